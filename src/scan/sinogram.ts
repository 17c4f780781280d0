import { spreadIndices, tabulate } from "../numerics/series.ts";

/**
 * What one row of the detector saw, view after view. NaN marks a ray that is left out. Fresh memory costs more
 * than a pass over it, so corrections work in place. Whoever changes the values hands them on in a new object.
 */
export interface Sinogram {
  views: number;
  detectors: number;
  values: Float32Array;
  /** Each detector's open beam over the usual one, where a flat field tells it. */
  beam?: Float64Array;
}

/** A measurement that is taken once for each sinogram, however many guesses ask for it. */
export function remembered<Subject extends object = Sinogram, Result = unknown>(
  measure: (subject: Subject) => Result,
): (subject: Subject) => Result {
  const results = new WeakMap<Subject, Result>();
  return (subject) => {
    if (!results.has(subject)) results.set(subject, measure(subject));
    return results.get(subject) as Result;
  };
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
  for (let i = 0; i < views.length; i++) values.set(viewAt(sinogram, views[i]), i * detectors);
  return { ...sinogram, views: views.length, values };
}

/** Evenly spread views that are enough to judge the whole by: all of them, unless it is large. */
export function someViews(sinogram: Sinogram): Sinogram {
  return pickViews(
    sinogram,
    spreadIndices(sinogram.views, Math.max(64, Math.floor(2 ** 17 / sinogram.detectors))),
  );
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

/** The mean of the finite ones among `count` values that lie `step` apart, or NaN if there are none. */
function meanAlong(values: Float32Array, start: number, count: number, step: number): number {
  let total = 0;
  let finite = 0;
  for (let k = 0, i = start; k < count; k++, i += step) {
    if (!Number.isFinite(values[i])) continue;
    total += values[i];
    finite++;
  }
  return total / finite;
}

/** Averages each `factor` neighbouring detectors. Detectors left over at the end form a narrower bin. */
export function binDetectors({ views, detectors, values }: Sinogram, factor: number): Sinogram {
  const bins = Math.ceil(detectors / factor);
  const binned = new Float32Array(views * bins);
  for (let view = 0, i = 0; view < views; view++) {
    for (let d = 0; d < detectors; d += factor)
      binned[i++] = meanAlong(values, view * detectors + d, Math.min(factor, detectors - d), 1);
  }
  return { views, detectors: bins, values: binned };
}

/** Each detector's mean over the views in which it is finite. */
export function detectorMeans({ views, detectors, values }: Sinogram): Float64Array {
  return tabulate(detectors, (d) => meanAlong(values, d, views, detectors));
}

/** Each view's mean over `width` detectors from `first` on, as far as they are finite. */
export function viewMeans(
  { views, detectors, values }: Sinogram,
  first = 0,
  width = detectors,
): Float64Array {
  const means = new Float64Array(views);
  for (let view = 0; view < views; view++)
    means[view] = meanAlong(values, view * detectors + first, width, 1);
  return means;
}

/** The sinogram less a level for each detector. */
export function subtractLevels({ views, detectors, values }: Sinogram, levels: ArrayLike<number>): Sinogram {
  const rest = new Float32Array(values.length);
  for (let start = 0; start < values.length; start += detectors) {
    for (let d = 0; d < detectors; d++) rest[start + d] = values[start + d] - levels[d];
  }
  return { views, detectors, values: rest };
}

/** What changes from view to view: the sinogram less each detector's mean, which takes stripes along. */
export function movingPart(sinogram: Sinogram): Sinogram {
  return subtractLevels(sinogram, detectorMeans(sinogram));
}

export type Side = "left" | "right";
export const sides: Side[] = ["left", "right"];

/** The first of the `width` outermost detectors on one side. */
export function edgeStart({ detectors }: Sinogram, side: Side, width: number): number {
  return side === "left" ? 0 : detectors - width;
}

/** Each view's mean over the outermost 1/64 of the detector on one side. */
export function edgeLevels(sinogram: Sinogram, side: Side): Float64Array {
  const width = Math.ceil(sinogram.detectors / 64);
  return viewMeans(sinogram, edgeStart(sinogram, side, width), width);
}
