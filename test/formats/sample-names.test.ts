import { expect, it } from "vitest";
import { FolderSurvey } from "../../src/formats/folder/survey.ts";

it.each([
  ["shell.h5 dark_chocolate.h5", 2],
  ["shell.h5 white_marble.h5 black_shale.h5", 3],
  ["shell.h5 dark_chocolate.h5 triangles.npy", 3],
  ["white_marble.h5 black_shale.h5", 2],
  ["white_marble.h5 black_shale.h5 flat.h5 dark.h5", 2],
  ["chocolate.h5 dark_chocolate.h5", 1],
  ["shell.h5 dark_before.h5 flat_10ms.h5", 1],
  ["shell.h5 dark_monday.h5 flat_monday.h5", 1],
  ["scan.h5 dark_final.h5", 1],
])("takes %s for %i scans", (names, count) => {
  expect(new FolderSurvey({ base: "", names: names.split(" ").sort(), links: [] }).views()).toHaveLength(
    count,
  );
});
