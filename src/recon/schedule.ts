// The λ and the weight of each iteration.
import { meanSquare } from "../numerics/statistics.ts";
import { type MisfitReader, readerOf } from "./auto/readings.ts";
import { dilutionBy, equivalentWeight, lastRelaxation } from "./auto/speed.ts";
import { type Survey, surveyOf } from "./auto/survey.ts";
import { weightFor } from "./auto/weight.ts";
import type { Equations } from "./equations.ts";
import type { LoopSettings } from "./loop-settings.ts";
import type { Schedule, State } from "./state.ts";

export interface Scheduler {
  first: Schedule;
  beta0: number;
  /** Where the weight follows the misfit, this sees it. */
  reader?: MisfitReader;
  /** The schedule that follows an iteration, or undefined if the loop has converged. */
  next(state: State): Schedule | undefined;
}

/** λ shrinks by the same factor in each iteration, and the weight is the given one. */
export function steadyScheduler({
  relaxation,
  relaxationDecay,
  weight,
  maxIterations,
  beta0,
}: LoopSettings): Scheduler {
  return {
    beta0,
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

/** What schedules that follow the misfit share. */
function followerOf(
  equations: Equations,
  order: number[],
  settings: LoopSettings,
): {
  survey: Survey;
  reader: MisfitReader;
  /** The times that λ has yet to shrink. */
  shrinksLeft(relaxation: number, weight: number): number;
  /** The error of the rays as the last sweep met them, its weight, and each slice's share of that. */
  read(): { error: number; weight: number; shares: number[] };
  weightOf(found: number): number;
} {
  const survey = surveyOf(equations.projector, settings);
  // The later views met the better image.
  const reader = readerOf(equations, order.slice(order.length >> 1), settings.noiseFloor);
  return {
    ...{ survey, reader },
    shrinksLeft: (relaxation, weight) =>
      Math.max(
        0,
        Math.ceil(
          Math.log(lastRelaxation(weight, settings, survey) / relaxation) /
            Math.log(settings.relaxationDecay),
        ),
      ),
    read() {
      const errors = reader.read();
      const error = Math.sqrt(meanSquare(errors));
      const weight = weightFor(error, survey);
      return { error, weight, shares: errors.map((own) => weightFor(own, survey) / weight) };
    },
    weightOf: (found) => Math.max(settings.weight, equivalentWeight(found, settings, survey)),
  };
}

/**
 * Finds the weight while the loop runs. After each sweep it is what the misfit calls for. While it still reaches
 * new lows the image is far from done, so λ is held; otherwise λ shrinks, until it is small enough for
 * the noise. The weight has a floor and a ceiling, so λ is held only so often, and Σβ is finite.
 *
 * Each slice of a block gets a weight of its own, so it matters little where the blocks were cut.
 */
export function adaptiveScheduler(equations: Equations, order: number[], settings: LoopSettings): Scheduler {
  const { relaxationDecay: decay, maxIterations, beta0 } = settings;
  const { survey, reader, shrinksLeft, read, weightOf } = followerOf(equations, order, settings);
  const scheduleOf = (done: number, relaxation: number, found: Required<Schedule>["found"]): Schedule => ({
    relaxation,
    weight: weightOf(found.last),
    left: Math.min(
      maxIterations - done,
      shrinksLeft(relaxation, found.last) + Math.max(1, USUAL_HOLDS + 1 - done),
    ),
    found,
  });
  const start = { last: weightFor(survey.noise, survey), least: Number.POSITIVE_INFINITY };

  function next({ iteration, schedule: { relaxation, found = start } }: State): Schedule | undefined {
    if (shrinksLeft(relaxation, found.last) === 0) return undefined;
    const { error, weight, shares } = read();
    // Data that are fitted far more closely than they are rough are nearly exact, and repay even a slow fall.
    const inexactness = error < survey.noise ? (error / survey.noise) ** 2 : 1;
    const isFalling = weight < found.least * decay ** (STILL_FALLING * inexactness);
    const isHeld = isFalling && shrinksLeft(relaxation, weight) < maxIterations - iteration;
    const lows = { last: weight, least: Math.min(found.least, weight) };
    return { ...scheduleOf(iteration, isHeld ? relaxation : relaxation * decay, lows), shares };
  }
  return { first: scheduleOf(0, settings.relaxation, start), beta0, reader, next };
}

/** Edges take two sweeps to form, and the third takes out the noise that those leave. A blur slows both. */
const FEWEST_SWEEPS = 3;
/** A misfit that has fallen to this share within a cycle was not mostly noise. */
const UNSETTLED = 0.7;

/**
 * For a loop that starts from a coarse solution. It needs no lead-in, and its λ falls along a parabola, from subset to subset. That goes
 * as far as a fall from sweep to sweep of twice the length, which spends most of its time on short steps. The weight follows the misfit as above.
 * While the misfit has not settled, such a *cycle* is followed by one of twice its length.
 */
export function refiningScheduler(equations: Equations, order: number[], settings: LoopSettings): Scheduler {
  const { survey, reader, shrinksLeft, read, weightOf } = followerOf(equations, order, settings);
  const first = weightFor(survey.noise, survey);
  const [from, to] = [settings.relaxation, lastRelaxation(first, settings, survey) / 2];
  const length = Math.min(
    Math.ceil(Math.max((shrinksLeft(from, first) + 1) / 2, FEWEST_SWEEPS * dilutionBy(settings.blur))),
    settings.maxIterations,
  );
  const relaxationAt = (share: number): number => to + (from - to) * share ** 2;
  const scheduleOf = (left: number, cycle: Required<Schedule>["cycle"], weight: number): Schedule => ({
    relaxation: relaxationAt(left / cycle.length),
    fall: 1 - relaxationAt((left - 1) / cycle.length) / relaxationAt(left / cycle.length),
    weight: weightOf(weight),
    ...{ left, cycle },
  });
  function next({ iteration, schedule: { left, cycle = { length } } }: State): Schedule | undefined {
    const { error, weight, shares } = read();
    const firstError = cycle.firstError ?? error;
    if (left > 1) return { ...scheduleOf(left - 1, { ...cycle, firstError }, weight), shares };
    const again = Math.min(2 * cycle.length, settings.maxIterations - iteration);
    return error < UNSETTLED * firstError && again >= FEWEST_SWEEPS
      ? { ...scheduleOf(again, { length: again }, weight), shares }
      : undefined;
  }
  return { first: scheduleOf(length, { length }, first), beta0: 0, reader, next };
}
