// Where the rays ran. x, y and z run along the result's columns, rows and slices, and the rotation axis is x = y = 0.
// So y points down here, and up in circle.ts.
import type { Span } from "../contract/arrays.ts";
import { type Circle, type CircleRow, magnification, sliceSpacingOf, wholeCircle } from "./circle.ts";

import { dot, moved, norm, scaled, squareTo, UP, type Vector } from "./vector.ts";

export interface Geometry {
  /** A cone has one source for all rows. A fan's source moves along with the row, so that each row has a plane of its own. */
  beam: "parallel" | "fan" | "cone";
  views: number;
  rows: number;
  detectors: number;
  /** In radians, how far the stage has turned in each view. It orders the views. On a circle it agrees with `vectors`. */
  angles: ArrayLike<number>;
  /** The four `ViewVectors` of each view, in their order. */
  vectors: Float64Array;
  /** Whether the rows are arcs about the source. `across` is then their tangent in the middle. */
  isCurved?: boolean;
  /** Whether the slices stand free of the rows. Otherwise the orbit is an upright circle, and each row sees a slice of its own on the axis. */
  isFree?: boolean;
}

export interface ViewVectors {
  /** For a parallel beam, the rays' direction. */
  source: Vector;
  /** The detector's middle. */
  middle: Vector;
  /** The steps to the next column and to the next row. */
  across: Vector;
  up: Vector;
}

export function vectorsOf({ vectors }: Geometry, view: number): ViewVectors {
  const at = (n: number): Vector => [
    vectors[12 * view + n],
    vectors[12 * view + n + 1],
    vectors[12 * view + n + 2],
  ];
  return { source: at(0), middle: at(3), across: at(6), up: at(9) };
}

export function fromVectors(
  shape: Omit<Geometry, "vectors">,
  vectorsAt: (view: number) => ViewVectors,
): Geometry {
  const { views } = shape;
  const vectors = new Float64Array(12 * views);
  for (let view = 0; view < views; view++) {
    const { source, middle, across, up } = vectorsAt(view);
    for (let axis = 0, n = 12 * view; axis < 3; axis++, n++) {
      vectors[n] = source[axis];
      vectors[n + 3] = middle[axis];
      vectors[n + 6] = across[axis];
      vectors[n + 9] = up[axis];
    }
  }
  return { ...shape, vectors };
}

/** A view whose detector has its middle so many columns and rows further on. */
export function shifted(view: ViewVectors, columns: number, rows: number, isCurved = false): ViewVectors {
  const { source, middle, across, up } = view;
  const raised = moved(middle, rows, up);
  if (!isCurved) return { ...view, middle: moved(raised, columns, across) };
  const radial = squareTo(moved(middle, -1, source), up);
  const step = norm(across) / norm(radial);
  const [cos, sin] = [Math.cos(columns * step), Math.sin(columns * step)];
  return {
    ...view,
    middle: moved(moved(raised, cos - 1, radial), sin / step, across),
    across: moved(scaled(cos, across), -sin * step, radial),
  };
}

/** The ray that a pixel measures. Its point and its direction are linear in the row, and on a flat detector in the column too. */
export function rayOf(
  geometry: Geometry,
  view: number,
  row: number,
  detector: number,
): Record<"point" | "direction", Vector> {
  const [column, line] = [detector - (geometry.detectors - 1) / 2, row - (geometry.rows - 1) / 2];
  const { source, middle: pixel } = shifted(vectorsOf(geometry, view), column, line, geometry.isCurved);
  if (geometry.beam === "parallel") return { point: pixel, direction: source };
  const point: Vector = geometry.beam === "fan" ? [source[0], source[1], pixel[2]] : source;
  return { point, direction: moved(pixel, -1, point) };
}

const circles = new WeakMap<Geometry, Circle | undefined>();

/** The geometry of a circle. The central ray meets the axis at z = 0, unless a helix lifts it. */
export function circular(given: CircleRow & Partial<Circle>): Geometry {
  const circle = wholeCircle(given);
  const { angles, detectors, rows, center, centerRow, detectorSpacing, rowSpacing, fan, isCone, tilt } =
    circle;
  const { slant = 0, helixFeed = 0, levelAngle = 0, isCurved } = circle;
  const beam = fan ? (isCone ? "cone" : "fan") : "parallel";
  const shape = {
    beam,
    angles,
    views: angles.length,
    rows,
    detectors,
    ...(isCurved && { isCurved }),
  } as const;
  const geometry = fromVectors(shape, (view) => {
    const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
    const [sideways, level]: Vector[] = [
      [cos, -sin, 0],
      [-sin, -cos, 0],
    ];
    const forward = moved(scaled(Math.cos(slant), level), Math.sin(slant), UP);
    // Each row of a stack of fans lies at the height of its own slice.
    const rise = scaled(
      isCone ? 1 : 1 / magnification(circle),
      moved(scaled(Math.cos(slant), UP), -Math.sin(slant), level),
    );
    const across = scaled(detectorSpacing, moved(scaled(Math.cos(tilt), sideways), Math.sin(tilt), rise));
    const up = scaled(rowSpacing, moved(scaled(Math.cos(tilt), rise), -Math.sin(tilt), sideways));
    const lift = scaled((helixFeed * (angles[view] - levelAngle)) / (2 * Math.PI), UP);
    const source = fan ? moved(lift, -fan.sourceToOrigin, forward) : forward;
    const middle = moved(lift, fan ? fan.sourceToDetector - fan.sourceToOrigin : 0, forward);
    return shifted(
      { source, middle, across, up },
      (detectors - 1) / 2 - center,
      (rows - 1) / 2 - centerRow,
      isCurved,
    );
  });
  if (!(tilt || slant || helixFeed || isCurved) && sliceSpacingOf(circle) > 0) circles.set(geometry, circle);
  return geometry;
}

/** Evenly spaced places along a side of a detector, counted in its pixels. */
export interface Places {
  first: number;
  pitch: number;
  count: number;
}

/** A detector whose pixels lie at some places of another's. */
export function resampled(geometry: Geometry, rows: Places, columns: Places): Geometry {
  const shiftOf = ({ first, pitch, count }: Places, own: number): number =>
    first + (pitch * (count - 1) - (own - 1)) / 2;
  const [up, across] = [shiftOf(rows, geometry.rows), shiftOf(columns, geometry.detectors)];
  return fromVectors({ ...geometry, rows: rows.count, detectors: columns.count }, (view) => {
    const own = shifted(vectorsOf(geometry, view), across, up, geometry.isCurved);
    return { ...own, across: scaled(columns.pitch, own.across), up: scaled(rows.pitch, own.up) };
  });
}

/** All places along a side, forward or backward. */
export const allPlaces = (count: number, isReversed = false): Places =>
  isReversed ? { first: count - 1, pitch: -1, count } : { first: 0, pitch: 1, count };

/** The geometry of some neighbouring rows alone. */
export function cropRows(geometry: Geometry, { start, stop }: Span): Geometry {
  return resampled(geometry, { first: start, pitch: 1, count: stop - start }, allPlaces(geometry.detectors));
}

/** The geometry of some views alone. */
export function someViewsOf(geometry: Geometry, views: number[]): Geometry {
  const angles = views.map((view) => geometry.angles[view]);
  return fromVectors({ ...geometry, angles, views: views.length }, (n) => vectorsOf(geometry, views[n]));
}

/** A detector whose pixels are bins of some height and width. The first begins `before` rows ahead of the first row, and the last may overhang too. */
export function binned(geometry: Geometry, height: number, width: number, before = 0): Geometry {
  const binsOf = (count: number, pitch: number, ahead = 0): Places => ({
    first: (pitch - 1) / 2 - ahead,
    pitch,
    count: Math.ceil((count + ahead) / pitch),
  });
  return resampled(geometry, binsOf(geometry.rows, height, before), binsOf(geometry.detectors, width));
}

/** Vectors that differ by less than this share of the scanner's size differ only by rounding. */
const ROUNDING = 1e-9;

/** The circle that the first view lies on, if it has an upright detector. */
export function circleThrough(geometry: Geometry): Circle {
  const { beam, angles, rows, detectors } = geometry;
  const { source, middle, across, up } = vectorsOf(geometry, 0);
  const detectorSpacing = Math.hypot(...across);
  const sideways = scaled(1 / detectorSpacing, across);
  const forward: Vector = [sideways[1], -sideways[0], 0];
  const sourceToOrigin = -dot(source, forward);
  const fan =
    beam === "parallel"
      ? undefined
      : { sourceToOrigin, sourceToDetector: sourceToOrigin + dot(middle, forward) };
  return wholeCircle({
    ...{ angles, rows, detectors, detectorSpacing, fan, isCone: beam === "cone" },
    rowSpacing: up[2] * (beam === "fan" ? magnification({ fan }) : 1),
    center: (detectors - 1) / 2 - dot(middle, sideways) / detectorSpacing,
    centerRow: (rows - 1) / 2 - middle[2] / up[2],
  });
}

/** The inverse of `circular` for an upright detector. Undefined for any other orbit. */
export function circleOf(geometry: Geometry): Circle | undefined {
  if (!circles.has(geometry)) {
    const circle = circleThrough(geometry);
    const { vectors } = circular(circle);
    const scale = vectors.subarray(0, 12).reduce((most, value) => Math.max(most, Math.abs(value)), 0);
    const isSame = vectors.every((value, n) => Math.abs(value - geometry.vectors[n]) <= ROUNDING * scale);
    circles.set(geometry, isSame && !geometry.isCurved && sliceSpacingOf(circle) > 0 ? circle : undefined);
  }
  return circles.get(geometry);
}
