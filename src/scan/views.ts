import { tabulate } from "../numerics/series.ts";
import { pickViews, type Sinogram } from "./sinogram.ts";
import { summaryOf, withoutGaps } from "./summary.ts";

/** A sinogram without gaps, and its views' angles in radians. */
export interface Views {
  sinogram: Sinogram;
  angles: Float64Array;
}

/** Those of the given views that keep at least half of their rays. */
export function mostlyMeasured(sinogram: Sinogram, views: number[]): number[] {
  const { leftOut } = summaryOf(sinogram);
  return views.filter((view) => 2 * leftOut[view] <= sinogram.detectors);
}

/** The same views, with their gaps filled. */
export function usableViews(scan: Views, views: number[]): Views {
  const { sinogram } = scan;
  const kept = mostlyMeasured(sinogram, views);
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
