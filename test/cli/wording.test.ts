import { afterEach, expect, test, vi } from "vitest";
import { describeFailure } from "../../src/cli/failure.ts";
import { collectFlags } from "../../src/cli/flags.ts";
import { algorithmFlags, geometryFlags, inputFlags } from "../../src/cli/param-flags.ts";
import { reportFailure, reportWarnings, speakOfFlags } from "../../src/cli/report.ts";
import { Params } from "../../src/contract/params.ts";

afterEach(() => {
  vi.restoreAllMocks();
  process.exitCode = undefined;
});

function printedBy(report: () => unknown) {
  speakOfFlags([...inputFlags, ...geometryFlags, ...algorithmFlags]);
  const print = vi.spyOn(console, "error").mockImplementation(() => {});
  report();
  return print.mock.calls.splice(0).map(([line]) => line);
}

test.each([
  [
    "Set geometry.center, or input.series, flatSeries or darkSeries.",
    "Set --center, or --series, --flat-series or --dark-series.",
  ],
  ["Set algorithm.bounds.min to null.", "Set --min to none."],
  ["Set input.flatViews to [0] to take their mean.", "Set --flat-views to 0 to take their mean."],
  ["Raise input.phaseRetrieval.deltaBeta.", "Raise --delta-beta."],
  ["Send the flat, dark or angles part.", "Send the --flat, --dark or --angles file."],
  ["Send one as the mask part.", "Send one as the --mask file."],
  ["Of the sinogram part's files, and the flat part's files", "Of the scan's files, and the --flat files"],
  ['"input.bin" and "the flat part" are names.', '"input.bin" and "the flat part" are names.'],
])("the command line words %j its own way, in warnings and errors", (detail, worded) => {
  expect(printedBy(() => reportWarnings([{ code: "any", grade: "doubt", detail }]))).toEqual([
    `warning: ${worded}`,
  ]);
  expect(printedBy(() => reportFailure(false, { code: "any", exitCode: 2, detail }))).toEqual([
    `error: ${worded}`,
  ]);
});

test("a flag that is missing beside another is named as a flag", async () => {
  const error = await collectFlags(Params, inputFlags, { deltaBeta: 100 } as object).catch(
    (thrown) => thrown,
  );
  const print = vi.spyOn(console, "error").mockImplementation(() => {});
  reportFailure(false, describeFailure(error));
  expect(print.mock.calls[0][0]).toMatch(/^error: --energy is missing.* --propagation-distance is missing/);
});

test("doubts are printed after the notes", () => {
  const warnings = (["doubt", "note"] as const).map((grade) => ({ code: "any", grade, detail: "Text." }));
  expect(printedBy(() => reportWarnings(warnings))).toEqual(["note: Text.", "warning: Text."]);
});
