import type { Region, Span } from "../contract/arrays.ts";
import type { CircleRow } from "./circle.ts";
import { type Circle, sliceSpacingOf } from "./circle.ts";

/** Three numbers in the order of an array's axes. */
export type Triple = [slices: number, rows: number, columns: number];

/** Where voxels lie. A volume, a block of it and the block with its margin are all grids. */
export interface Grid {
  shape: Triple;
  /** The distance from one voxel to the next. */
  voxel: Triple;
  /** The middle of the first voxel. */
  origin: Triple;
}

/** Values on a grid, as slices × rows × columns. */
export interface Volume {
  grid: Grid;
  values: Float32Array;
}

export interface Square {
  /** Pixels along a side. */
  size: number;
  pixelSize: number;
}

/** One row and one square slice about the axis, with row 0 on top and y up. */
export type PlaneSetup = CircleRow & Square;

/** Square slices about the axis, each at the height that a row sees there. Rows may lie beyond the detector. */
export function gridOnRows(
  circle: Pick<Circle, "rowSpacing" | "centerRow" | "fan">,
  { size, pixelSize }: Square,
  { start, stop }: Span,
): Grid {
  const [spacing, corner] = [sliceSpacingOf(circle), (-(size - 1) / 2) * pixelSize];
  return {
    shape: [stop - start, size, size],
    voxel: [spacing, pixelSize, pixelSize],
    origin: [(start - circle.centerRow) * spacing, corner, corner],
  };
}

/** Cubes about the origin. */
export function gridOfCubes({ size, pixelSize }: Square, depth: number): Grid {
  const shape: Triple = [depth, size, size];
  return {
    shape,
    voxel: [pixelSize, pixelSize, pixelSize],
    origin: shape.map((count) => (-(count - 1) / 2) * pixelSize) as Triple,
  };
}

/** Some of a grid's slices. The span may reach beyond it. */
export function slicesOf({ shape, voxel, origin }: Grid, { start, stop }: Span): Grid {
  return {
    shape: [stop - start, shape[1], shape[2]],
    voxel,
    origin: [origin[0] + start * voxel[0], origin[1], origin[2]],
  };
}

/** A rectangle of each of a grid's slices. It may reach beyond them. */
export function regionOf({ shape, voxel, origin }: Grid, { rows, columns }: Region): Grid {
  return {
    shape: [shape[0], rows.stop - rows.start, columns.stop - columns.start],
    voxel,
    origin: [origin[0], origin[1] + rows.start * voxel[1], origin[2] + columns.start * voxel[2]],
  };
}

/** Cells of so many voxels a side that cover a grid, from its first corner on. */
export function coarsened({ shape, voxel, origin }: Grid, factor: number): Grid {
  return {
    shape: shape.map((count) => Math.ceil(count / factor)) as Triple,
    voxel: voxel.map((length) => factor * length) as Triple,
    origin: origin.map((start, axis) => start + ((factor - 1) / 2) * voxel[axis]) as Triple,
  };
}

/** The same space in so many slices. */
export function resliced({ shape, voxel, origin }: Grid, slices: number): Grid {
  const depth = (shape[0] * voxel[0]) / slices;
  return {
    shape: [slices, shape[1], shape[2]],
    voxel: [depth, voxel[1], voxel[2]],
    origin: [origin[0] + (depth - voxel[0]) / 2, origin[1], origin[2]],
  };
}

/** The grid with so many more pixels on each side of its slices. */
export function withMargin({ shape, voxel, origin }: Grid, margin: number): Grid {
  return {
    shape: [shape[0], shape[1] + 2 * margin, shape[2] + 2 * margin],
    voxel,
    origin: [origin[0], origin[1] - margin * voxel[1], origin[2] - margin * voxel[2]],
  };
}

/** The index in a grid of the first voxel of a part of it. */
export function offsetIn(grid: Grid, part: Grid): Triple {
  return grid.origin.map((start, axis) =>
    Math.round((part.origin[axis] - start) / grid.voxel[axis]),
  ) as Triple;
}

export const voxelsIn = ({ shape }: Grid): number => shape[0] * shape[1] * shape[2];

export const distanceFromAxis = ({ voxel, origin }: Grid, row: number, column: number): number =>
  Math.sqrt((origin[1] + row * voxel[1]) ** 2 + (origin[2] + column * voxel[2]) ** 2);
