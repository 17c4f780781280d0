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

/** Hoare's selection among the first `count`: leaves none before `rank` that is greater, and none after it that is less. */
export function selectRank(values: Float64Array, count: number, rank: number): number {
  let low = 0;
  let high = count - 1;
  while (low < high) {
    const pivot = values[rank];
    let i = low;
    let j = high;
    while (i <= j) {
      while (values[i] < pivot) i++;
      while (values[j] > pivot) j--;
      if (i > j) break;
      const held = values[i];
      values[i++] = values[j];
      values[j--] = held;
    }
    if (j < rank) low = i;
    if (rank < i) high = j;
  }
  return values[rank];
}

/** Fills the start of `sample` with finite values, evenly spread if they are too many, and counts them. */
function takeSample(values: ArrayLike<number>, sample: Float64Array): number {
  const taken = Math.min(values.length, sample.length);
  let count = 0;
  for (let k = 0; k < taken; k++) {
    const value = values[Math.floor(((k + 0.5) * values.length) / taken)];
    if (Number.isFinite(value)) sample[count++] = value;
  }
  return count;
}

function quantileOf(sample: Float64Array, count: number, fraction: number): number {
  if (count === 0) return Number.NaN;
  const rank = fraction * (count - 1);
  const below = selectRank(sample, count, Math.floor(rank));
  return rank % 1 === 0 ? below : below + (rank % 1) * (selectRank(sample, count, Math.ceil(rank)) - below);
}

/** The quantile function of the finite values; it gives NaN if there are none. */
export function quantiles(values: ArrayLike<number>): (fraction: number) => number {
  const sample = new Float64Array(Math.min(values.length, SAMPLE_SIZE));
  const count = takeSample(values, sample);
  return (fraction) => quantileOf(sample, count, fraction);
}

/** Medians of a few values are taken by the ten thousand, and an array for each would cost more than the median. */
const scratch = new Float64Array(SAMPLE_SIZE);

export function median(values: ArrayLike<number>): number {
  return quantileOf(scratch, takeSample(values, scratch), 0.5);
}

/** The sum of the finite values' squares, and their number. */
export function finiteSquares(values: Float32Array): { squares: number; count: number } {
  let squares = 0;
  let count = 0;
  for (let i = 0; i < values.length; i++) {
    if (!Number.isFinite(values[i])) continue;
    squares += values[i] * values[i];
    count++;
  }
  return { squares, count };
}

/** The root mean square of the finite values. */
export function rms(values: Float32Array): number {
  const { squares, count } = finiteSquares(values);
  return Math.sqrt(squares / count) || 0;
}

/** The range of the finite values, without a share at each end. */
export function spreadOf(values: ArrayLike<number>, tail = 0.1): number {
  const quantile = quantiles(values);
  return quantile(1 - tail) - quantile(tail);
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
