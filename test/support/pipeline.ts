import type { NumericArray, Parts, Span } from "../../src/contract/arrays.ts";
import { defaultScanLimits, type ScanLimits } from "../../src/contract/limits.ts";
import type { Params } from "../../src/contract/params.ts";
import type { Plan } from "../../src/contract/plan.ts";
import { checkScan, inspectScan, planScan, withScan } from "../../src/pipeline/index.ts";
import { runOnce } from "../../src/pipeline/run.ts";
import type { SolvedSlice } from "../../src/pipeline/solve.ts";
import { Projections } from "../../src/preprocess/projections.ts";
import type { StepName } from "../../src/preprocess/steps.ts";
import type { Scan } from "../../src/scan/scan.ts";
import { withParams } from "../../src/scan/scan.ts";
import type { Sinogram } from "../../src/scan/sinogram.ts";

export const options = { limits: defaultScanLimits };

const within = (limits: Partial<ScanLimits>) => ({ limits: { ...defaultScanLimits, ...limits } });

type Sources = Parts<string | NumericArray>;

export const plan = (files: Sources, params: Params = {}, limits = {}) =>
  withScan({ files, params }, within(limits), (scan) => planScan(scan, within(limits)));

export const inspect = (files: Sources, params: Params = {}) =>
  withScan({ files, params }, options, (scan) => inspectScan(scan, options));

export const check = (files: Sources, params: Params = {}, limits = {}) =>
  checkScan({ files, params }, within(limits));

/** The warnings, but for the note that every scan without angles gets if its views fit a half turn. */
export const said = ({ warnings }) =>
  warnings.filter(({ code, values }) => !(code === "angles-estimated" && values.degrees === 180));

export const codesOf = (result): string[] => said(result).map(({ code }) => code);

export async function solvedSlices(scan: Scan, planned: Plan, slices: Span, given = options) {
  const solved: SolvedSlice[] = [];
  await runOnce(scan, planned, given, { slices, write: (slice) => solved.push(slice) });
  return solved;
}

/** Some rows of an open scan, as preprocessing leaves them under these parameters. */
export async function rowsUnder(scan: Scan, rows: number[], input: Params["input"], last?: StepName) {
  return (await new Projections(withParams(scan, { input }), last).sample(rows)).map(
    ({ sinogram }) => sinogram,
  );
}

/** One sinogram through the steps that the parameters switch on, and no others. */
export function prepared(
  { views, detectors, values }: Sinogram,
  input: Params["input"],
  last?: StepName,
  parts = {},
) {
  const files = { sinogram: { shape: [views, detectors], values }, ...parts };
  const params = { input: { layout: "views-first", ...input } } as const;
  return withScan({ files, params }, options, async (scan) => (await rowsUnder(scan, [0], {}, last))[0]);
}
