import { tabulate } from "./series.ts";

/** Quantiles of large arrays come from about this many evenly spread values. */
const SAMPLE_SIZE = 8191;

/** The median of |z| for a standard normal z. */
export const MEDIAN_DEVIATE = 0.6745;

export function sum(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i];
  return total;
}

export function mean(values: ArrayLike<number>): number {
  return sum(values) / values.length;
}

export function meanSquare(values: ArrayLike<number>): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += values[i] * values[i];
  return total / values.length;
}

export function variance(values: ArrayLike<number>): number {
  const level = mean(values);
  let total = 0;
  for (let i = 0; i < values.length; i++) total += (values[i] - level) ** 2;
  return total / values.length;
}

/** The quantile function of the finite values; it gives NaN if there are none. */
export function quantiles(values: ArrayLike<number>): (fraction: number) => number {
  const taken = Math.min(values.length, SAMPLE_SIZE);
  const sample = new Float64Array(taken);
  let count = 0;
  for (let i = 0; i < taken; i++) {
    const value = values[Math.floor(((i + 0.5) * values.length) / taken)];
    if (Number.isFinite(value)) sample[count++] = value;
  }
  const sorted = sample.subarray(0, count).sort();
  return (fraction) => {
    if (count === 0) return Number.NaN;
    const rank = fraction * (count - 1);
    const below = sorted[Math.floor(rank)];
    return below + (rank % 1) * (sorted[Math.ceil(rank)] - below);
  };
}

export function median(values: ArrayLike<number>): number {
  return quantiles(values)(0.5);
}

/** The range of the finite values, without a share at each end. */
export function spreadOf(values: ArrayLike<number>, tail = 0.1): number {
  const quantile = quantiles(values);
  return quantile(1 - tail) - quantile(tail);
}

/** The standard deviation of white noise on a mostly smooth series, from its second differences. */
export function noiseLevel(series: ArrayLike<number>): number {
  const inner = Math.max(series.length - 2, 0);
  const taken = Math.min(inner, SAMPLE_SIZE);
  const bends = tabulate(taken, (k) => {
    const i = Math.floor(((k + 0.5) * inner) / taken);
    return Math.abs(series[i] - 2 * series[i + 1] + series[i + 2]);
  });
  return median(bends) / (MEDIAN_DEVIATE * Math.sqrt(6)) || 0;
}

/** The mean of the finite values, or NaN if there are none. */
export function finiteMean(values: ArrayLike<number>): number {
  let total = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    total += values[i];
    count++;
  }
  return total / count;
}

export interface Range {
  min: number;
  max: number;
}

/** The least and the greatest value, NaN aside. Without any they are +∞ and −∞. */
export function extremes(values: ArrayLike<number>): Range {
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  for (let i = 0; i < values.length; i++) {
    if (values[i] < min) min = values[i];
    if (values[i] > max) max = values[i];
  }
  return { min, max };
}
