import { clamp } from "../../numerics/series.ts";
import { estimateCenter } from "../geometry/center.ts";
import type { Downsampled } from "./downsample.ts";
import type { Candidate, Trial } from "./trial.ts";
import { beamOf, bestOf, signedAngles, tryOut } from "./trial.ts";

const MOST_TRIALS = 9;
/** A step is not taken for less than this share of the squared misfit. */
const LEAST_GAIN = 0.04;

type Point = { x: number; misfit: number };

/** The lowest point of the parabola through three squared misfits, if it is worth a trial. */
function vertexOf(a: Point, b: Point, c: Point): number | undefined {
  const slope = (from: Point, to: Point): number => (to.misfit ** 2 - from.misfit ** 2) / (to.x - from.x);
  const bend = (slope(b, c) - slope(a, b)) / (c.x - a.x);
  const x = (a.x + b.x) / 2 - slope(a, b) / (2 * bend);
  return bend * (x - b.x) ** 2 > LEAST_GAIN * b.misfit ** 2 ? x : undefined;
}

/**
 * The best trial near `start`, along one number that is 0 there. It walks downhill, and then closes in.
 * A slope that runs on to a limit has no lowest point, and only shows that fewer rays repeat there.
 */
export function descend(
  start: Trial,
  tryAt: (x: number) => Trial,
  { step, least, most }: Record<"step" | "least" | "most", number>,
): Trial {
  const points = [{ ...start, x: 0 }];
  while (points.length <= MOST_TRIALS) {
    const best = bestOf(points);
    const i = points.indexOf(best);
    const [before, after] = [points[i - 1], points[i + 1]];
    const stride = Math.max(step, Math.abs(best.x));
    const wanted = before && after ? vertexOf(before, best, after) : best.x + (after ? -stride : stride);
    const x = clamp(wanted ?? best.x, least, most);
    if (x === best.x) break;
    points.push({ ...tryAt(x), x });
    points.sort((a, b) => a.x - b.x);
  }
  const best = bestOf(points);
  return best.x > least && best.x < most ? best : start;
}

/** The candidate at the centre that the views show under its angles, if they show one. */
export function recentered(
  { finer: { sinogram, views, bin }, detectors }: Downsampled,
  candidate: Candidate,
): Candidate {
  const beam = beamOf(candidate.fanWidth, detectors / bin);
  const estimate = estimateCenter({ sinogram, angles: signedAngles(candidate, views) }, beam);
  return estimate && estimate.error < 1
    ? { ...candidate, center: (estimate.center + 0.5) * bin - 0.5 }
    : candidate;
}

/** Seeks the centre by the fit alone. Near the detector's ends too few rays repeat for that. */
export function searchCenter(coarse: Downsampled, start: Trial): Trial {
  const { detectors, pitch } = coarse;
  return descend(start, (shift) => tryOut(coarse, { ...start, center: start.center + shift }), {
    step: pitch / 2,
    least: Math.min(0.2 * detectors - start.center, -pitch),
    most: Math.max(0.8 * detectors - start.center, pitch),
  });
}
