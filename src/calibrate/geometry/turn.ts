import { noiseLevel } from "../../numerics/noise.ts";
import { spreadIndices, tabulate } from "../../numerics/series.ts";
import { meanSquare } from "../../numerics/statistics.ts";
import { binDetectors, detectorAt, pickViews, type Sinogram, viewAt } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { compare, matchMirror } from "./mirror.ts";

/** A step must be this many times the noise to tell, and a repeated view differs by less than this share of one. */
const STEP = { least: 1.5, repeated: 0.3 };

const COARSE_DETECTORS = 128;

/** The mean squared difference of two views. */
function distance(sinogram: Sinogram, a: number, b: number): number {
  const [first, second] = [viewAt(sinogram, a), viewAt(sinogram, b)];
  return meanSquare(tabulate(sinogram.detectors, (d) => first[d] - second[d]));
}

/** The same of the first view and the mirrored last one, about the axis that suits them best. */
function mirroredDistance(sinogram: Sinogram): number {
  const ends = { direct: pickViews(sinogram, [0]), mirrored: pickViews(sinogram, [sinogram.views - 1]) };
  const { twiceCenter } = matchMirror(ends, 0.5);
  // The axis lies between the positions tried: take the lowest point of a parabola through three.
  const [below, at, above] = [-1, 0, 1].map((step) => compare(ends, twiceCenter + step).difference);
  return at - (below - above) ** 2 / (8 * (below - 2 * at + above));
}

/**
 * Whether the last view is the first again, or its mirror image after a half turn; undefined if the views change too
 * little to tell. Otherwise it would be a step away, as far as the second view is.
 */
export function repeatsFirst(row: Sinogram, isFull: boolean): boolean | undefined {
  const sinogram = binDetectors(withoutGaps(row), Math.ceil(row.detectors / COARSE_DETECTORS));
  // The object's detail adds to either estimate of the noise, so the lesser is nearer.
  const alongViews = spreadIndices(sinogram.detectors, 16).map((d) => noiseLevel(detectorAt(sinogram, d)));
  const floor = 2 * Math.min(noiseLevel(sinogram.values) ** 2, meanSquare(alongViews));
  const last = sinogram.views - 1;
  const seam = isFull ? distance(sinogram, 0, last) : mirroredDistance(sinogram);
  const step = Math.min(distance(sinogram, 0, 1), distance(sinogram, last - 1, last)) - floor;
  return step > STEP.least * floor && step > 0 ? seam - floor < STEP.repeated * step : undefined;
}
