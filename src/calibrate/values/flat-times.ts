// When flats that say nothing of it were taken.

import { tabulate } from "../../numerics/series.ts";
import { extremes, median } from "../../numerics/statistics.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { detectorMeans, pickViews, viewAt } from "../../scan/sinogram.ts";

/** Two runs of flats are told apart by a step this many times any other. */
const BREAK = 1.5;

/** Where a stack of flats changes far more than from any other frame to the next: the first frame of its second run. */
export function breakAmong(frames: Sinogram): number | undefined {
  const steps = tabulate(frames.views - 1, (frame) => {
    const next = viewAt(frames, frame + 1);
    return median(viewAt(frames, frame).map((value, d) => Math.abs(value - next[d])));
  });
  const largest = steps.indexOf(extremes(steps).max);
  const others = steps.filter((_, frame) => frame !== largest);
  return steps[largest] > BREAK * Math.max(...others, 0) ? largest + 1 : undefined;
}

/** The views at each end of a scan that show the beam as it was then. */
const END_SHARE = 1 / 16;

/**
 * Whether the beam changed from the first views to the last as it did from one flat to the other (1), the other way
 * round (−1), or neither (0). The object changes too, so the rays that agree best count most.
 */
export function orderOfFlats(
  sinogram: Sinogram,
  flats: Float64Array[],
  dark: Float32Array = new Float32Array(sinogram.detectors),
): number {
  const { views } = sinogram;
  const first = [...Array(Math.ceil(END_SHARE * views)).keys()];
  const ends = [first, first.map((view) => views - 1 - view)].map((some) =>
    detectorMeans(pickViews(sinogram, some)),
  );
  const [inViews, inFlats] = [ends, flats].map(([from, to]) =>
    from.map((value, d) => Math.log((to[d] - dark[d]) / (value - dark[d]))),
  );
  const misfitOf = (order: number): number =>
    inViews.reduce((total, change, d) => total + (Math.abs(change - order * inFlats[d]) ** 0.25 || 0), 0);
  return [0, 1, -1].reduce((best, order) => (misfitOf(order) < misfitOf(best) ? order : best));
}
