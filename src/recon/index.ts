import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import { autoDefaults } from "./auto/auto.ts";
import { MOST_ITERATIONS } from "./auto/schedule.ts";
import { checkForCone } from "./cone/refusals.ts";
import type { Measurement } from "./equations.ts";
import type { Geometry } from "./geometry.ts";
import {
  checkCombination,
  choicesOf,
  effectiveParams,
  isComplete,
  paperSettings,
  withDefaults,
} from "./settings.ts";

export type { Measurement } from "./equations.ts";
export { type Block, type Geometry, rowsOf, slicesOf, spacingAtAxis } from "./geometry.ts";
export { kernelMemoryNeeded, memoryNeeded } from "./memory.ts";
export { type LoopProgress, reconstructSlice, type Solution } from "./reconstruct.ts";
export { isComplete, rayWeightsOf } from "./settings.ts";
export { kernelReach, openSystem, type System, type SystemOptions } from "./system.ts";

/** Refuses a combination that makes no sense, and says how many iterations the rest can take at most. */
export function checkAlgorithm(params: AlgorithmParams = {}, isCone = false): { iterations: number } {
  checkCombination(params);
  if (isCone) checkForCone(params);
  const { preset, method } = choicesOf(params);
  if (method === "fbp") return { iterations: 1 };
  return {
    iterations: params.maxIterations ?? (preset === "auto" ? MOST_ITERATIONS : paperSettings.maxIterations),
  };
}

/** Whether the coupling is for the data to decide. */
export function leavesCouplingOpen(params: AlgorithmParams): boolean {
  const { preset, method } = choicesOf(params);
  return params.coupling === undefined && preset === "auto" && method === "tv-pps" && !isComplete(params);
}

/** Fills in every default. Given its own result it returns the same, without looking at the data. */
export function resolveAlgorithm(
  geometry: Geometry,
  measurement: Measurement,
  params: AlgorithmParams = {},
): AlgorithmParams {
  checkAlgorithm(params, !!geometry.block?.cone);
  const preset = effectiveParams(withDefaults(params));
  if (isComplete(params) || preset.preset === "paper" || preset.method === "fbp") return preset;
  return effectiveParams(withDefaults(params, autoDefaults(geometry, measurement, params)));
}

export { largeArray } from "../kernels/large-array.ts";
