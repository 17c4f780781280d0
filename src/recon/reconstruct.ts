import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import { rmse } from "../numerics/quality.ts";
import { Equations, type Measurement } from "./equations.ts";
import { fbpSlice } from "./fbp/slice.ts";
import type { Iterate } from "./loop.ts";
import { totalVariation } from "./perturbations/total-variation.ts";
import { type LoopSettings, withDefaults } from "./settings.ts";
import { perturbationFor, solve } from "./solve.ts";
import type { System } from "./system.ts";

export interface LoopProgress {
  fraction: number;
  record: Iteration;
  /** A copy of the iterate. Call it before returning. */
  image(): Float32Array;
}

export interface Solution {
  image: Float32Array;
  metrics: SliceMetrics;
}

/** The share of the way to whichever stop is nearer. The change falls about geometrically, from some 5 %. */
function fractionOf(iteration: number, change: number, { maxIterations, tolerance }: LoopSettings): number {
  const falling = change < 0.05 && change > tolerance;
  return Math.max(
    iteration / maxIterations,
    falling ? Math.log(change / 0.05) / Math.log(tolerance / 0.05) : 0,
  );
}

/** Reconstructs one slice with the result of `resolveAlgorithm`. */
export function reconstructSlice(
  system: System,
  measurement: Measurement,
  resolved: AlgorithmParams,
  onIteration?: (progress: LoopProgress) => void,
): Solution {
  const settings = withDefaults(resolved);
  if (settings.method === "fbp") return fbpSlice(system, measurement, settings);
  return system.workspace.arena.scoped(() => {
    const began = performance.now();
    const seconds = (): number => (performance.now() - began) / 1000;
    const { reference } = measurement;
    const equations = new Equations(system, measurement, settings.bounds);
    const perturbation = perturbationFor(equations, settings);
    const objective = (x: Image): number => perturbation?.objective(x) ?? totalVariation(equations, x);
    const history: Iteration[] = [];
    let fraction = 0;

    function report({ x, iteration, beta, trials, residual }: Iterate, change: number): boolean {
      const image = (): Float32Array => equations.pixelsOf(x);
      const error = reference && { rmse: rmse(image(), reference) };
      const record = {
        iteration,
        residual: residual(),
        objective: objective(x),
        beta,
        trials,
        ...error,
        seconds: seconds(),
      };
      history.push(record);
      fraction = Math.max(fraction, fractionOf(iteration, change, settings));
      onIteration?.({ fraction, record, image });
      return false;
    }

    const { x, iteration, residual, stopReason } = solve(equations, settings, report, perturbation);
    const image = equations.pixelsOf(x);
    return {
      image,
      metrics: {
        stopReason,
        iterations: iteration,
        residual: residual(),
        objective: objective(x),
        ...(reference && { rmse: rmse(image, reference) }),
        seconds: seconds(),
        history,
      },
    };
  });
}
