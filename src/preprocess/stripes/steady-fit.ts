import { solveBanded } from "../../numerics/banded.ts";
import { moving, tabulate } from "../../numerics/series.ts";
import { extremes, median } from "../../numerics/statistics.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/** A third difference. It cancels an object's slope and curvature, and keeps a detector's offset. */
const STENCIL = [-1, 3, -3, 1];

/** Taps lie up to this share of the detector apart, so that wide stripes are seen whole. */
const WIDEST_LAG = 1 / 128;

const ROUNDS = 6;

/** The third difference that all views share at one place, and how uncertain it is. */
interface SharedDifference {
  start: number;
  lag: number;
  value: number;
  variance: number;
}

function difference(values: ArrayLike<number>, start: number, lag: number): number {
  return STENCIL.reduce((total, tap, k) => total + tap * values[start + k * lag], 0);
}

function takeReadings({ views, detectors, values }: Sinogram): SharedDifference[] {
  const { min, max } = extremes(values);
  const readings: SharedDifference[] = [];
  for (let lag = 1; lag <= Math.max(WIDEST_LAG * detectors, 1); lag *= 2) {
    // What a smooth object leaves even without noise.
    const leftOver = 4 * (max - min) * (lag / detectors) ** 2;
    for (let start = 0; start + 3 * lag < detectors; start++) {
      const inViews = tabulate(views, (view) => difference(values, view * detectors + start, lag));
      const value = median(inViews);
      const deviation = median(inViews.map((own) => Math.abs(own - value)));
      // A median's variance is 3.4 MAD² / n, and the object's edges bias it by about a fifth of the MAD.
      readings.push({ start, lag, value, variance: deviation ** 2 * (3.4 / views + 0.04) + leftOver ** 2 });
    }
  }
  return readings;
}

/**
 * One round of reweighted least squares. A detector may be off by about its `size`, or by the usual offset.
 * A reading that the offsets so far don't explain is an edge of the object, and counts little.
 */
function refit(
  readings: SharedDifference[],
  offsets: Float64Array,
  sizes: Float64Array,
  least: number,
): Float64Array {
  const width = 3 * readings[readings.length - 1].lag + 1;
  const diagonals = Array.from({ length: width }, () => new Float64Array(offsets.length));
  const usual = median(offsets.map(Math.abs));
  diagonals[0] = sizes.map((size) => 1 / (size ** 2 / 2 + usual ** 2 + least ** 2));
  const rightSide = new Float64Array(offsets.length);
  for (const { start, lag, value, variance } of readings) {
    const weight = 1 / (variance + 2 * (difference(offsets, start, lag) - value) ** 2);
    for (let k = 0; k < STENCIL.length; k++) {
      const d = start + k * lag;
      rightSide[d] += weight * STENCIL[k] * value;
      for (let j = k; j < STENCIL.length; j++)
        diagonals[(j - k) * lag][d] += weight * STENCIL[k] * STENCIL[j];
    }
  }
  return solveBanded(diagonals, rightSide);
}

/** Fits the detectors' offsets to views without gaps. Rough ones tell the stripes from the object's edges. */
export function fitOffsets(sinogram: Sinogram, rough: Float64Array): Float64Array {
  const { min, max } = extremes(sinogram.values);
  if (!(max > min)) return rough;
  const readings = takeReadings(sinogram);
  const least = 1e-6 * (max - min);
  // A rough offset may blame a stripe on its neighbours.
  const nearby = moving(rough.map(Math.abs), 1, (window) => extremes(window).max);
  let offsets = refit(readings, rough, nearby, least);
  for (let round = 1; round < ROUNDS; round++) offsets = refit(readings, offsets, offsets, least);
  return offsets;
}
