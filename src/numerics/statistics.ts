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

/** Up to this many values are sorted. Among more, it is quicker to seek the few ranks that are asked for. */
const SORTED_SIZE = 1024;

/** Hoare's selection: reorders the values so that none before `rank` is greater, and none after it is less. */
function selectRank(values: Float64Array, rank: number): number {
  let low = 0;
  let high = values.length - 1;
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

function sampleOf(values: ArrayLike<number>): Float64Array {
  const { length } = values;
  if (length <= SAMPLE_SIZE) return new Float64Array(values);
  const sample = new Float64Array(SAMPLE_SIZE);
  for (let k = 0; k < SAMPLE_SIZE; k++) sample[k] = values[Math.floor(((k + 0.5) * length) / SAMPLE_SIZE)];
  return sample;
}

/** The quantile function of the finite values; it gives NaN if there are none. */
export function quantiles(values: ArrayLike<number>): (fraction: number) => number {
  let sample = sampleOf(values);
  if (!Number.isFinite(sum(sample))) sample = sample.filter(Number.isFinite);
  const isSorted = sample.length <= SORTED_SIZE;
  if (isSorted) sample.sort();
  const at = (rank: number): number => (isSorted ? sample[rank] : selectRank(sample, rank));
  return (fraction) => {
    if (sample.length === 0) return Number.NaN;
    const rank = fraction * (sample.length - 1);
    const below = at(Math.floor(rank));
    return rank % 1 === 0 ? below : below + (rank % 1) * (at(Math.ceil(rank)) - below);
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
  const bends = new Float64Array(taken);
  for (let k = 0; k < taken; k++) {
    const i = Math.floor(((k + 0.5) * inner) / taken);
    bends[k] = Math.abs(series[i] - 2 * series[i + 1] + series[i + 2]);
  }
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
