import type { Iteration } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import { sum } from "../numerics/statistics.ts";
import type { Equations } from "./equations.ts";
import type { LoopSettings } from "./loop-settings.ts";
import { operators } from "./operators/index.ts";
import type { Operator } from "./operators/operator.ts";
import { orderViews } from "./operators/view-order.ts";
import { regularizers } from "./regularizers/index.ts";
import type { Perturbation } from "./regularizers/regularizer.ts";
import { totalVariation } from "./regularizers/total-variation.ts";
import { adaptiveScheduler, refiningScheduler, type Scheduler, steadyScheduler } from "./schedule.ts";
import type { State } from "./state.ts";

/** A perturbation that moves x by less than this share of its norm counts as none. */
const NEGLIGIBLE = 1e-6;
/** After so many trials in one iteration β at least halves, so that no γ near 1 can hold the loop up. */
const PATIENCE = 64;
/** With exact residuals, the momentum is watched in one of so many iterations. */
const WATCH_EVERY = 4;
/** Momentum with long steps can run away. It is cut when the residual is this many times its least. */
const DIVERGING = 3;

/** What an iteration did, for the history. `change` is ‖x⁺ − x‖ / ‖x⁺‖ if there is a tolerance. */
export type StepFigures = Pick<Iteration, "beta" | "trials" | "residual"> & { change: number };

/** Sees the image as each subset of the views leaves it, and the share of the sweep that is done. */
type SubsetListener = (x: Image, done: number) => void;

/**
 * The superiorized loop. `start` gives its first line, and each `step` is one pass of the `while`:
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
 * It stalls when even y = x is rejected. Without `acceptance` the first trial always stands. Where P comes in S ordered
 * subsets, each follows a perturbation with β / S. With `momentum` m, each subset of an iteration's first trial starts
 * from y + m·(y − the last y), as in Nesterov's method. No iteration begins with β below its schedule's weight · λ, which
 * keeps Σβ finite since that product shrinks geometrically.
 */
export class Loop {
  readonly #equations: Equations;
  readonly #settings: LoopSettings;
  readonly #operator: Operator;
  readonly #perturbation?: Perturbation;
  readonly #scheduler: Scheduler;
  /** The trial image, and where it goes between two subsets. Neither outlasts a step. */
  #y: Image;
  #spare: Image;
  /** Each view's share of Res², as the last sweep met it. That costs no projection. */
  readonly #squares: Float32Array;

  /** A loop that `refines` begins near its end, and so needs no lead-in. */
  constructor(equations: Equations, settings: LoopSettings, refines = false, own?: Perturbation) {
    const order = orderViews(equations, settings.viewOrder);
    [this.#equations, this.#settings] = [equations, settings];
    this.#operator = operators[settings.operator].make(equations, order, settings);
    this.#perturbation = own ?? regularizers[settings.method]?.on(equations, settings);
    this.#scheduler = settings.adaptive
      ? (refines ? refiningScheduler : adaptiveScheduler)(equations, order, settings)
      : steadyScheduler(settings);
    this.#squares = new Float32Array(equations.projector.geometry.views);
    equations.onNote = (view) => {
      this.#squares[view] = equations.squaresOf(view, settings.distance);
      this.#scheduler.reader?.note(view);
    };
    this.#y = equations.workspace.image();
    this.#spare =
      (this.#operator.subsets ?? 1) > 1 || this.#perturbation?.blur ? equations.workspace.image() : this.#y;
  }

  /** The state before the first iteration. */
  start(firstImage = this.#operator.start): State {
    const [{ workspace }, settings] = [this.#equations, this.#settings];
    const image = (): Image => workspace.image();
    const buffers = regularizers[settings.method]?.buffers(workspace.box.planes > 1 ? 3 : 2) ?? 0;
    const share = settings.momentum;
    const state: State = {
      ...{ x: image(), iteration: 0, schedule: this.#scheduler.first, history: [], seconds: 0 },
      beta: this.#perturbation ? this.#scheduler.beta0 * settings.smoothing : 0,
      regularizer: { buffers: Array.from({ length: buffers }, image), beta: Number.POSITIVE_INFINITY },
      momentum: share > 0 ? { last: image(), share, leastResidual: Number.POSITIVE_INFINITY } : undefined,
    };
    firstImage?.(state.x);
    this.#equations.constrain(state.x);
    if (workspace.overLines("squaredDistance", state.x.address, 0) === 0)
      state.residual = this.#equations.misfit(undefined, settings.distance);
    state.stopReason = state.residual === 0 ? "converged" : this.#stopReason(state);
    return state;
  }

  /** A state that was saved, by this process or another, with its images back in the kernels' memory. */
  resume(saved: State): State {
    const adopt = ({ values }: Image): Image => {
      const image = this.#equations.workspace.image();
      image.values.set(values);
      return image;
    };
    const { x, regularizer, momentum, sweep } = saved;
    if (sweep) {
      this.#y.values.set(sweep.y.values);
      for (const [n, notes] of this.#notes.entries()) notes.set(sweep.notes[n]);
    }
    return {
      ...saved,
      history: [...saved.history],
      x: adopt(x),
      regularizer: { ...regularizer, buffers: regularizer.buffers.map(adopt) },
      momentum: momentum && { ...momentum, last: adopt(momentum.last) },
    };
  }

  /** One iteration, or the rest of one, in place. It sets the state's `stopReason` after the last, and gives no figures if it stalls. */
  step(state: State, onSubset?: SubsetListener): StepFigures | undefined {
    const { gamma, acceptance, distance, smoothing } = this.#settings;
    const { x, schedule } = state;
    const perturbation = this.#perturbation;
    const tested = acceptance ? perturbation : undefined;
    perturbation?.follow?.(x);
    if (state.sweep) {
      const { beta, done } = state.sweep;
      this.#sweep(state, beta, true, onSubset, done);
      return this.#accept(state, undefined, { beta, trials: 1 });
    }
    const objective = tested?.value(x) ?? 0;
    state.beta = Math.max(state.beta, schedule.weight * smoothing * schedule.relaxation);
    for (let trials = 1; ; trials++) {
      const { beta } = state;
      state.beta *= trials < PATIENCE ? gamma : Math.min(gamma, 0.5);
      this.#perturb(state, x, this.#y, beta, 1);
      const isStill = !perturbation || (!!tested && (beta === 0 || this.#change(this.#y, x) <= NEGLIGIBLE));
      if (isStill) this.#y.values.set(x.values);
      else if (tested && !(tested.value(this.#y) <= objective)) continue;

      const isCarried = this.#sweep(state, isStill ? 0 : beta, trials === 1, onSubset);
      const residual = tested && this.#equations.misfit(this.imageOf(this.#y), distance);
      if (residual === undefined || residual < this.residual(state))
        return this.#accept(state, residual, { beta, trials });
      if (isStill && !isCarried) {
        state.stopReason = "stalled";
        return undefined;
      }
    }
  }

  /** The image that an iterate stands for. With a blur it lasts only until the loop is next called. */
  imageOf(x: Image): Image {
    if (!this.#perturbation?.blur) return x;
    this.#perturbation.blur(this.#spare.address, x.address);
    this.#equations.constrain(this.#spare);
    return this.#spare;
  }

  /** Res(x). */
  residual(state: State): number {
    state.residual ??= this.#equations.misfit(this.imageOf(state.x), this.#settings.distance);
    return state.residual;
  }

  /** φ of the image that x stands for, or TV for a method that has no φ. */
  objective(x: Image): number {
    const { projector, imageUnit } = this.#equations;
    const image = this.imageOf(x);
    return this.#perturbation?.value(image) ?? totalVariation(projector, image) * imageUnit;
  }

  get #notes(): Float32Array[] {
    return [this.#squares, this.#scheduler.reader?.notes ?? new Float32Array()];
  }

  /**
   * The perturbation before a subset that takes this share of λ. A weight is β over the step toward the data, so where that step
   * falls short, β must too. Otherwise a sweep that saves time by taking views together would smooth more.
   */
  #perturb({ schedule, regularizer }: State, from: Image, to: Image, beta: number, share: number): void {
    const operator = this.#operator;
    const reach = (schedule.weight > 0 && operator.reach?.(share * schedule.relaxation)) || 1;
    const step = (reach * share * beta) / (operator.subsets ?? 1);
    this.#perturbation?.prox(from, step, to, regularizer, schedule.shares);
  }

  /** y = P y. From the `first` subset on. Later ones perturb y again with their share of β, unless it is 0. Tells whether momentum has moved y. */
  #sweep(state: State, beta: number, mayCarry: boolean, onSubset?: SubsetListener, first = 0): boolean {
    const { schedule, momentum, iteration } = state;
    const subsets = this.#operator.subsets ?? 1;
    let isCarried = false;
    for (let subset = first; subset < subsets; subset++) {
      const share = 1 - ((schedule.fall ?? 0) * subset) / Math.max(subsets - 1, 1);
      if (subset > 0 && beta > 0) {
        this.#perturb(state, this.#y, this.#spare, beta, share);
        [this.#y, this.#spare] = [this.#spare, this.#y];
      }
      if (momentum) {
        // The first move is from 0 to about the object, and must not be repeated.
        isCarried = mayCarry && iteration * subsets + subset > 1;
        this.#equations.workspace.extrapolate(this.#y, momentum.last, isCarried ? momentum.share : 0);
      }
      this.#apply(share * schedule.relaxation, subset);
      this.#equations.constrain(this.#y);
      if (subset + 1 === subsets) break;
      // A trial that may yet be rejected can't be taken up half way.
      if (!this.#settings.acceptance)
        state.sweep = { beta, done: subset + 1, y: this.#y, notes: this.#notes };
      onSubset?.(this.#y, (subset + 1) / subsets);
    }
    state.sweep = undefined;
    return isCarried;
  }

  /** The operator moves the blurred image, and the sharp one follows by the chain rule: y += G (P G y − G y). */
  #apply(relaxation: number, subset: number): void {
    const [blur, y] = [this.#perturbation?.blur, this.#y.address];
    const x = blur ? this.#spare : this.#y;
    blur?.(x.address, y);
    blur?.(y, x.address, 1, -1);
    this.#operator.apply(x, relaxation, subset);
    blur?.(y, x.address, 1, 1);
  }

  /** x = x⁺, and all that follows from it for the next iteration. */
  #accept(
    state: State,
    known: number | undefined,
    figures: Pick<StepFigures, "beta" | "trials">,
  ): StepFigures {
    const { exactResiduals, distance, tolerance } = this.#settings;
    [state.x, this.#y, state.residual] = [this.#y, state.x, known];
    state.iteration++;
    const residual = exactResiduals
      ? this.residual(state)
      : Math.sqrt(sum(this.#squares)) * this.#equations.unitOf(distance);
    if (state.momentum && (!exactResiduals || state.iteration % WATCH_EVERY === 0))
      restrain(state.momentum, residual);
    const change = tolerance > 0 ? this.#change(this.#y, state.x) : Number.POSITIVE_INFINITY;
    state.stopReason = change <= tolerance ? "converged" : this.#stopReason(state);
    if (!state.stopReason) {
      const next = this.#scheduler.next(state);
      if (next) state.schedule = next;
      else state.stopReason = "converged";
    }
    return { ...figures, residual, change };
  }

  #stopReason(state: State): State["stopReason"] {
    const { epsilon, maxIterations } = this.#settings;
    if (epsilon > 0 && this.residual(state) < epsilon) return "converged";
    return state.iteration === maxIterations ? "max-iterations" : undefined;
  }

  /** ‖a − b‖ / ‖b‖, or 0 if they are equal. */
  #change(a: Image, b: Image): number {
    const { workspace } = this.#equations;
    const squared = workspace.overLines("squaredDistance", a.address, b.address);
    return squared && Math.sqrt(squared / workspace.overLines("squaredDistance", b.address, 0));
  }
}

/** Cuts the momentum if the residual runs away. */
function restrain(momentum: Required<State>["momentum"], residual: number): void {
  const isDiverging = residual > DIVERGING * momentum.leastResidual;
  if (isDiverging) momentum.share = Math.max(0, Math.min(momentum.share - 0.25, 2 * momentum.share - 1));
  momentum.leastResidual = isDiverging ? residual / 2 : Math.min(momentum.leastResidual, residual);
}
