import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { run } from "../support/commands.ts";
import { readArray } from "../support/discs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService } from "../support/service.ts";

test("the README's curl commands end in a picture", async () => {
  const [service, folder] = await Promise.all([startTestService(), makeTempDir()]);
  onTestFinished(() => Promise.all([service.stop(), removeDir(folder)]));
  const [commands] = readFileSync("README.md", "utf8").match(/^curl[^`]+/m);
  expect(await run(["sh", "-ec", commands.replaceAll("localhost:3000", service.url)], folder)).toMatchObject({
    code: 0,
  });
  expect(await readArray(join(folder, "phantom.png"))).toMatchObject({ format: "png", shape: [256, 256] });
});
