import type { NumericArray, Parts } from "../../src/contract/arrays.ts";
import { defaultScanLimits, type ScanLimits } from "../../src/contract/limits.ts";
import type { Params } from "../../src/contract/params.ts";
import { checkScan, inspectScan, planScan, withScan } from "../../src/pipeline/index.ts";

export const options = { limits: defaultScanLimits };

const within = (limits: Partial<ScanLimits>) => ({ limits: { ...defaultScanLimits, ...limits } });

type Sources = Parts<string | NumericArray>;

export const plan = (files: Sources, params: Params = {}, limits = {}) =>
  withScan({ files, params }, within(limits), (scan) => planScan(scan, within(limits)));

export const inspect = (files: Sources, params: Params = {}) =>
  withScan({ files, params }, options, (scan) => inspectScan(scan, options));

export const check = (files: Sources, params: Params = {}, limits = {}) =>
  checkScan({ files, params }, within(limits));

export const codesOf = ({ warnings }: { warnings: { code: string }[] }) => warnings.map(({ code }) => code);
