// Orbits that the fast kernels can take, however they were stated.
import { tabulate } from "../numerics/series.ts";
import type { Circle } from "./circle.ts";
import {
  allPlaces,
  circleThrough,
  circular,
  fromVectors,
  type Geometry,
  resampled,
  vectorsOf,
} from "./geometry.ts";
import { dot, moved, norm, scaled, squareTo, UP, unit, type Vector } from "./vector.ts";

/** A circle with an upright detector, which each view may lift to a height of its own. */
export interface Upright {
  circle: Circle;
  lifts: Float64Array;
  /** The sides of the detector that count the other way than the circle's. */
  isReversed: Record<"rows" | "columns", boolean>;
}

/** Vectors are printed with few digits. No ray may move by more than this share of a pixel if they are taken for a circle's. */
const ROUNDING = 0.05;

/** The stage's angle for each of a series of the beam's directions, without jumps by a turn. */
export function anglesAlong(views: number, directionAt: (view: number) => Vector): Float64Array {
  let last = 0;
  return tabulate(views, (view) => {
    const [x, y] = directionAt(view);
    const angle = Math.atan2(-x, -y);
    last = angle + 2 * Math.PI * Math.round((last - angle) / (2 * Math.PI));
    return last;
  });
}

/** Without what makes no difference to the rays of a circle: a cone's height, and a parallel beam's sense and distance. */
function normalized(geometry: Geometry): Geometry {
  const level = fromVectors(geometry, (view) => {
    const { source, middle, across, up } = vectorsOf(geometry, view);
    if (geometry.beam !== "parallel")
      return { source: moved(source, -source[2], UP), middle: moved(middle, -source[2], UP), across, up };
    const sense = Math.sign(dot(source, [across[1], -across[0], 0]));
    return { source: scaled(sense, unit(source)), middle: squareTo(middle, source), across, up };
  });
  const toward = geometry.beam === "parallel" ? 1 : -1;
  return {
    ...level,
    angles: anglesAlong(level.views, (view) => scaled(toward, vectorsOf(level, view).source)),
  };
}

/** Undefined for any other orbit. */
export function uprightOf(geometry: Geometry): Upright | undefined {
  const { beam, views, rows, detectors } = geometry;
  const first = vectorsOf(geometry, 0);
  const isReversed = {
    rows: first.up[2] < 0,
    columns: beam !== "parallel" && dot(first.across, [first.source[1], -first.source[0], 0]) < 0,
  };
  const own = normalized(
    resampled(geometry, allPlaces(rows, isReversed.rows), allPlaces(detectors, isReversed.columns)),
  );
  const circle = circleThrough(own);
  const [ideal, most] = [circular(circle).vectors, ROUNDING * Math.min(norm(first.across), norm(first.up))];
  // How far an error in each of the four vectors moves a ray.
  const levers = [beam === "parallel" ? detectors * norm(first.across) : 1, 1, detectors / 2, rows / 2];
  const isSame = ideal.every(
    (value, n) => Math.abs(value - own.vectors[n]) * levers[Math.floor(n / 3) % 4] <= most,
  );
  if (!isSame || geometry.isCurved) return undefined;
  return {
    circle,
    isReversed,
    lifts: tabulate(views, (view) => (beam === "parallel" ? 0 : geometry.vectors[12 * view + 2])),
  };
}
