// Runs a method to its end, and keeps its history.

import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import type { OwnRegularizer } from "../contract/own-regularizer.ts";
import type { RayValues } from "../geometry/frames.ts";
import { slicesOf } from "../geometry/grid.ts";
import type { Image } from "../kernels/workspace.ts";
import { blockRmse } from "../numerics/quality.ts";
import { spreadIndices } from "../numerics/series.ts";
import type { Projector } from "../projectors/projector.ts";
import { type Distance, Equations, type Measurement } from "./equations.ts";
import { solveByFbp } from "./fbp.ts";
import { Loop } from "./loop.ts";
import type { LoopSettings } from "./loop-settings.ts";
import { ownPerturbation } from "./regularizers/own.ts";
import { withDefaults } from "./settings.ts";
import { beginningOf, writeStart } from "./start.ts";
import type { State } from "./state.ts";

export interface LoopProgress {
  fraction: number;
  /** Absent within an iteration. */
  record?: Iteration;
  /** A copy of the iterate, or of one slice of a block's. Call it before returning. Before there is an iterate, it is absent. */
  image?(slice?: number): Float32Array;
}

export interface Solution {
  image: Float32Array;
  metrics: SliceMetrics;
  /** ‖A·x − b‖, where `metrics.residual` is another distance. */
  misfit?: number;
}

export interface SolveOptions {
  onProgress?: (progress: LoopProgress) => void;
  /** Sees the state after each iteration, and after each subset of the views that the loop can go on from. Written out, it is a checkpoint. */
  onState?: (state: State) => void;
  /** A checkpoint of the same problem to go on from. */
  from?: State;
  /** Takes the place of the method's regulariser. */
  own?: OwnRegularizer;
}

/** The change per iteration falls about geometrically, from this share of the image. */
const FIRST_CHANGE = 0.05;

/** The share of the way to the tolerance. */
function stillness(change: number, tolerance: number): number {
  const isOnTheWay = change < FIRST_CHANGE && change > tolerance;
  return isOnTheWay ? Math.log(change / FIRST_CHANGE) / Math.log(tolerance / FIRST_CHANGE) : 0;
}

/** The views that stand for all in the residual of a refined image, which would take half a sweep. */
const RESIDUAL_VIEWS = 16;

/** Res of the last iterate. */
function lastResidual(
  loop: Loop,
  state: State,
  equations: Equations,
  distance: Distance,
  isRefined: boolean,
): Pick<SliceMetrics, "residual" | "residualViews"> {
  const { views } = equations.rays;
  if (!isRefined || state.residual !== undefined || views.length <= RESIDUAL_VIEWS)
    return { residual: loop.residual(state) };
  const some = spreadIndices(views.length, RESIDUAL_VIEWS).map((index) => views[index]);
  return {
    residual: equations.misfit(loop.imageOf(state.x), distance, some) * Math.sqrt(views.length / some.length),
    residualViews: some.length,
  };
}

function iterate(
  projector: Projector,
  measurement: Measurement<RayValues>,
  settings: LoopSettings,
  options: SolveOptions,
): Solution {
  const began = performance.now() - 1000 * (options.from?.seconds ?? 0);
  const seconds = (): number => (performance.now() - began) / 1000;
  const { reference, start } = measurement;
  const equations = new Equations(projector, measurement, settings.bounds);
  const { write, refines } = beginningOf(equations, settings, start);
  const loop = new Loop(equations, settings, refines, options.own && ownPerturbation(equations, options.own));
  const state = options.from ? loop.resume(options.from) : loop.start(write);
  let fraction = 0;

  function report(x: Image, reached: number, record?: Iteration): void {
    fraction = Math.max(fraction, reached);
    const image = (slice?: number): Float32Array =>
      equations.pixelsOf(
        loop.imageOf(x),
        slice === undefined ? undefined : slicesOf(equations.wanted, { start: slice, stop: slice + 1 }),
      );
    options.onProgress?.({ fraction, record, image });
  }

  function offer(): void {
    state.seconds = seconds();
    options.onState?.(state);
  }

  while (!state.stopReason) {
    const { iteration: done, schedule } = state;
    const figures = loop.step(state, (x, share) => {
      report(x, (done + share) / (done + schedule.left));
      if (state.sweep) offer();
    });
    if (start && state.stopReason) {
      // No ray holds what lies beyond the radius, so the perturbations have carried some of the rim into it.
      writeStart(equations, start, state.x, start.radius);
      equations.constrain(state.x);
    }
    if (figures) {
      const { x, iteration } = state;
      const { residual, beta, trials, change } = figures;
      const error = reference && { rmse: blockRmse(equations.pixelsOf(loop.imageOf(x)), reference) };
      const record = {
        iteration,
        residual,
        objective: loop.objective(x),
        beta,
        trials,
        ...error,
        seconds: seconds(),
      };
      state.history.push(record);
      report(x, Math.max(iteration / (done + schedule.left), stillness(change, settings.tolerance)), record);
    }
    offer();
  }

  const { x, history, stopReason, iteration: iterations } = state;
  const [image, fit] = [
    equations.pixelsOf(loop.imageOf(x)),
    lastResidual(loop, state, equations, settings.distance, refines),
  ];
  if (history.length > 0) history[history.length - 1].residual = fit.residual;
  const error = reference && { rmse: blockRmse(image, reference) };
  const metrics = {
    stopReason,
    iterations,
    ...fit,
    objective: loop.objective(x),
    ...error,
    seconds: seconds(),
    history,
  };
  return {
    image,
    metrics,
    misfit: settings.distance === "residual" ? undefined : equations.misfit(loop.imageOf(x), "residual"),
  };
}

/** Reconstructs one slice, or one block of them, with the result of `resolveAlgorithm`. */
export function solve(
  projector: Projector,
  measurement: Measurement<RayValues>,
  resolved: AlgorithmParams,
  options: SolveOptions = {},
): Solution {
  const settings = withDefaults(resolved);
  return projector.workspace.arena.scoped(() =>
    settings.method === "fbp"
      ? solveByFbp(projector, measurement, settings, (fraction) => options.onProgress?.({ fraction }))
      : iterate(projector, measurement, settings, options),
  );
}
