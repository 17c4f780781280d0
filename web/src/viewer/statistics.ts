import type { Range } from "./raster.ts";

export interface Statistics extends Range {
  count: number;
  mean: number;
  /** The sample's standard deviation, as ImageJ gives it. */
  deviation: number;
}

/** Of the values that are finished. Undefined if there are none. */
export function statisticsOf(values: Float32Array): Statistics | undefined {
  let [count, mean, squares, min, max] = [0, 0, 0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY];
  for (const value of values) {
    if (Number.isNaN(value)) continue;
    // Welford's update loses nothing to a large mean.
    const step = value - mean;
    mean += step / ++count;
    squares += step * (value - mean);
    if (value < min) min = value;
    if (value > max) max = value;
  }
  return count
    ? { count, mean, deviation: Math.sqrt(squares / Math.max(1, count - 1)), min, max }
    : undefined;
}

export function rootMeanSquare(values: Float32Array): number {
  return Math.sqrt(values.reduce((sum, value) => sum + value * value, 0) / values.length);
}

/** Enough of the finished values for a window or a histogram. */
export function sampleOf(values: Float32Array): Float32Array {
  // An odd stride doesn't keep to a few columns of the usual power-of-two images.
  const stride = Math.floor(values.length / 30_000) | 1;
  const sample = new Float32Array(Math.ceil(values.length / stride));
  let count = 0;
  for (let i = 0; i < values.length; i += stride) if (!Number.isNaN(values[i])) sample[count++] = values[i];
  return sample.subarray(0, count);
}

/** The range of all but the most extreme thousandth at each end, so that hot pixels don't darken the rest. */
export function typicalRange(values: Float32Array): Range | undefined {
  const sample = sampleOf(values).sort();
  const cut = Math.floor(sample.length / 1000);
  const typical = { min: sample[cut], max: sample[sample.length - 1 - cut] };
  const range = typical.max > typical.min ? typical : statisticsOf(values);
  if (!range) return undefined;
  const { min, max } = range;
  return { min, max: max > min ? max : min + (Math.abs(min) || 1) };
}

/** How many values lie in each of so many equal parts of the range. */
export function countsIn(values: Float32Array, { min, max }: Range, bins: number): number[] {
  const counts = new Array<number>(bins).fill(0);
  for (const value of values) {
    if (value >= min && value <= max)
      counts[Math.min(bins - 1, Math.floor(((value - min) / (max - min)) * bins))]++;
  }
  return counts;
}
