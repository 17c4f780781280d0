import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Projector } from "../projectors/projector.ts";
import { autoDefaults } from "./auto/auto.ts";
import { MOST_ITERATIONS } from "./auto/speed.ts";
import type { Measurement } from "./equations.ts";
import { regularizers } from "./regularizers/index.ts";
import {
  checkCombination,
  choicesOf,
  effectiveParams,
  isComplete,
  paperSettings,
  withDefaults,
} from "./settings.ts";

export { keysToTune, type Study, study } from "./auto/study.ts";
export type { Measurement } from "./equations.ts";
export { memoryNeeded } from "./memory.ts";
export { type LoopProgress, type Solution, type SolveOptions, solve } from "./reconstruct.ts";
export { rayWeightsOf } from "./settings.ts";
export type { State } from "./state.ts";

/** Refuses a combination that makes no sense, and says how many iterations the rest can take at most. */
export function checkAlgorithm(params: AlgorithmParams = {}): { iterations: number } {
  checkCombination(params);
  const { preset, method } = choicesOf(params);
  if (method === "fbp") return { iterations: 1 };
  return {
    iterations: params.maxIterations ?? (preset === "auto" ? MOST_ITERATIONS : paperSettings.maxIterations),
  };
}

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

/** Fills in every default, from the rays of one row. Given its own result it returns the same, without looking at them. */
export function resolveAlgorithm(
  projector: Projector,
  row: Measurement,
  params: AlgorithmParams = {},
): AlgorithmParams {
  checkAlgorithm(params);
  const preset = effectiveParams(withDefaults(params));
  if (isComplete(params) || preset.preset === "paper" || preset.method === "fbp") return preset;
  return effectiveParams(withDefaults(params, autoDefaults(projector, row, params)));
}
