import type { Beam } from "../../geometry/circle.ts";
import { type Binning, holdsColumn, middleColumn, pitchOf, toColumn } from "../../scan/binning.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { findShadow } from "../../scan/shadow.ts";
import type { CenterEstimate, Views } from "../../scan/views.ts";
import { centerFromCentroids } from "./centroids.ts";
import { centerFromOpposites } from "./opposite-views.ts";
import { toParallel } from "./rebin.ts";

/** With so many standard errors it is only a hint. */
const HINT = 2.5;

/** Smaller offsets from the middle hardly show. The quarter detector that some scanners use still counts. */
const LEAST_OFFSET = 0.22;

/** The standard errors by which an estimate must differ from the middle. */
const SIGNIFICANCE = 4;

/** The estimate with the least error. */
function mostCertain(estimates: (CenterEstimate | undefined)[]): CenterEstimate | undefined {
  return estimates
    .filter((estimate) => estimate !== undefined)
    .sort((a, b) => a.error - b.error)
    .at(0);
}

/** Where the data put the rotation axis; undefined if they don't tell. */
export function estimateCenter(scan: Views, beam: Beam): CenterEstimate | undefined {
  const { detectors } = scan.sinogram;
  if (detectors < 8) return undefined;
  let estimate: CenterEstimate | undefined;
  let center = (detectors - 1) / 2;
  // Rebinning a fan needs the centre, but depends on it only weakly.
  for (let round = 0; round < (beam.fan ? 3 : 1); round++) {
    const parallel = toParallel(scan, beam, center);
    if (parallel.angles.length < 2) return undefined;
    const candidates = [centerFromCentroids(parallel), centerFromOpposites(parallel)];
    estimate = mostCertain(
      candidates.filter((found) => found && found.center > 0 && found.center < detectors - 1),
    );
    if (!estimate || Math.abs(estimate.center - center) < 1) break;
    center = estimate.center;
  }
  return estimate;
}

/** Whether an estimate clearly says that the axis is not in the middle. */
function isOffMiddle({ center, error }: CenterEstimate, middle: number): boolean {
  return Math.abs(center - middle) > Math.max(LEAST_OFFSET, SIGNIFICANCE * error);
}

/** Why the middle may not be the centre, though the data don't clearly say so. */
function doubtAboutMiddle(
  { sinogram }: Views,
  estimate: CenterEstimate | undefined,
  binning: Binning,
): string | undefined {
  const [middle, pitch] = [middleColumn(binning), pitchOf(binning)];
  const { center = 0, error = Number.POSITIVE_INFINITY } = estimate ?? {};
  if (Math.abs(center - middle) > Math.max(HINT * error, 0.5)) {
    return `The views only hint at a centre of rotation near detector ${center.toFixed(1)} ± ${error.toFixed(1)}`;
  }
  if (error <= 0.5 * pitch) return undefined;
  if (Math.abs(toColumn(binning, (sinogram.detectors - 1) / 2) - middle) > pitch) {
    return "The chosen detectors lie off the file's middle, and the views don't show the centre of rotation";
  }
  if (estimate) return `The views settle the centre of rotation only to ± ${error.toFixed(1)} detectors`;
  // An object wider than the detector shows the axis only in opposite views, which a sparse scan lacks.
  const isHidden = sinogram.views > 0 && findShadow(sinogram).cover > 0;
  return isHidden ? "The views are truncated and don't show the centre of rotation" : undefined;
}

/**
 * The middle, unless the data clearly put the axis elsewhere. It counts the file's columns. An estimate from whole
 * frames comes first. The sets of views are of one row, in which the axis lies `shift` columns further on.
 */
export function guessCenter(
  sets: Views[],
  beam: Beam,
  binning: Binning,
  { surveyed, shift = 0 }: { surveyed?: CenterEstimate; shift?: number } = {},
): Guess<number> {
  const middle = middleColumn(binning);
  const isSurveyed =
    surveyed && surveyed.error < 0.5 * pitchOf(binning) && holdsColumn(binning, surveyed.center);
  const found = isSurveyed ? undefined : mostCertain(sets.map((views) => estimateCenter(views, beam)));
  const estimate = isSurveyed
    ? surveyed
    : found && { center: toColumn(binning, found.center) - shift, error: found.error * pitchOf(binning) };
  if (!estimate || !isOffMiddle(estimate, middle)) {
    const doubt = doubtAboutMiddle(sets[0], estimate, binning);
    return doubt ? noted(middle, "center-assumed", { middle, reason: doubt }) : sure(middle);
  }
  const center = +estimate.center.toFixed(2);
  return noted(center, "center-estimated", { center, error: estimate.error });
}
