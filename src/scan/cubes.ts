// The grid of a scan whose slices are not its rows.
import { invalidParameter } from "../contract/problem.ts";
import { sliceSpacingOf } from "../geometry/circle.ts";
import { outerRadius } from "../geometry/footprint.ts";
import { type Geometry, vectorsOf } from "../geometry/geometry.ts";
import type { Grid, Square } from "../geometry/grid.ts";
import { fieldOf, pitchAtAxis, shadowOfAxis, stretchesOf } from "../geometry/sight.ts";
import { norm, type Vector } from "../geometry/vector.ts";
import { extremes } from "../numerics/statistics.ts";
import type { Optics } from "./optics.ts";
import { badVectors } from "./vectors.ts";

export type Cubes = Square & { depth: number };

const sourcesOf = (geometry: Geometry): Vector[] =>
  geometry.beam === "parallel"
    ? []
    : Array.from({ length: geometry.views }, (_, view) => vectorsOf(geometry, view).source);

const isOver = ([x, y]: Vector, width: number): boolean => Math.max(Math.abs(x), Math.abs(y)) <= width / 2;

/** What is not given holds what the views cover. A source that passes over the volume stays as far from it as that is thick to each side. */
export function cubesFor(geometry: Geometry, given: Partial<Cubes>): Cubes {
  const { pixelSize = +pitchAtAxis(geometry).toPrecision(6) } = given;
  const field = given.size && given.depth ? { width: 0, depth: 0 } : fieldOf(geometry);
  const countOf = (length: number): number => Math.max(Math.round(length / pixelSize), 1);
  const { size = countOf(field.width) } = given;
  const overhead = sourcesOf(geometry).filter((source) => isOver(source, size * pixelSize));
  const { depth = countOf(overhead.reduce((least, [, , z]) => Math.min(least, Math.abs(z)), field.depth)) } =
    given;
  return { size, pixelSize, depth };
}

/** Grids are the same if no slice moves by this share of one. */
const SAME = 0.02;

/** Whether so many cubes about the origin are the slices that a circle's rows see. */
export function areRows(optics: Optics, pixelSize: number, depth = optics.rows): boolean {
  const { rows, centerRow } = optics;
  const moves =
    Math.abs(centerRow - (rows - 1) / 2) +
    (Math.abs(sliceSpacingOf(optics) / pixelSize - 1) * (rows - 1)) / 2;
  return depth === rows && moves < SAME;
}

const short = (value: number): number => +value.toPrecision(4);

/** Throws unless every source lies outside a grid about the origin, every view looks at its column, and some look at its slices. */
export function checkRays(geometry: Geometry, grid: Grid, nameOf: (view: number) => number): void {
  const [depth, width] = [0, 2].map((axis) => grid.shape[axis] * grid.voxel[axis]);
  const inside = sourcesOf(geometry).findIndex(
    (source) => isOver(source, width) && Math.abs(source[2]) <= depth / 2,
  );
  if (inside >= 0) {
    throw invalidParameter(
      `The source of view ${nameOf(inside)}, at (${vectorsOf(geometry, inside).source.map(short).join(", ")}), lies inside the volume, which is ` +
        `${short(width)} wide and ${short(depth)} deep. Give all lengths in one unit, or make the image smaller.`,
    );
  }
  const remedy = "Count positions from the volume's middle, and give all lengths in one unit.";
  for (let view = 0; view < geometry.views; view++) {
    const [{ across, up }, { column, row, magnification }] = [
      vectorsOf(geometry, view),
      shadowOfAxis(geometry, view),
    ];
    const reach = outerRadius(grid) * magnification;
    if (
      Math.abs(column) > geometry.detectors / 2 + reach / norm(across) ||
      Math.abs(row) > geometry.rows / 2 + reach / norm(up)
    )
      throw badVectors(
        `The rays of view ${nameOf(view)} (counting from 0) miss the volume, which is ${short(width)} wide. ${remedy}`,
      );
  }
  const { min, max } = extremes(stretchesOf(geometry).flat());
  if (min > depth / 2 || max < -depth / 2) {
    throw badVectors(
      `The rays of all views, from view ${nameOf(0)} on, miss the volume: they see the heights from ${short(min)} to ${short(max)}, and it ends at ±${short(depth / 2)}. ${remedy}`,
    );
  }
}
