// A first guess of a range beyond a half turn: the views that lie a half turn apart are each other's mirror image.
import { tabulate } from "../../numerics/series.ts";
import type { SmallCopy } from "./copy.ts";
import type { Model } from "./model.ts";
import { axisOf } from "./trial.ts";

/** The fewest pairs of views that are compared, and the most half turns that a scan is taken to have. */
const LEAST_PAIRS = 6;
const MOST_HALF_TURNS = 5;
const GUESSES = 2;

/**
 * How unlike the rays are to those that they would repeat, if a half turn took `lag` views: 0 if they agree, and 1 if
 * they are unrelated. What each detector reads on average doesn't count.
 */
function mismatchAt(copy: SmallCopy, model: Model, lag: number): number {
  const [{ views, detectors, values }, { fanWidth }, axis] = [copy.sinogram, model, axisOf(copy, model)];
  let [difference, energy] = [0, 0];
  for (let d = 0; d < detectors; d++) {
    // A fan's ray is seen from behind sooner or later, by twice its angle.
    const later = Math.round(lag * (1 - (2 * Math.atan((fanWidth[0] * (d - axis)) / detectors)) / Math.PI));
    const mirror = Math.round(2 * axis - d);
    let [count, a, b, aa, bb, ab] = [0, 0, 0, 0, 0, 0];
    for (let view = 0; view + later < views && mirror >= 0 && mirror < detectors; view++) {
      const own = values[view * detectors + d];
      const other = values[(view + later) * detectors + mirror];
      if (Number.isNaN(own + other)) continue;
      count++;
      a += own;
      b += other;
      aa += own * own;
      bb += other * other;
      ab += own * other;
    }
    if (count === 0) continue;
    energy += aa + bb - (a * a + b * b) / count;
    difference += aa + bb - 2 * ab - (a - b) ** 2 / count;
  }
  return difference / energy;
}

/** The likeliest ranges, in radians. */
export function rangesByOpposites(copy: SmallCopy, model: Model): number[] {
  const { groups } = copy;
  const shortest = Math.ceil(groups.length / MOST_HALF_TURNS);
  const mismatches = tabulate(Math.max(groups.length - LEAST_PAIRS - shortest, 0), (n) =>
    mismatchAt(copy, model, shortest + n),
  );
  const viewsPerGroup = (groups[groups.length - 1][0] - groups[0][0]) / (groups.length - 1);
  return [...mismatches.keys()]
    .filter((n) => mismatches[n] < mismatches[n - 1] && mismatches[n] <= mismatches[n + 1])
    .sort((a, b) => mismatches[a] - mismatches[b])
    .slice(0, GUESSES)
    .map((n) => (Math.PI * model.angles.length) / ((shortest + n) * viewsPerGroup));
}
