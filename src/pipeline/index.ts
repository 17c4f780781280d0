export { inspectScan } from "./inspect.ts";
export { closeFiles, type Files, openFiles } from "./open/files.ts";
export { admit, checkScan, layOut, withScan } from "./open/open.ts";
export { whileUnchanged } from "./open/pinned.ts";
export { acceptSources, locateSources } from "./open/sources.ts";
export type { PipelineOptions } from "./options.ts";
export { planScan } from "./plan/plan.ts";
export { encodeSimulation, simulateToNpz } from "./simulation.ts";
export { type SliceProgress, type SolvedSlice, Solver, solveSlices } from "./solve.ts";
