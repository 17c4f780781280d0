import type { SliceMetrics } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import type { Equations } from "./equations.ts";
import { Momentum } from "./momentum.ts";
import type { Operator } from "./operators/operator.ts";
import type { Perturbation } from "./perturbations/perturbation.ts";
import type { LoopSettings } from "./settings.ts";

/** A perturbation that moves x by less than this share of its norm counts as none. */
const NEGLIGIBLE = 1e-6;
/** After so many trials in one iteration β at least halves, so that no γ near 1 can hold the loop up. */
const PATIENCE = 64;

export interface Iterate {
  x: Image;
  iteration: number;
  beta: number;
  trials: number;
  /** Res(x), computed when first asked for. */
  residual(): number;
}

/** Sees each accepted iterate, and with a tolerance its relative change. It ends the loop by returning true. */
export type Observer = (iterate: Iterate, change: number) => boolean;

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
 * It stalls when even y = x is rejected. Without `acceptance` the first trial always stands. With
 * `momentum` m, P starts from y + m·(y − the last y) in an iteration's first trial. No iteration begins with β
 * below `weight` · λ, which keeps Σβ finite since λ shrinks geometrically.
 */
export function superiorize(
  equations: Equations,
  operator: Operator,
  perturbation: Perturbation | undefined,
  settings: LoopSettings,
  onIteration?: Observer,
): Iterate & Pick<SliceMetrics, "stopReason"> {
  const { workspace } = equations;
  const { gamma, weight, smoothing, epsilon, tolerance } = settings;
  let { relaxation } = settings;
  const tested = settings.acceptance ? perturbation : undefined;
  const momentum = settings.momentum > 0 ? new Momentum(workspace, settings.momentum) : undefined;
  let spare = workspace.image();
  let beta = perturbation ? settings.beta0 * smoothing : 0;

  /** ‖a − b‖ / ‖b‖, or 0 if they are equal. */
  function changeOf(a: Image, b: Image): number {
    const squared = workspace.overLines("squaredDistance", a.address, b.address);
    return squared && Math.sqrt(squared / workspace.overLines("squaredDistance", b.address, 0));
  }

  function iterateOf(x: Image, iteration: number, trials: number, known?: number): Iterate {
    let residual = known;
    return {
      x,
      iteration,
      beta,
      trials,
      residual: () => (residual ??= equations.misfit(x, settings.distance)),
    };
  }

  /** The next iterate, or undefined if no trial is accepted. */
  function advance({ x, iteration, residual }: Iterate): Iterate | undefined {
    const y = spare;
    const objective = tested?.objective(x) ?? 0;
    beta = Math.max(beta, weight * smoothing * relaxation);
    for (let trials = 1; ; trials++) {
      const trial = iterateOf(y, iteration + 1, trials);
      perturbation?.perturb(x, beta, y);
      const unperturbed =
        !perturbation || (tested !== undefined && (beta === 0 || changeOf(y, x) <= NEGLIGIBLE));
      if (unperturbed) y.values.set(x.values);
      beta *= trials < PATIENCE ? gamma : Math.min(gamma, 0.5);
      if (tested && !unperturbed && !(tested.objective(y) <= objective)) continue;

      const carried = momentum !== undefined && trials === 1 && iteration > 1;
      momentum?.carry(y, carried);
      operator.apply(y, relaxation);
      equations.constrain(y);
      if (!tested || trial.residual() < residual()) return trial;
      if (unperturbed && !carried) return undefined;
    }
  }

  const start = workspace.image();
  operator.start?.(start);
  equations.constrain(start);
  const isZero = workspace.overLines("squaredDistance", start.address, 0) === 0;
  let current = iterateOf(start, 0, 0, isZero ? equations.misfit(undefined, settings.distance) : undefined);
  if (current.residual() === 0) return { ...current, stopReason: "converged" };
  for (;;) {
    if (epsilon > 0 && current.residual() < epsilon) return { ...current, stopReason: "converged" };
    if (current.iteration === settings.maxIterations) return { ...current, stopReason: "max-iterations" };
    const next = advance(current);
    if (!next) return { ...current, stopReason: "stalled" };
    spare = current.x;
    current = next;
    relaxation *= settings.relaxationDecay;
    momentum?.watch(current.iteration, current.residual);
    const change = tolerance > 0 ? changeOf(spare, current.x) : Number.POSITIVE_INFINITY;
    if (onIteration?.(current, change) || change <= tolerance) return { ...current, stopReason: "converged" };
  }
}
