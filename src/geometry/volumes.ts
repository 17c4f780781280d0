// From one grid to another.
import { clamp } from "../numerics/series.ts";
import { distanceFromAxis, type Grid, offsetIn, type Volume, voxelsIn } from "./grid.ts";

/** The distances in an array to the next slice, the next row of a slice, and the next column. */
export type VoxelStrides = Record<"slice" | "row" | "column", number>;

const plainStrides = ({ shape: [, rows, columns] }: Grid): VoxelStrides => ({
  slice: rows * columns,
  row: columns,
  column: 1,
});

const STRETCH = 64;

/** Visits the rows that two grids of the same voxels share, with the first voxel's places in an array of the one and in a plain array of the other. */
export function eachSharedRow(
  grid: Grid,
  { slice, row, column }: VoxelStrides,
  other: Grid,
  visit: (inOwn: number, inOther: number, count: number) => void,
): void {
  const [[, rows, columns], offset] = [other.shape, offsetIn(grid, other)];
  const [z, y, x] = offset.map((first, axis) => ({
    start: Math.max(-first, 0),
    stop: Math.min(other.shape[axis], grid.shape[axis] - first),
  }));
  // Where slices lie side by side in the own array, a stretch of their columns stays in the cache from one slice to the next.
  const stretch = column === 1 ? columns : STRETCH;
  for (let i = y.start; i < y.stop; i++) {
    for (let j = x.start; j < x.stop; j += stretch) {
      for (let k = z.start; k < z.stop; k++) {
        const inOwn = (offset[0] + k) * slice + (offset[1] + i) * row + (offset[2] + j) * column;
        visit(inOwn, (k * rows + i) * columns + j, Math.min(x.stop - j, stretch));
      }
    }
  }
}

/** Copies a volume into another of the same voxels, as far as they overlap. */
export function paste(source: Volume, target: Volume): Float32Array {
  eachSharedRow(target.grid, plainStrides(target.grid), source.grid, (to, from, count) =>
    target.values.set(source.values.subarray(from, from + count), to),
  );
  return target.values;
}

/** A part of a volume. */
export const cropped = (source: Volume, grid: Grid): Float32Array =>
  paste(source, { grid, values: new Float32Array(voxelsIn(grid)) });

/** Where each voxel along an axis lies among another grid's: after `below`, by the share `part` of the way to `above`. */
function placesAlong(grid: Grid, among: Grid, axis: number): Record<"below" | "above" | "part", number>[] {
  const last = among.shape[axis] - 1;
  return Array.from({ length: grid.shape[axis] }, (_, n) => {
    const place = clamp(
      (grid.origin[axis] + n * grid.voxel[axis] - among.origin[axis]) / among.voxel[axis],
      0,
      last,
    );
    return { below: Math.floor(place), above: Math.ceil(place), part: place - Math.floor(place) };
  });
}

/**
 * Fills an array of a grid with a volume times a factor, by straight lines between its voxels. Beyond its faces it keeps their values.
 * What lies within the distance `spared` of the axis is left as it is.
 */
export function interpolateOnto(
  source: Volume,
  grid: Grid,
  values: Float32Array = new Float32Array(voxelsIn(grid)),
  {
    strides = plainStrides(grid),
    factor = 1,
    spared = -1,
  }: { strides?: VoxelStrides; factor?: number; spared?: number } = {},
): Float32Array {
  const [slices, rows, columns] = [0, 1, 2].map((axis) => placesAlong(grid, source.grid, axis));
  const [{ slice: plane, row: width }, from, depth] = [
    plainStrides(source.grid),
    source.values,
    slices.length,
  ];
  // One row of the grid, at each of the source's columns.
  const sheet = new Float32Array(width * depth);
  for (const [i, row] of rows.entries()) {
    for (const [k, { below, above, part }] of slices.entries()) {
      const [a, b] = [below * plane + row.below * width, below * plane + row.above * width];
      const further = (above - below) * plane;
      for (let j = 0; j < width; j++) {
        const low = from[a + j] + row.part * (from[b + j] - from[a + j]);
        const high = from[a + further + j] + row.part * (from[b + further + j] - from[a + further + j]);
        sheet[j * depth + k] = factor * (low + part * (high - low));
      }
    }
    for (const [j, { below, above, part }] of columns.entries())
      if (distanceFromAxis(grid, i, j) > spared)
        mixLines(
          sheet,
          below * depth,
          above * depth,
          part,
          depth,
          values,
          i * strides.row + j * strides.column,
          strides.slice,
        );
  }
  return values;
}

function mixLines(
  lines: Float32Array,
  a: number,
  b: number,
  part: number,
  count: number,
  out: Float32Array,
  at: number,
  step: number,
): void {
  for (let k = 0; k < count; k++) out[at + k * step] = lines[a + k] + part * (lines[b + k] - lines[a + k]);
}
