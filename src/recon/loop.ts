import type { SliceMetrics } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import type { Equations } from "./equations.ts";
import { Momentum } from "./momentum.ts";
import type { Operator } from "./operators/operator.ts";
import type { Pace, Step } from "./pace.ts";
import type { Perturbation } from "./perturbations/perturbation.ts";
import type { LoopSettings } from "./settings.ts";

/** A perturbation that moves x by less than this share of its norm counts as none. */
const NEGLIGIBLE = 1e-6;
/** After so many trials in one iteration β at least halves, so that no γ near 1 can hold the loop up. */
const PATIENCE = 64;
/** With exact residuals, the momentum is watched in one of so many iterations. */
const WATCH_EVERY = 4;

export interface Iterate {
  x: Image;
  iteration: number;
  beta: number;
  trials: number;
  /** Res(x), computed when first asked for. */
  residual(): number;
}

/** The parts of the loop that the settings choose. */
export interface Method {
  operator: Operator;
  perturbation?: Perturbation;
  pace: Pace;
}

export interface Observer {
  /** Sees the image as each group of views leaves it, and the share of the sweep that is done. */
  onGroup?(x: Image, done: number, step: Step): void;
  /** Sees each accepted iterate, the residual for its history, and with a tolerance its relative change. */
  onIteration?(iterate: Iterate, residual: number, change: number, step: Step): void;
}

/**
 * The superiorized loop:
 *
 *     x = 0, β = β₀
 *     while iterations < maxIterations and Res(x) ≥ ε:
 *         repeat:
 *             y  = perturb(x, β)
 *             x⁺ = P y
 *             β  = γβ
 *         until φ(y) ≤ φ(x) and Res(x⁺) < Res(x)
 *         x = x⁺
 *
 * It stalls when even y = x is rejected. Without `acceptance` the first trial always stands. Where P comes in
 * S groups of views, each follows a perturbation with β / S. With `momentum` m, each group of an iteration's
 * first trial starts from y + m·(y − the last y). No iteration begins with β below its step's weight · λ, which
 * keeps Σβ finite since that product shrinks geometrically.
 */
export function superiorize(
  equations: Equations,
  { operator, perturbation, pace }: Method,
  settings: LoopSettings,
  { onGroup, onIteration }: Observer = {},
): Iterate & Pick<SliceMetrics, "stopReason"> {
  const { workspace } = equations;
  const { gamma, smoothing, epsilon, tolerance, distance, exactResiduals } = settings;
  const { groups = 1 } = operator;
  const tested = settings.acceptance ? perturbation : undefined;
  const momentum = settings.momentum > 0 ? new Momentum(workspace, settings.momentum) : undefined;
  let spare = workspace.image();
  let between = groups > 1 ? workspace.image() : spare;
  let beta = perturbation ? settings.beta0 * smoothing : 0;

  /** ‖a − b‖ / ‖b‖, or 0 if they are equal. */
  function changeOf(a: Image, b: Image): number {
    const squared = workspace.overLines("squaredDistance", a.address, b.address);
    return squared && Math.sqrt(squared / workspace.overLines("squaredDistance", b.address, 0));
  }

  function iterateOf(x: Image, iteration: number, used: number, trials: number, known?: number): Iterate {
    let residual = known;
    return { x, iteration, beta: used, trials, residual: () => (residual ??= equations.misfit(x, distance)) };
  }

  /** P applied to `spare`, which is perturbed already. The later groups perturb it with this β, unless that is 0. */
  function sweep(step: Step, groupBeta: number, isCarried: (group: number) => boolean): void {
    for (let group = 0; group < groups; group++) {
      if (group > 0 && groupBeta > 0) {
        perturbation?.perturb(spare, groupBeta, between, step.shares);
        [spare, between] = [between, spare];
      }
      momentum?.carry(spare, isCarried(group));
      operator.apply(spare, step.relaxation, group);
      equations.constrain(spare);
      if (group + 1 < groups) onGroup?.(spare, (group + 1) / groups, step);
    }
  }

  /** The next iterate, or undefined if no trial is accepted. */
  function advance({ x, iteration, residual }: Iterate, step: Step): Iterate | undefined {
    const objective = tested?.objective(x) ?? 0;
    beta = Math.max(beta, step.weight * smoothing * step.relaxation);
    for (let trials = 1; ; trials++) {
      const tried = beta;
      beta *= trials < PATIENCE ? gamma : Math.min(gamma, 0.5);
      perturbation?.perturb(x, tried / groups, spare, step.shares);
      const unperturbed =
        !perturbation || (tested !== undefined && (tried === 0 || changeOf(spare, x) <= NEGLIGIBLE));
      if (unperturbed) spare.values.set(x.values);
      if (tested && !unperturbed && !(tested.objective(spare) <= objective)) continue;

      // The first move is from 0 to about the object, and must not be repeated.
      const isCarried = (group: number): boolean =>
        !!momentum && trials === 1 && iteration * groups + group > 1;
      sweep(step, unperturbed ? 0 : tried / groups, isCarried);
      const trial = iterateOf(spare, iteration + 1, tried, trials);
      if (!tested || trial.residual() < residual()) return trial;
      if (unperturbed && !isCarried(groups - 1)) return undefined;
    }
  }

  const start = workspace.image();
  operator.start?.(start);
  equations.constrain(start);
  const isZero = workspace.overLines("squaredDistance", start.address, 0) === 0;
  let current = iterateOf(start, 0, beta, 0, isZero ? equations.runningMisfit(distance) : undefined);
  if (current.residual() === 0) return { ...current, stopReason: "converged" };
  for (;;) {
    if (epsilon > 0 && current.residual() < epsilon) return { ...current, stopReason: "converged" };
    if (current.iteration === settings.maxIterations) return { ...current, stopReason: "max-iterations" };
    const step = pace.next(current.x);
    if (step.done) return { ...current, stopReason: "converged" };
    const next = advance(current, step.value);
    if (!next) return { ...current, stopReason: "stalled" };
    spare = current.x;
    current = next;
    const residual = exactResiduals ? current.residual() : equations.runningMisfit(distance);
    if (!exactResiduals || current.iteration % WATCH_EVERY === 0) momentum?.watch(residual);
    const change = tolerance > 0 ? changeOf(spare, current.x) : Number.POSITIVE_INFINITY;
    onIteration?.(current, residual, change, step.value);
    if (change <= tolerance) return { ...current, stopReason: "converged" };
  }
}
