// The λ and the weight of each iteration.
import { meanSquare } from "../numerics/statistics.ts";
import { readerOf } from "./auto/readings.ts";
import { equivalentWeight, lastRelaxation } from "./auto/speed.ts";
import { surveyOf } from "./auto/survey.ts";
import { weightFor } from "./auto/weight.ts";
import type { Equations } from "./equations.ts";
import type { LoopSettings } from "./loop-settings.ts";
import type { Schedule, State } from "./state.ts";

export interface Scheduler {
  first: Schedule;
  /** The schedule that follows an iteration, or undefined if the loop has converged. */
  next(state: State): Schedule | undefined;
}

/** λ shrinks by the same factor in each iteration, and the weight is the given one. */
export function steadyScheduler({
  relaxation,
  relaxationDecay,
  weight,
  maxIterations,
}: LoopSettings): Scheduler {
  return {
    first: { relaxation, weight, left: maxIterations },
    next: ({ schedule }) => ({
      relaxation: schedule.relaxation * relaxationDecay,
      weight,
      left: schedule.left - 1,
    }),
  };
}

/** λ is held while the weight falls by this share of what λ would have fallen by. */
const STILL_FALLING = 0.1;

/** λ is nearly always held after the first two sweeps. Only the estimate of progress needs this. */
const USUAL_HOLDS = 2;

/**
 * Finds the weight while the loop runs. After each sweep it is what the misfit calls for. While it still reaches
 * new lows the image is far from done, so λ is held; otherwise λ shrinks, until it is small enough for
 * the noise. The weight has a floor and a ceiling, so λ is held only so often, and Σβ is finite.
 *
 * Each slice of a block gets a weight of its own, so it matters little where the blocks were cut.
 */
export function adaptiveScheduler(equations: Equations, order: number[], settings: LoopSettings): Scheduler {
  const { relaxationDecay: decay, maxIterations } = settings;
  const survey = surveyOf(equations.projector, settings);
  // The later views met the better image.
  const read = readerOf(equations, order.slice(order.length >> 1), settings.noiseFloor);
  /** The times that λ has yet to shrink. */
  const shrinksLeft = (relaxation: number, weight: number): number =>
    Math.max(0, Math.ceil(Math.log(lastRelaxation(weight, settings, survey) / relaxation) / Math.log(decay)));
  const scheduleOf = (done: number, relaxation: number, found: Required<Schedule>["found"]): Schedule => ({
    relaxation,
    weight: Math.max(settings.weight, equivalentWeight(found.last, settings, survey)),
    left: Math.min(
      maxIterations - done,
      shrinksLeft(relaxation, found.last) + Math.max(1, USUAL_HOLDS + 1 - done),
    ),
    found,
  });
  const start = { last: weightFor(survey.noise, survey), least: Number.POSITIVE_INFINITY };

  function next({ iteration, schedule: { relaxation, found = start } }: State): Schedule | undefined {
    if (shrinksLeft(relaxation, found.last) === 0) return undefined;
    const errors = read();
    const error = Math.sqrt(meanSquare(errors));
    const weight = weightFor(error, survey);
    // Data that are fitted far more closely than they are rough are nearly exact, and repay even a slow fall.
    const inexactness = error < survey.noise ? (error / survey.noise) ** 2 : 1;
    const isFalling = weight < found.least * decay ** (STILL_FALLING * inexactness);
    const isHeld = isFalling && shrinksLeft(relaxation, weight) < maxIterations - iteration;
    const schedule = scheduleOf(iteration, isHeld ? relaxation : relaxation * decay, {
      last: weight,
      least: Math.min(found.least, weight),
    });
    return { ...schedule, shares: errors.map((own) => weightFor(own, survey) / weight) };
  }
  return { first: scheduleOf(0, settings.relaxation, start), next };
}
