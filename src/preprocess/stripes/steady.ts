import { clamp, moving, spreadIndices, tabulate } from "../../numerics/series.ts";
import { mean, median } from "../../numerics/statistics.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { fitOffsets } from "./steady-fit.ts";

/** Views that a detector's offset is estimated from. */
const SAMPLED_VIEWS = 400;

function runningSum(steps: Float64Array): Float64Array {
  const sums = new Float64Array(steps.length + 1);
  for (const [i, step] of steps.entries()) sums[i + 1] = sums[i] + step;
  return sums;
}

/** The offsets of single faulty detectors and narrow groups: what running medians take out of a profile. */
function isolatedOffsets(steps: Float64Array, reach: number): Float64Array {
  const slope = moving(steps, reach, median);
  const profile = runningSum(steps.map((step, d) => step - slope[d]));
  // Summing the steps also sums their errors, which wander slowly.
  const wander = moving(profile, 2 * reach, median);
  return profile.map((value, d) => value - wander[d]);
}

/** The small offsets that all detectors have: a profile's ripple, clipped to spare the object's edges. */
function ripple(profile: Float64Array, reach: number): Float64Array {
  const detail = (series: Float64Array): Float64Array => {
    const smooth = moving(moving(series, reach, mean), reach, mean);
    return series.map((value, d) => value - smooth[d]);
  };
  // One pass would leave the profile's curvature.
  const offsets = detail(detail(profile));
  const limit = 3 * median(offsets.map(Math.abs));
  return offsets.map((offset) => clamp(offset, -limit, limit));
}

/**
 * A gain error is a step up and a step down between neighbours that stay put as the object turns, so the
 * median step over the views keeps it and loses the object's edges. What remains of the object is smooth
 * along the detector.
 */
export function roughOffsets({ views, detectors, values }: Sinogram): Float64Array {
  const steps = tabulate(detectors - 1, (d) =>
    median(tabulate(views, (view) => values[view * detectors + d + 1] - values[view * detectors + d])),
  );
  const reach = Math.max(3, Math.round(detectors / 128));
  const isolated = isolatedOffsets(steps, reach);
  const rest = runningSum(steps).map((value, d) => value - isolated[d]);
  return ripple(rest, reach).map((offset, d) => offset + isolated[d]);
}

/** What each detector adds in every view, as far as its neighbours show it. */
export function steadyOffsets(sinogram: Sinogram): Float64Array {
  const sampled = pickViews(withoutGaps(sinogram), spreadIndices(sinogram.views, SAMPLED_VIEWS));
  return fitOffsets(sampled, roughOffsets(sampled));
}
