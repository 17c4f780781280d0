import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { noiseLevel } from "../../numerics/noise.ts";
import { moving } from "../../numerics/series.ts";
import { extremes, median, quantiles } from "../../numerics/statistics.ts";
import { takeLogarithm } from "../../preprocess/logarithm.ts";
import { TURN } from "../../scan/angles.ts";
import { edgeLevels, type Sinogram, sides } from "../../scan/sinogram.ts";
import { rangeOf, summaryOf, withoutGaps } from "../../scan/summary.ts";

/** This share of a frame's pixels is taken to see the open beam. Counts stay above the same share of it. */
const OPEN = 0.05;

/** Scatter and a hardening beam change a view's sum by up to this share at once. */
const SUDDEN_CHANGE = 0.2;

/** A fan's magnification adds up to this share for each radian, until the change is `MOST_CHANGE`. */
const CHANGE_PER_RADIAN = 0.5;
const MOST_CHANGE = 0.7;

/** With fewer rows, a camera's picture is far more often a strip of a frame than a scan of so few views. */
const LEAST_ROWS = 8;

/**
 * Whether some rows hold much less of the object than others. Every view holds all of it, apart from what
 * passes the detector's ends. Drift shows at the ends too, and saturation lowers the sum only by raising the peak.
 */
function losesMass(sinogram: Sinogram): boolean {
  const { views, detectors } = sinogram;
  const { mean, max: peaks } = summaryOf(sinogram);
  const { min, max } = extremes(mean);
  if (views < LEAST_ROWS || !(max - min > SUDDEN_CHANGE * Math.abs(max))) return false;
  // A median of three passes over single faulty views.
  const masses = moving(mean, 1, median);
  const noise = (8 * noiseLevel(sinogram.values)) / Math.sqrt(detectors);
  const [left, right] = sides.map((side) => edgeLevels(sinogram, side));
  // The most that either end is covered from a view to the one `lag` later.
  let covered = left.map((level, view) => Math.abs(level) + Math.abs(right[view]));
  for (let lag = 1; lag < views; lag *= 2) {
    covered = covered.map((level, view, all) =>
      Math.max(level, all[Math.min(view + Math.ceil(lag / 2), views - 1)]),
    );
    const angle = (TURN * lag) / views;
    const share = Math.min(SUDDEN_CHANGE + CHANGE_PER_RADIAN * angle, MOST_CHANGE);
    for (let a = 1, b = a + lag; b < views - 1; a++, b++) {
      const [heavy, light] = masses[a] > masses[b] ? [a, b] : [b, a];
      const drift = Math.max(Math.abs(left[a] - left[b]), Math.abs(right[a] - right[b]));
      const allowed = share * Math.abs(masses[heavy]) + Math.min(angle, 1) * covered[a] + drift + noise;
      if (masses[heavy] - masses[light] > allowed && peaks[heavy] >= peaks[light]) return true;
    }
  }
  return false;
}

/** What else speaks for a frame. */
export interface FrameHints {
  /** Whether it is an image file of whole numbers or intensities, without any angles. */
  camera: boolean;
  /** Whether the values were taken as line integrals only for want of a sign of intensities. */
  mayBeCounts: boolean;
}

function signOfFrame(sinogram: Sinogram, { camera, mayBeCounts }: FrameHints): string | undefined {
  if (sinogram.detectors < 16) return undefined;
  if (camera && sinogram.views < LEAST_ROWS)
    return `it is a picture of only ${sinogram.views} rows, without angles`;
  const filled = withoutGaps(sinogram);
  const { min, max } = rangeOf(filled);
  // A frame that its object fills shows too little air to be known for counts. Line integrals would reach 0.
  const losesAsCounts = (): boolean =>
    losesMass(takeLogarithm({ sinogram: filled }, quantiles(filled.values)(1 - OPEN)));
  const isUneven = losesMass(filled) || (camera && mayBeCounts && min > OPEN * max && losesAsCounts());
  return isUneven ? "its rows don't all show the same amount of material" : undefined;
}

/** Names what is more likely one frame of a scan than a sinogram. */
export function doubtSinogram(sinogram: Sinogram, hints: FrameHints): Warning[] {
  const sign = signOfFrame(sinogram, hints);
  return sign ? [warning("single-projection", { sign })] : [];
}
