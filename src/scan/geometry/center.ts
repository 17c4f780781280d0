import { type Guess, noted, sure } from "../guess.ts";
import { findShadow } from "../shadow.ts";
import type { Beam } from "./beam.ts";
import { centerFromCentroids } from "./centroids.ts";
import { centerFromOpposites } from "./opposite-views.ts";
import { toParallel } from "./rebin.ts";
import type { CenterEstimate, Views } from "./views.ts";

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
function estimateCenter(scan: Views, beam: Beam): CenterEstimate | undefined {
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
function isOffMiddle({ center, error }: CenterEstimate, detectors: number): boolean {
  return Math.abs(center - (detectors - 1) / 2) > Math.max(LEAST_OFFSET, SIGNIFICANCE * error);
}

/** Why the middle may not be the centre, though the data don't clearly say so. */
function doubtAboutMiddle({ sinogram }: Views, estimate: CenterEstimate | undefined): string | undefined {
  const { center = 0, error = Number.POSITIVE_INFINITY } = estimate ?? {};
  if (Math.abs(center - (sinogram.detectors - 1) / 2) > Math.max(2.5 * error, 0.5)) {
    return `The views only hint at a centre of rotation near detector ${center.toFixed(1)} ± ${error.toFixed(1)}`;
  }
  // An object wider than the detector shows the axis only in opposite views, which a sparse scan lacks.
  const isHidden = error > 0.5 && sinogram.views > 0 && findShadow(sinogram).cover > 0;
  return isHidden ? "The views are truncated and don't show the centre of rotation" : undefined;
}

/** The middle, unless one of the sets of views clearly puts the axis elsewhere. */
export function guessCenter(sets: Views[], beam: Beam): Guess<number> {
  const { detectors } = sets[0].sinogram;
  const middle = (detectors - 1) / 2;
  const estimate = mostCertain(sets.map((views) => estimateCenter(views, beam)));
  if (!estimate || !isOffMiddle(estimate, detectors)) {
    const doubt = doubtAboutMiddle(sets[0], estimate);
    const detail = `${doubt}, so it was left at the middle (${middle}). Set geometry.center if it lies elsewhere.`;
    return doubt ? noted(middle, "center-assumed", detail) : sure(middle);
  }
  const center = +estimate.center.toFixed(2);
  return noted(
    center,
    "center-estimated",
    `The centre of rotation was estimated at detector ${center} ± ${Math.max(estimate.error, 0.01).toFixed(2)}, ` +
      `not at the middle (${middle}). Set geometry.center to say otherwise.`,
  );
}
