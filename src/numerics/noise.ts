// The one estimate of noise. A fourth difference removes what is smooth, and a median passes over edges.
import { spreadIndices } from "./series.ts";
import { MEDIAN_DEVIATE, median } from "./statistics.ts";

/** It multiplies the variance of white noise by 1 + 16 + 36 + 16 + 1. */
const GAIN = Math.sqrt(70);
const SAMPLES = 4096;

/** Evenly spread places in a series of lines, at each of which five values of one line begin. */
export function placesIn(length: number, line = length, count = SAMPLES): number[] {
  const inner = line - 4;
  return inner > 0
    ? spreadIndices((length / line) * inner, count).map((n) => n + 4 * Math.floor(n / inner))
    : [];
}

/** The size of the fourth difference at each place, scaled so that noise keeps its variance. */
export function roughnessAt(series: ArrayLike<number>, places: number[]): Float32Array {
  const sizes = new Float32Array(places.length);
  for (let n = 0; n < sizes.length; n++) {
    const i = places[n];
    sizes[n] =
      Math.abs(series[i] + series[i + 4] - 4 * (series[i + 1] + series[i + 3]) + 6 * series[i + 2]) / GAIN;
  }
  return sizes;
}

/** The standard deviation of white noise on a mostly smooth series, or at some places of it. */
export function noiseLevel(series: ArrayLike<number>, places = placesIn(series.length)): number {
  return median(roughnessAt(series, places)) / MEDIAN_DEVIATE || 0;
}
