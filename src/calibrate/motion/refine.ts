import { accelerator } from "../../numerics/fixed-point.ts";
import { leastSquares } from "../../numerics/least-squares.ts";
import { clamp, tabulate } from "../../numerics/series.ts";
import { mean, meanSquare } from "../../numerics/statistics.ts";
import { LEAST_ROWS } from "../geometry/axis/frames.ts";
import { fitSinusoid } from "../geometry/moments.ts";
import type { Match, Matcher, Pull } from "./match.ts";
import type { Pose, PyramidLevel } from "./pyramid.ts";
import { noisePerMisfit } from "./pyramid.ts";

/** What may change beside the shifts. */
export type Sought = Record<"tilt" | "bend", boolean>;

const MOST_ROUNDS = 25;
/** Root mean square moves, in the level's pixels: one that ends the search, and the longest of a round. */
const SETTLED = 0.002;
const LONGEST_MOVE = 0.5;
/** A leap that raises the misfit by this factor is taken back. */
const SETBACK = 1.1;
/** Over so narrow a range of angles that a constant is this much less certain, it is hard to tell from a cosine. */
const MOST_INFLATION = 50;

/** Shifts of a cos θ + b sin θ only move the object, so no fit can tell them. This is what remains without those. */
export function withoutTranslation(angles: Float64Array, across: Float64Array): Float64Array {
  const joint = fitSinusoid(angles, across);
  if (joint && joint.inflation < MOST_INFLATION)
    return joint.residuals.map((rest) => rest + joint.coefficients[0]);
  return leastSquares([angles.map(Math.cos), angles.map(Math.sin)], across)?.residuals ?? across;
}

/** The unknowns are each view's two shifts in pixels, and then the tilt and the bend, in units that change as much as those do. */
function unitsOf({
  detectorSpacing,
  rowSpacing,
  detectors,
  angles,
}: PyramidLevel): Record<keyof Pose, number> {
  const shared = 1 / detectors / Math.sqrt(angles.length);
  return { across: detectorSpacing, up: rowSpacing, tilt: 4 * shared, bend: 20 * shared };
}

/** Gauss and Newton's step. Each unknown is expected within a pixel of where it began, which holds those that the views leave open. */
function stepFrom(moved: Float64Array, match: Match, level: PyramidLevel, seeks: Sought): Float64Array {
  const [views, units] = [level.angles.length, unitsOf(level)];
  const isTall = level.rows >= LEAST_ROWS;
  const stepOf = ({ slope, curvature }: Pull, unit: number, i: number, pixels = 1): number => {
    const prior = (noisePerMisfit(level) * match.misfit) / pixels ** 2;
    return clamp(-(slope * unit + prior * moved[i]) / (curvature * unit ** 2 + prior) || 0, -pixels, pixels);
  };
  const across = tabulate(views, (view) => stepOf(match.across[view], units.across, view));
  const up = tabulate(views, (view) => (isTall ? stepOf(match.up[view], units.up, views + view) : 0));
  const tilt = isTall && seeks.tilt ? stepOf(match.tilt, units.tilt, 2 * views, Math.sqrt(views)) : 0;
  const rise = mean(up);
  return Float64Array.from([
    ...withoutTranslation(level.angles, across),
    ...up.map((step) => step - rise),
    tilt,
    seeks.bend ? stepOf(match.bend, units.bend, 2 * views + 1, Math.sqrt(views)) : 0,
  ]);
}

/** The pose near `start` under which a level's views agree best. */
export function refine(matcher: Matcher, start: Pose, seeks: Sought): Pose {
  const [views, units] = [start.across.length, unitsOf(matcher.level)];
  const poseAt = (moved: Float64Array): Pose => ({
    across: start.across.map((shift, view) => shift + units.across * moved[view]),
    up: start.up.map((shift, view) => shift + units.up * moved[views + view]),
    tilt: start.tilt + units.tilt * moved[2 * views],
    bend: start.bend + units.bend * moved[2 * views + 1],
  });
  let moved: Float64Array = new Float64Array(2 * views + 2);
  let [leap, plain, lastMisfit] = [accelerator(), moved, Number.POSITIVE_INFINITY];
  for (let round = 0; round < MOST_ROUNDS; round++) {
    const match = matcher.match(poseAt(moved));
    if (match.misfit > SETBACK * lastMisfit) {
      [leap, moved, lastMisfit] = [accelerator(), plain, Number.POSITIVE_INFINITY];
      continue;
    }
    const step = stepFrom(moved, match, matcher.level, seeks);
    [plain, lastMisfit] = [moved.map((value, i) => value + step[i]), match.misfit];
    const move = leap(moved, step).map((value, i) => value - moved[i]);
    const length = Math.sqrt(2 * meanSquare(move));
    if (length < SETTLED) break;
    moved = moved.map((value, i) => value + move[i] * Math.min(1, LONGEST_MOVE / length));
  }
  return poseAt(plain);
}
