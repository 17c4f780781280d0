export { inspectScan } from "./inspect.ts";
export { checkScan, withScan } from "./open/open.ts";
export { acceptSources, locateSources } from "./open/sources.ts";
export type { PipelineOptions } from "./options.ts";
export { planScan } from "./plan/plan.ts";
export { encodeSimulation, simulateToNpz } from "./simulation.ts";
export { type SliceProgress, solveSlices } from "./solve.ts";
