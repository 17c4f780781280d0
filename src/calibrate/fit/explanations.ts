// What may be wrong with a model. None of these knows a fault: each only says how a model could be otherwise.
import { clamp } from "../../numerics/series.ts";
import { extremes } from "../../numerics/statistics.ts";
import { detectorMeans } from "../../scan/sinogram.ts";
import { estimateCenter } from "../geometry/center.ts";
import type { SmallCopy } from "./copy.ts";
import type { Change, Course, Model } from "./model.ts";
import { rangesByOpposites } from "./opposites.ts";
import { beamOf, directionOf, type Trial } from "./trial.ts";
import { errorsOf, forRow } from "./view-errors.ts";

export interface Explanation {
  /** The numbers that it is free to choose. */
  freedom(trial: Trial): number;
  /** A change that is small enough for the residual to follow it in proportion. */
  change?(trial: Trial): Change;
  /** Whether that change is found anew at each step. */
  isRefitted?: boolean;
  /** Whether it makes up for much of any fault within a half turn, where no ray is seen twice. */
  isPliant?: boolean;
  /** Whether it changes values, and moves no ray. */
  isShading?: boolean;
  /** Models that small steps would not reach. */
  leaps?(trial: Trial): Model[];
  /** Leaps that are tried even if the fit looks sound: in the first round, for what nobody stated. */
  hops?(trial: Trial): Model[];
}

const DEGREE = Math.PI / 180;
/** Ranges that are tried, in degrees. Steps lead on from the best. */
const RANGES = [60, 90, 120, 150, 180, 220, 270, 360];

const OVERRUNS = [1.04, 1.08];

/** The radians that the views cover. Evenly spread ones reach a step beyond their last. */
export function arcOf({ angles }: Pick<Model, "angles">): number {
  const { min, max } = extremes(angles);
  return ((max - min) * angles.length) / (angles.length - 1);
}

export const stretched = (model: Model, factor: number): Model => ({
  ...model,
  order: undefined,
  angles: model.angles.map((angle) => angle * factor),
});

/** The model at the centre that opposite views or centroids show under its angles, if they show one. */
export function recentered({ finer: { sinogram, views, bin }, detectors }: SmallCopy, model: Model): Model {
  const angles = Float64Array.from(views, (view) => directionOf(model) * model.angles[view]);
  const found = estimateCenter({ sinogram, angles }, beamOf(model.fanWidth[0], detectors / bin));
  return found && found.error < 1
    ? { ...model, center: Float64Array.of((found.center + 1 / 2) * bin - 1 / 2) }
    : model;
}

export const settled = (copy: SmallCopy, model: Model): Model =>
  model.isCenterOpen ? recentered(copy, model) : model;

export const reversed = (model: Model): Model[] =>
  model.fanWidth[0] ? [{ ...model, order: undefined, fanWidth: model.fanWidth.map((width) => -width) }] : [];

const one = (): number => 1;

/** Each view has an error of its own. */
const course = (name: Course): Explanation => ({
  freedom: ({ copy }) => copy.groups.length,
  change: (trial) => ({ [name]: forRow(trial, errorsOf(trial, name)) }),
  isRefitted: true,
});

/** A step takes at most this share of the views. */
const LONGEST_STEP = 1 / 6;

/**
 * From some place on, all angles are off alike: frames were lost there, or the stage stood still for a while. The image absorbs its level on
 * both sides, so the place is where the views' errors change most for the length that it takes.
 */
const skip: Explanation = {
  // Its size, and the choice of its two ends.
  freedom: ({ copy }) => 1 + 2 * Math.log(copy.groups.length),
  change(trial) {
    const [errors, { groups }] = [errorsOf(trial, "wobbles"), trial.copy];
    let best = { from: 0, to: 1, score: 0 };
    for (let from = 0; from < errors.length; from++) {
      for (let to = from + 1; to < Math.min(from + 2 + LONGEST_STEP * errors.length, errors.length); to++) {
        const score = (errors[to] - errors[from]) ** 2 / Math.sqrt(to - from);
        if (score > best.score) best = { from, to, score };
      }
    }
    const [size, first, last] = [
      errors[best.to] - errors[best.from],
      groups[best.from].at(-1) ?? 0,
      groups[best.to][0],
    ];
    return {
      angles: trial.model.angles.map((_, view) => size * clamp((view - first) / (last - first), 0, 1)),
    };
  },
};

/** The stiff ones by rising freedom, and then the pliant ones. The steps of the single numbers move a ray at the rim by about half a pixel of the copy, or a value by a few percent. */
export const explanations = {
  center: {
    freedom: one,
    change: ({ copy }) => ({ center: Float64Array.of(copy.pitch / 4) }),
    leaps: ({ copy, model }) => [recentered(copy, model)],
  },
  unit: {
    freedom: one,
    leaps: ({ copy, model }) => [DEGREE, 1 / DEGREE].map((factor) => settled(copy, stretched(model, factor))),
  },
  direction: {
    freedom: one,
    leaps: ({ copy, model }) => reversed(model).map((turned) => settled(copy, turned)),
  },
  range: {
    freedom: one,
    change: ({ model }) => ({
      angles: model.angles.map((angle) => ((angle - model.angles[0]) * 2 * DEGREE) / arcOf(model)),
    }),
    leaps: ({ copy, model }) =>
      [model, ...reversed(model)].flatMap((turned) =>
        [...RANGES.map((range) => range * DEGREE), ...rangesByOpposites(copy, turned)].map((range) =>
          settled(copy, stretched(turned, range / arcOf(model))),
        ),
      ),
    // A little more than a half turn is nearly consistent as a half turn, and the fit worsens before it gets better.
    hops: ({ model }) =>
      Math.round(arcOf(model) / Math.PI) === 1 ? OVERRUNS.map((factor) => stretched(model, factor)) : [],
  },
  fan: { freedom: one, change: () => ({ fanWidth: Float64Array.of(1 / 16) }) },
  hardening: {
    isShading: true,
    freedom: one,
    change: ({ copy }) => ({
      bend: Float64Array.of(1 / 16 / extremes(copy.sinogram.values.map(Math.abs)).max),
    }),
  },
  skip,
  offsets: { ...course("offsets"), isShading: true },
  gains: { ...course("gains"), isShading: true },
  shifts: course("shifts"),
  wobbles: course("wobbles"),
  swellings: course("swellings"),
  sign: {
    freedom: ({ copy }) => 2 * copy.sinogram.detectors,
    isPliant: true,
    isShading: true,
    leaps: ({ model }) => (model.isSigned ? [] : [{ ...model, isSigned: true }]),
  },
  stripes: {
    freedom: ({ copy }) => copy.sinogram.detectors,
    change: ({ copy, residual }) => ({ stripes: detectorMeans({ ...copy.sinogram, values: residual }) }),
    isPliant: true,
    isShading: true,
    isRefitted: true,
  },
} satisfies Record<string, Explanation>;

export type Cause = keyof typeof explanations;

export const explanationOf = (cause: Cause): Explanation => explanations[cause];
