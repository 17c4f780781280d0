import { tabulate } from "../../numerics/series.ts";
import { pickViews, type Sinogram } from "../sinogram.ts";
import { summaryOf, withoutGaps } from "../summary.ts";

/** A sinogram without gaps, and its views' angles in radians. */
export interface Views {
  sinogram: Sinogram;
  angles: Float64Array;
}

/** Those of the given views that keep at least half of their rays, with their gaps filled. */
export function usableViews(scan: Views, views: number[]): Views {
  const { sinogram } = scan;
  const { leftOut } = summaryOf(sinogram);
  const kept = views.filter((view) => 2 * leftOut[view] <= sinogram.detectors);
  return {
    sinogram: withoutGaps(pickViews(sinogram, kept)),
    angles: tabulate(kept.length, (i) => scan.angles[kept[i]]),
  };
}

/** The detector index of the rotation axis, with its standard error. */
export interface CenterEstimate {
  center: number;
  error: number;
}
