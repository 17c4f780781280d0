// Where the rays ran. x, y and z run along the result's columns, rows and slices, and the rotation axis is x = y = 0.
// So y points down here, and up in circle.ts. A `Vector` is (x, y, z), where a grid's `Triple` is (z, y, x).
import type { Span } from "../contract/arrays.ts";
import { type Circle, type CircleRow, magnification, sliceSpacingOf, wholeCircle } from "./circle.ts";

export type Vector = [x: number, y: number, z: number];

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

const ORIGIN: Vector = [0, 0, 0];

/** a + factor · b. */
const moved = (a: Vector, factor: number, b: Vector): Vector => [
  a[0] + factor * b[0],
  a[1] + factor * b[1],
  a[2] + factor * b[2],
];
const scaled = (factor: number, a: Vector): Vector => moved(ORIGIN, factor, a);
const dot = (a: Vector, b: Vector): number => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];

export function vectorsOf({ vectors }: Geometry, view: number): ViewVectors {
  const at = (n: number): Vector => [
    vectors[12 * view + n],
    vectors[12 * view + n + 1],
    vectors[12 * view + n + 2],
  ];
  return { source: at(0), middle: at(3), across: at(6), up: at(9) };
}

function fromVectors(shape: Omit<Geometry, "vectors">, vectorsAt: (view: number) => ViewVectors): Geometry {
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

/** The ray that a pixel measures. Its point and its direction are both linear in the row and in the detector. */
export function rayOf(
  geometry: Geometry,
  view: number,
  row: number,
  detector: number,
): Record<"point" | "direction", Vector> {
  const { source, middle, across, up } = vectorsOf(geometry, view);
  const [column, line] = [detector - (geometry.detectors - 1) / 2, row - (geometry.rows - 1) / 2];
  const pixel = moved(moved(middle, column, across), line, up);
  if (geometry.beam === "parallel") return { point: pixel, direction: source };
  const point: Vector = geometry.beam === "fan" ? [source[0], source[1], pixel[2]] : source;
  return { point, direction: moved(pixel, -1, point) };
}

const circles = new WeakMap<Geometry, Circle | undefined>();

/** The geometry of a circle. The plane of the source, or that of the central row, is z = 0. */
export function circular(given: CircleRow & Partial<Circle>): Geometry {
  const circle = wholeCircle(given);
  const { angles, detectors, rows, center, centerRow, detectorSpacing, rowSpacing, fan, isCone, tilt } =
    circle;
  const beam = fan ? (isCone ? "cone" : "fan") : "parallel";
  // Each row of a stack of fans lies at the height of its own slice.
  const rise: Vector = [0, 0, isCone ? 1 : 1 / magnification(circle)];
  const geometry = fromVectors({ beam, angles, views: angles.length, rows, detectors }, (view) => {
    const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
    const [sideways, forward]: Vector[] = [
      [cos, -sin, 0],
      [-sin, -cos, 0],
    ];
    const across = scaled(detectorSpacing, moved(scaled(Math.cos(tilt), sideways), Math.sin(tilt), rise));
    const up = scaled(rowSpacing, moved(scaled(Math.cos(tilt), rise), -Math.sin(tilt), sideways));
    const pivot = scaled(fan ? fan.sourceToDetector - fan.sourceToOrigin : 0, forward);
    const middle = moved(moved(pivot, (detectors - 1) / 2 - center, across), (rows - 1) / 2 - centerRow, up);
    return { source: fan ? scaled(-fan.sourceToOrigin, forward) : forward, middle, across, up };
  });
  if (tilt === 0 && sliceSpacingOf(circle) > 0) circles.set(geometry, circle);
  return geometry;
}

/** The geometry of some neighbouring rows alone. */
export function cropRows(geometry: Geometry, { start, stop }: Span): Geometry {
  const shift = (start + stop - geometry.rows) / 2;
  return fromVectors({ ...geometry, rows: stop - start }, (view) => {
    const vectors = vectorsOf(geometry, view);
    return { ...vectors, middle: moved(vectors.middle, shift, vectors.up) };
  });
}

/** The geometry of some views alone. */
export function someViewsOf(geometry: Geometry, views: number[]): Geometry {
  const angles = views.map((view) => geometry.angles[view]);
  return fromVectors({ ...geometry, angles, views: views.length }, (n) => vectorsOf(geometry, views[n]));
}

/** A detector whose pixels are bins of some height and width. The first begins `before` rows ahead of the first row, and the last may overhang too. */
export function binned(geometry: Geometry, height: number, width: number, before = 0): Geometry {
  const [rows, detectors] = [
    Math.ceil((geometry.rows + before) / height),
    Math.ceil(geometry.detectors / width),
  ];
  return fromVectors({ ...geometry, rows, detectors }, (view) => {
    const { source, middle, across, up } = vectorsOf(geometry, view);
    const beside = moved(middle, (width * detectors - geometry.detectors) / 2, across);
    const raised = moved(beside, (height * rows - geometry.rows) / 2 - before, up);
    return { source, middle: raised, across: scaled(width, across), up: scaled(height, up) };
  });
}

/** Vectors that differ by less than this share of the scanner's size differ only by rounding. */
const ROUNDING = 1e-9;

/** The circle that the first view lies on, if it has an upright detector. */
function circleThrough(geometry: Geometry): Circle {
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
    circles.set(geometry, isSame && sliceSpacingOf(circle) > 0 ? circle : undefined);
  }
  return circles.get(geometry);
}

/** The width of a detector as it appears at the axis, in the first view. */
export function pitchAtAxis(geometry: Geometry): number {
  const { source, middle, across } = vectorsOf(geometry, 0);
  const normal: Vector = [across[1], -across[0], 0];
  const share =
    geometry.beam === "parallel" ? 1 : dot(source, normal) / dot(moved(source, -1, middle), normal);
  return share * Math.hypot(...across);
}
