import { doublesIn, viewKernels } from "../kernels/views.ts";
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

export const summaryOf = remembered(({ views, detectors, values }): Summary => {
  const [min, max, mean, leftOut] = [0, 1, 2, 3].map(() => new Float64Array(views));
  viewKernels().each(values, detectors, [], ({ run, made, given, first, count }) => {
    run("summarize", made.address, given);
    const found = doublesIn(made, 4 * count);
    for (let n = 0, view = first; n < found.length; n += 4, view++) {
      min[view] = found[n];
      max[view] = found[n + 1];
      mean[view] = found[n + 2] / found[n + 3];
      leftOut[view] = detectors - found[n + 3];
    }
  });
  return { min, max, mean, leftOut };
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
