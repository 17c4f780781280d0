import { type Fit, leastSquares } from "../../numerics/least-squares.ts";
import { tabulate } from "../../numerics/series.ts";
import { extremes, mean } from "../../numerics/statistics.ts";
import { findShadow } from "../../scan/shadow.ts";
import { remembered, type Sinogram, viewMeans } from "../../scan/sinogram.ts";

/** Each view as a distribution over the detector indices. */
export interface Moments {
  mass: Float64Array;
  centroid: Float64Array;
  /** The variance about the centroid. */
  spread: Float64Array;
}

/** The sums of v, v · d and v · d² over the detectors d of a band, where v is a view's value above the air. */
function powerSums(
  { values, detectors }: Sinogram,
  view: number,
  start: number,
  stop: number,
  air: number,
): number[] {
  let m0 = 0;
  let m1 = 0;
  let m2 = 0;
  for (let d = start; d < stop; d++) {
    const value = values[view * detectors + d] - air;
    m0 += value;
    m1 += value * d;
    m2 += value * d * d;
  }
  return [m0, m1, m2];
}

/**
 * The moments of an object that is seen whole. They are taken over the band that it sweeps, less the level
 * of the air outside, because far rays weigh most and a small offset there would pull the centroid.
 */
export const viewMoments = remembered((sinogram): Moments | undefined => {
  const shadow = findShadow(sinogram);
  const { views, detectors } = sinogram;
  if (shadow.cover > 0 || !(shadow.peak > 0)) return undefined;
  const padding = Math.ceil(detectors / 32) + 1;
  const seen = shadow.first.filter((d) => d >= 0);
  const start = seen.length > 0 ? Math.max(extremes(seen).min - padding, 0) : 0;
  const stop = seen.length > 0 ? Math.min(extremes(shadow.last).max + padding + 1, detectors) : detectors;

  const airIn = (first: number, width: number): number =>
    width > 0 ? width * mean(viewMeans(sinogram, first, width)) : 0;
  const air = (airIn(0, start) + airIn(stop, detectors - stop)) / Math.max(detectors - stop + start, 1);

  const [mass, centroid, spread] = [0, 1, 2].map(() => new Float64Array(views));
  for (let view = 0; view < views; view++) {
    const [m0, m1, m2] = powerSums(sinogram, view, start, stop, air);
    if (!(m0 > 0)) return undefined;
    mass[view] = m0;
    centroid[view] = m1 / m0;
    spread[view] = m2 / m0 - centroid[view] ** 2;
  }
  return { mass, centroid, spread };
});

/** Fits c + a cos θ + b sin θ, the trace that a point leaves in a parallel-beam sinogram. */
export function fitSinusoid(angles: ArrayLike<number>, observations: ArrayLike<number>): Fit | undefined {
  const column = (term: (angle: number) => number): Float64Array =>
    tabulate(angles.length, (i) => term(angles[i]));
  return leastSquares([column(() => 1), column(Math.cos), column(Math.sin)], observations);
}
