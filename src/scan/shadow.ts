import { noiseLevel } from "../numerics/noise.ts";
import { tabulate } from "../numerics/series.ts";
import { median, quantiles } from "../numerics/statistics.ts";
import { edgeLevels, remembered, type Side, type Sinogram, sides } from "./sinogram.ts";
import { summaryOf } from "./summary.ts";

/** Where the object shows in a sinogram of line integrals without gaps. */
export interface Shadow {
  /** The height of the object's line integrals. */
  peak: number;
  noise: number;
  /** How far the object covers an end of the detector, as a share of `peak`; 0 if it is seen whole. */
  cover: number;
  /** The same for each end. */
  covers: Record<Side, number>;
  /** The first and the last detector of each view that the object shades; −1 where there is none. */
  first: Float64Array;
  last: Float64Array;
}

/** Line integrals below this share of the peak may be scatter or drift. */
const FAINT = 0.03;

/** The first detector in a view's shadow, coming from one end; −1 if there is none. */
function firstShaded({ values, detectors }: Sinogram, view: number, step: 1 | -1, threshold: number): number {
  const start = view * detectors;
  // Two rays in a row, so that noise and a single faulty detector don't count.
  for (let left = detectors - 1, d = step > 0 ? 0 : left; left > 0; left--, d += step) {
    if (values[start + d] > threshold && values[start + d + step] > threshold) return d;
  }
  return -1;
}

export const findShadow = remembered((sinogram): Shadow => {
  const { views, detectors } = sinogram;
  const noise = noiseLevel(sinogram.values);
  const peak = median(summaryOf(sinogram).max);
  const threshold = Math.max(FAINT * peak, 3 * noise);

  const least = FAINT * peak + (3 * noise) / Math.sqrt(Math.ceil(detectors / 64));
  const [left, right] = sides
    .map((side) => quantiles(edgeLevels(sinogram, side))(0.97))
    .map((level) => (peak > 0 && level > least ? Math.min(level / peak, 1) : 0));
  return {
    peak,
    noise,
    cover: Math.max(left, right),
    covers: { left, right },
    first: tabulate(views, (view) => firstShaded(sinogram, view, 1, threshold)),
    last: tabulate(views, (view) => firstShaded(sinogram, view, -1, threshold)),
  };
});
