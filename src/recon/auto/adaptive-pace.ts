import { sum } from "../../numerics/statistics.ts";
import type { Equations } from "../equations.ts";
import { orderViews } from "../operators/view-order.ts";
import type { Pace } from "../pace.ts";
import type { LoopSettings } from "../settings.ts";
import { readingsOf } from "./readings.ts";
import { equivalentWeight, lastRelaxation } from "./schedule.ts";
import { surveyOf } from "./survey.ts";
import { weightFor, weightForNoise } from "./weight.ts";

/** λ is held while the weight falls by this share of what λ would have fallen by. */
const STILL_FALLING = 0.1;

/** λ is nearly always held after the first two sweeps. Only the estimate of progress needs this. */
const USUAL_HOLDS = 2;

/** A geometric mean over a block's slices, each of which counts as far as it shows the object. */
function typical(values: number[], gradients: number[]): number {
  const total = sum(gradients);
  if (!total) return values[0];
  return values.reduce((product, value, slice) => product * value ** (gradients[slice] / total), 1);
}

/**
 * Finds the weight while the loop runs. After each sweep it is what the misfit calls for. While it still reaches
 * new lows the image is far from done, so λ is held; otherwise λ shrinks, until it is small enough for
 * the noise. The weight has a floor and a ceiling, so λ is held only so often, and Σβ is finite.
 *
 * Each slice of a block gets a weight of its own, so it matters little where the blocks were cut.
 */
export function* adaptivePace(equations: Equations, settings: LoopSettings): Pace {
  const { relaxationDecay: decay, maxIterations } = settings;
  const survey = surveyOf(equations.system.geometry, settings);
  const views = orderViews(equations, settings.viewOrder);
  // The later views met the better image.
  const later = views.slice(views.length >> 1);
  let { relaxation } = settings;
  let least = Number.POSITIVE_INFINITY;
  let weight = weightForNoise(survey);
  let shares: number[] | undefined;
  /** The times that λ has yet to shrink. */
  const shrinksLeft = (): number =>
    Math.max(0, Math.ceil(Math.log(lastRelaxation(weight, settings, survey) / relaxation) / Math.log(decay)));

  for (let left = maxIterations; ; left--) {
    const x = yield {
      relaxation,
      weight: Math.max(settings.weight, equivalentWeight(weight, settings, survey)),
      shares,
      left: Math.min(left, shrinksLeft() + Math.max(1, USUAL_HOLDS + 1 - (maxIterations - left))),
    };
    if (shrinksLeft() === 0) return;
    const readings = readingsOf(equations, x, later, survey);
    const weights = readings.map((reading) => weightFor(reading, survey));
    const errors = readings.map(({ error }) => error);
    const gradients = readings.map(({ gradient }) => gradient);
    weight = typical(weights, gradients);
    shares = weights.map((own) => own / weight);
    const error = typical(errors, gradients);
    // Data that are fitted far more closely than they are rough are nearly exact, and repay even a slow fall.
    const inexactness = error < survey.noise ? (error / survey.noise) ** 2 : 1;
    const isFalling = weight < least * decay ** (STILL_FALLING * inexactness);
    least = Math.min(least, weight);
    if (!isFalling || shrinksLeft() >= left - 1) relaxation *= decay;
  }
}
