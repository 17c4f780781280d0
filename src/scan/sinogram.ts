import { bridgeGaps, tabulate } from "../numerics/series.ts";
import { finiteMean, mean } from "../numerics/statistics.ts";

/** What one row of the detector saw, view after view. NaN marks a ray that is left out. */
export interface Sinogram {
  views: number;
  detectors: number;
  values: Float32Array;
}

export function viewAt({ values, detectors }: Sinogram, view: number): Float32Array {
  return values.subarray(view * detectors, (view + 1) * detectors);
}

export function detectorAt({ values, views, detectors }: Sinogram, detector: number): Float64Array {
  return tabulate(views, (view) => values[view * detectors + detector]);
}

/** The given views, in their order. Picking all of them gives the sinogram itself, not a copy. */
export function pickViews(sinogram: Sinogram, views: number[]): Sinogram {
  if (views.length === sinogram.views && views.every((view, i) => view === i)) return sinogram;
  const { detectors } = sinogram;
  const values = new Float32Array(views.length * detectors);
  for (const [i, view] of views.entries()) values.set(viewAt(sinogram, view), i * detectors);
  return { views: views.length, detectors, values };
}

/** Drops `count` detectors at each end. */
export function trimDetectors(sinogram: Sinogram, count: number): Sinogram {
  const { views } = sinogram;
  const detectors = sinogram.detectors - 2 * count;
  const values = new Float32Array(views * detectors);
  for (let view = 0; view < views; view++)
    values.set(viewAt(sinogram, view).subarray(count, count + detectors), view * detectors);
  return { views, detectors, values };
}

export function transpose({ views, detectors, values }: Sinogram): Sinogram {
  const turned = new Float32Array(values.length);
  for (let view = 0; view < views; view++) {
    for (let d = 0; d < detectors; d++) turned[d * views + view] = values[view * detectors + d];
  }
  return { views: detectors, detectors: views, values: turned };
}

/** Averages each `factor` neighbouring detectors. Detectors left over at the end form a narrower bin. */
export function binDetectors(sinogram: Sinogram, factor: number): Sinogram {
  const { views, detectors, values } = sinogram;
  const bins = Math.ceil(detectors / factor);
  const binned = new Float32Array(views * bins);
  for (let view = 0; view < views; view++) {
    for (let bin = 0; bin < bins; bin++) {
      const stop = Math.min((bin + 1) * factor, detectors);
      let total = 0;
      let count = 0;
      for (let d = bin * factor; d < stop; d++) {
        const value = values[view * detectors + d];
        if (!Number.isFinite(value)) continue;
        total += value;
        count++;
      }
      binned[view * bins + bin] = total / count;
    }
  }
  return { views, detectors: bins, values: binned };
}

/** What changes from view to view: the sinogram less each detector's mean, which takes stripes along. */
export function movingPart(sinogram: Sinogram): Sinogram {
  const means = tabulate(sinogram.detectors, (d) => mean(detectorAt(sinogram, d)));
  return { ...sinogram, values: sinogram.values.map((value, i) => value - means[i % sinogram.detectors]) };
}

/** The sinogram with its gaps filled, for estimates that need every ray. Reconstruction never sees it. */
export function withoutGaps(sinogram: Sinogram): Sinogram {
  if (countLeftOut(sinogram.values) === 0) return sinogram;
  const filled = { ...sinogram, values: sinogram.values.slice() };
  const { views, detectors, values } = filled;
  for (let view = 0; view < views; view++) bridgeGaps(viewAt(filled, view));
  if (detectorAt(filled, 0).every(Number.isFinite)) return filled;
  for (let d = 0; d < detectors; d++) {
    const series = detectorAt(filled, d);
    bridgeGaps(series);
    for (let view = 0; view < views; view++) values[view * detectors + d] = series[view] || 0;
  }
  return filled;
}

export function countLeftOut(values: ArrayLike<number>): number {
  let count = 0;
  for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) count++;
  return count;
}

export type Side = "left" | "right";
export const sides: Side[] = ["left", "right"];

/** The `width` outermost rays of a view on one side. */
export function edge(sinogram: Sinogram, view: number, side: Side, width: number): Float32Array {
  const start = view * sinogram.detectors + (side === "left" ? 0 : sinogram.detectors - width);
  return sinogram.values.subarray(start, start + width);
}

/** Each view's mean over the outermost 1/64 of the detector on one side. */
export function edgeLevels(sinogram: Sinogram, side: Side): Float64Array {
  const width = Math.ceil(sinogram.detectors / 64);
  return tabulate(sinogram.views, (view) => finiteMean(edge(sinogram, view, side, width)));
}
