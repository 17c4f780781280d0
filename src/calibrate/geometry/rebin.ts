import type { Beam } from "../../geometry/circle.ts";
import { spacingAtAxis } from "../../geometry/circle.ts";
import { clamp, spreadIndices, tabulate, wrap } from "../../numerics/series.ts";
import { TURN } from "../../scan/angles.ts";
import type { Views } from "../../scan/views.ts";

/** Views further apart than this are not interpolated between. */
const WIDEST_GAP = (46 * Math.PI) / 180;

/** Enough views for any estimate of the geometry. */
const MOST_VIEWS = 360;

interface Bracket {
  before: number;
  after: number;
  /** The weight of the view after. */
  weight: number;
}

/** Finds the two views around a direction. */
function bracketer(angles: Float64Array): (angle: number) => Bracket | undefined {
  const order = Array.from(angles.keys()).sort((a, b) => wrap(angles[a]) - wrap(angles[b]));
  const sorted = order.map((view) => wrap(angles[view]));
  return (angle) => {
    const target = wrap(angle);
    let [low, high] = [-1, sorted.length];
    while (high - low > 1) {
      const middle = (low + high) >> 1;
      if (sorted[middle] <= target) low = middle;
      else high = middle;
    }
    const from = low < 0 ? sorted[sorted.length - 1] - TURN : sorted[low];
    const to = high < sorted.length ? sorted[high] : sorted[0] + TURN;
    if (to - from > WIDEST_GAP) return undefined;
    return {
      before: order.at(low) ?? 0,
      after: order[high % order.length],
      weight: (target - from) / (to - from),
    };
  };
}

/**
 * Sorts a fan's rays into parallel views, a detector's width at the axis apart, with the axis on the same
 * detector index. Only directions that all detectors cover are kept.
 */
export function toParallel(scan: Views, beam: Beam, center: number): Views {
  if (!beam.fan) return scan;
  const { sourceToOrigin, sourceToDetector } = beam.fan;
  const { detectors, values } = scan.sinogram;
  const fanAngleOf = (d: number): number =>
    Math.atan(((d - center) * beam.detectorSpacing) / sourceToDetector);
  const tilts = tabulate(detectors, (d) => {
    const sine = clamp(((d - center) * spacingAtAxis(beam)) / sourceToOrigin, -1, 1);
    return clamp(Math.asin(sine), fanAngleOf(0), fanAngleOf(detectors - 1));
  });
  const sources = tilts.map((tilt) => center + (sourceToDetector * Math.tan(tilt)) / beam.detectorSpacing);
  const read = (view: number, position: number): number => {
    const left = clamp(Math.floor(position), 0, detectors - 2);
    const i = view * detectors + left;
    return values[i] + (position - left) * (values[i + 1] - values[i]);
  };

  const bracket = bracketer(scan.angles);
  const covered = scan.angles.filter(
    (angle) => bracket(angle + tilts[0]) && bracket(angle + tilts[detectors - 1]),
  );
  const rebinned = new Float32Array(Math.min(covered.length, MOST_VIEWS) * detectors);
  const angles: number[] = [];
  for (const index of spreadIndices(covered.length, MOST_VIEWS)) {
    let d = 0;
    for (; d < detectors; d++) {
      const around = bracket(covered[index] + tilts[d]);
      if (!around) break;
      const before = read(around.before, sources[d]);
      rebinned[angles.length * detectors + d] =
        before + around.weight * (read(around.after, sources[d]) - before);
    }
    if (d === detectors) angles.push(covered[index]);
  }
  const sinogram = {
    views: angles.length,
    detectors,
    values: rebinned.subarray(0, angles.length * detectors),
  };
  return { sinogram, angles: Float64Array.from(angles) };
}
