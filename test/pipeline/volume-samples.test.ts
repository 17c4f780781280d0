import { test } from "vitest";
import { casesOf, expectToHold } from "../support/cases.ts";
import { describeWithSamples } from "../support/data.ts";

describeWithSamples("synthetic scans and volumes", () => {
  const cases = [
    ...casesOf("scans", ["faults", "cone", "quality"]),
    ...casesOf("reports", ["vendors", "detector", "detail"]),
    ...casesOf("objects"),
  ];
  test.each(cases)("$folder/$sinogram holds", expectToHold);
});
