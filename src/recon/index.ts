import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import { regularizers } from "./regularizers/index.ts";
import { choicesOf } from "./settings.ts";

export { keysToTune, type Study, study, unstudied } from "./auto/study.ts";
export type { Measurement } from "./equations.ts";
export { memoryNeeded } from "./memory.ts";
export { type LoopProgress, type Solution, type SolveOptions, solve } from "./reconstruct.ts";
export { checkAlgorithm, expectedIterations, resolveAlgorithm } from "./resolve.ts";
export { rayWeightsOf } from "./settings.ts";
export type { State } from "./state.ts";

/** Whether the coupling is for the data to decide. */
export function leavesCouplingOpen(params: AlgorithmParams): boolean {
  const { preset, method } = choicesOf(params);
  return (
    params.coupling === undefined && preset === "auto" && !!regularizers[method]?.keys.includes("coupling")
  );
}

/** Where rays tie the slices, so many at an open end of a block are poorly determined, whatever the regulariser. */
const OPEN_END = 3;

/** The slices on each side of a block that a method must solve for too, if they are tied to it. */
export function haloOf(params: AlgorithmParams = {}): number {
  const { method } = choicesOf(params);
  return method === "fbp" ? 0 : Math.max(regularizers[method]?.halo ?? 0, OPEN_END);
}
