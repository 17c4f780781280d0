import { bridgeGaps } from "../numerics/series.ts";
import { extremes, type Range, sum } from "../numerics/statistics.ts";
import { detectorAt, remembered, type Sinogram, viewAt } from "./sinogram.ts";

/** What one pass tells of each view. Most checks need no more. */
export interface Summary {
  /** Of the rays that are not left out. Without any, `min` is +∞, `max` is −∞ and `mean` is NaN. */
  min: Float64Array;
  max: Float64Array;
  mean: Float64Array;
  leftOut: Float64Array;
}

function summarizeView(values: Float32Array, detectors: number, view: number, summary: Summary): void {
  let min = Number.POSITIVE_INFINITY;
  let max = Number.NEGATIVE_INFINITY;
  let total = 0;
  let count = 0;
  for (let i = view * detectors, stop = i + detectors; i < stop; i++) {
    const value = values[i];
    if (Number.isNaN(value)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
    total += value;
    count++;
  }
  summary.min[view] = min;
  summary.max[view] = max;
  summary.mean[view] = total / count;
  summary.leftOut[view] = detectors - count;
}

export const summaryOf = remembered(({ views, detectors, values }): Summary => {
  const [min, max, mean, leftOut] = [0, 1, 2, 3].map(() => new Float64Array(views));
  const summary = { min, max, mean, leftOut };
  for (let view = 0; view < views; view++) summarizeView(values, detectors, view, summary);
  return summary;
});

/** The least and the greatest ray. */
export function rangeOf(sinogram: Sinogram): Range {
  const { min, max } = summaryOf(sinogram);
  return { min: extremes(min).min, max: extremes(max).max };
}

export function countLeftOut(sinogram: Sinogram): number {
  return sum(summaryOf(sinogram).leftOut);
}

/** The sinogram with its gaps filled, for estimates that need every ray. Reconstruction never sees it. */
export const withoutGaps = remembered((sinogram): Sinogram => {
  if (countLeftOut(sinogram) === 0) return sinogram;
  const { leftOut } = summaryOf(sinogram);
  const filled = { ...sinogram, values: sinogram.values.slice() };
  const { views, detectors, values } = filled;
  for (let view = 0; view < views; view++) if (leftOut[view] > 0) bridgeGaps(viewAt(filled, view));
  if (detectorAt(filled, 0).every(Number.isFinite)) return filled;
  for (let d = 0; d < detectors; d++) {
    const series = detectorAt(filled, d);
    bridgeGaps(series);
    for (let view = 0; view < views; view++) values[view * detectors + d] = series[view] || 0;
  }
  return filled;
});
