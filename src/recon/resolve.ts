import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Projector } from "../projectors/projector.ts";
import { autoDefaults, isAdaptive, OVERTIME } from "./auto/auto.ts";
import { MOST_ITERATIONS } from "./auto/speed.ts";
import type { Measurement } from "./equations.ts";
import {
  checkCombination,
  choicesOf,
  effectiveParams,
  isComplete,
  paperSettings,
  withDefaults,
} from "./settings.ts";
import { isQuick, WARM_FROM } from "./start.ts";

/** Refuses a combination that makes no sense, and says how many iterations the rest can take at most. */
export function checkAlgorithm(params: AlgorithmParams = {}): { iterations: number } {
  checkCombination(params);
  const { preset, method } = choicesOf(params);
  if (method === "fbp") return { iterations: 1 };
  return {
    iterations: params.maxIterations ?? (preset === "auto" ? MOST_ITERATIONS : paperSettings.maxIterations),
  };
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

/** Most of `auto`'s runs take about so many iterations, unless their schedule says otherwise. */
const USUAL_ITERATIONS = 8;

/** About how many iterations a run takes. */
export function expectedIterations(params: AlgorithmParams = {}, width: number, isRefined: boolean): number {
  const { iterations } = checkAlgorithm(params);
  if (!isAdaptive(params)) return iterations;
  const usual =
    params.maxIterations && params.relaxationDecay
      ? iterations / OVERTIME
      : Math.min(iterations, USUAL_ITERATIONS);
  return (isRefined || width >= WARM_FROM) &&
    isQuick(withDefaults(params, { adaptive: true, groups: 2, relaxationDecay: 0 }))
    ? usual / 2
    : usual;
}
