import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import { blockRmse } from "../numerics/quality.ts";
import { startOfCone } from "./cone/start.ts";
import { Equations, type Measurement } from "./equations.ts";
import { isCone } from "./fbp/fdk.ts";
import { fbpSlice } from "./fbp/slice.ts";
import { superiorize } from "./loop.ts";
import { methodFor } from "./method.ts";
import type { Pace, Step } from "./pace.ts";
import { totalVariation } from "./perturbations/total-variation.ts";
import { type LoopSettings, withDefaults } from "./settings.ts";
import type { System } from "./system.ts";

export interface LoopProgress {
  fraction: number;
  /** Absent within an iteration. */
  record?: Iteration;
  /** A copy of the iterate, or of one slice of a block's. Call it before returning. */
  image(slice?: number): Float32Array;
}

export interface Solution {
  /** slices × size². */
  image: Float32Array;
  metrics: SliceMetrics;
  /** ‖A·x − b‖, where `metrics.residual` is another distance. */
  misfit?: number;
}

type Listener = (progress: LoopProgress) => void;

/** The share of the way to the tolerance. The change falls about geometrically, from some 5 %. */
function stillness(change: number, tolerance: number): number {
  return change < 0.05 && change > tolerance ? Math.log(change / 0.05) / Math.log(tolerance / 0.05) : 0;
}

/** One run of the loop, with its history and the steps that it took. */
function runLoop(
  system: System,
  measurement: Measurement,
  settings: LoopSettings,
  onProgress: Listener,
  pace?: Pace,
): Solution & { steps: Step[] } {
  const began = performance.now();
  const seconds = (): number => (performance.now() - began) / 1000;
  const { reference } = measurement;
  const equations = new Equations(system, measurement, settings.bounds);
  const method = { ...methodFor(equations, settings), ...(pace && { pace }) };
  if (isCone(system.geometry) && settings.preset === "auto")
    method.operator.start = startOfCone(equations, system.geometry, measurement.sinogram);
  const objective = (x: Image): number => method.perturbation?.objective(x) ?? totalVariation(equations, x);
  const history: Iteration[] = [];
  const steps: Step[] = [];
  let fraction = 0;

  function report(x: Image, reached: number, record?: Iteration): void {
    fraction = Math.max(fraction, reached);
    onProgress({ fraction, record, image: (slice) => equations.pixelsOf(x, slice) });
  }

  const last = superiorize(equations, method, settings, {
    onGroup: (x, done, { left }) => report(x, (steps.length + done) / (steps.length + left)),
    onIteration({ x, iteration, beta, trials }, residual, change, step) {
      const error = reference && { rmse: blockRmse(equations.pixelsOf(x), reference) };
      const record = {
        iteration,
        residual,
        objective: objective(x),
        beta,
        trials,
        ...error,
        seconds: seconds(),
      };
      history.push(record);
      steps.push(step);
      const reached = iteration / (iteration - 1 + step.left);
      report(x, Math.max(reached, stillness(change, settings.tolerance)), record);
    },
  });
  const image = equations.pixelsOf(last.x);
  const residual = last.residual();
  if (history.length > 0) history[history.length - 1].residual = residual;
  const metrics = {
    stopReason: last.stopReason,
    iterations: last.iteration,
    residual,
    objective: objective(last.x),
    ...(reference && { rmse: blockRmse(image, reference) }),
    seconds: seconds(),
    history,
  };
  const misfit = settings.distance === "residual" ? undefined : equations.misfit(last.x, "residual");
  return { image, metrics, misfit, steps };
}

/** Reconstructs one slice, or one block of them, with the result of `resolveAlgorithm`. */
export function reconstructSlice(
  system: System,
  measurement: Measurement,
  resolved: AlgorithmParams,
  onProgress: Listener = () => {},
): Solution {
  const settings = withDefaults(resolved);
  if (settings.method === "fbp") return fbpSlice(system, measurement, settings);
  const run = (chosen: LoopSettings, listener: Listener, pace?: Pace): ReturnType<typeof runLoop> =>
    system.workspace.arena.scoped(() => runLoop(system, measurement, chosen, listener, pace));
  if (!settings.adaptive || settings.smoothing === 1) {
    const { steps, ...solution } = run(settings, onProgress);
    return solution;
  }
  // More smoothing leaves more misfit, which would call for more smoothing still. So the steps are found without it.
  const found = run({ ...settings, smoothing: 1 }, ({ fraction, image }) =>
    onProgress({ fraction: fraction / 2, image }),
  );
  const secondHalf: Listener = (progress) =>
    onProgress({ ...progress, fraction: (1 + progress.fraction) / 2 });
  const { image, metrics, misfit } = run(settings, secondHalf, found.steps.values());
  return { image, misfit, metrics: { ...metrics, seconds: found.metrics.seconds + metrics.seconds } };
}
