import { tabulate } from "../numerics/series.ts";
import { extremes, median, noiseLevel, quantiles } from "../numerics/statistics.ts";
import { edgeLevels, type Sinogram, sides, viewAt } from "./sinogram.ts";

/** Where the object shows in a sinogram of line integrals without gaps. */
export interface Shadow {
  /** The height of the object's line integrals. */
  peak: number;
  noise: number;
  /** How far the object covers an end of the detector, as a share of `peak`; 0 if it is seen whole. */
  cover: number;
  /** The first and the last detector of each view that the object shades; −1 where there is none. */
  first: Float64Array;
  last: Float64Array;
}

/** Line integrals below this share of the peak may be scatter or drift. */
const FAINT = 0.03;

export function findShadow(sinogram: Sinogram): Shadow {
  const { views, detectors } = sinogram;
  const noise = noiseLevel(sinogram.values);
  const peak = median(tabulate(views, (view) => extremes(viewAt(sinogram, view)).max));
  const threshold = Math.max(FAINT * peak, 3 * noise);

  const ends = sides.map((side) => quantiles(edgeLevels(sinogram, side))(0.97));
  const isCovered = Math.max(...ends) > FAINT * peak + (3 * noise) / Math.sqrt(Math.ceil(detectors / 64));
  const bound = (view: number, start: number, step: number): number => {
    const values = viewAt(sinogram, view);
    // Two rays in a row, so that noise and a single faulty detector don't count.
    for (let d = start; d >= 0 && d < detectors; d += step) {
      if (values[d] > threshold && values[d + step] > threshold) return d;
    }
    return -1;
  };
  return {
    peak,
    noise,
    cover: peak > 0 && isCovered ? Math.min(Math.max(...ends) / peak, 1) : 0,
    first: tabulate(views, (view) => bound(view, 0, 1)),
    last: tabulate(views, (view) => bound(view, detectors - 1, -1)),
  };
}
