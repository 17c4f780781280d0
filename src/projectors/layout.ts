// How voxels and rays lie in memory. Each projector has the order that suits its kernels.

import type { Circle } from "../geometry/circle.ts";
import type { Square } from "../geometry/grid.ts";
import { boxOfColumns, boxOfSquares, type ImageBox } from "../kernels/box.ts";

/** An upright circle and square slices. Slice k lies at the height that the row firstSlice + k sees on the axis. */
export interface CircleSetup extends Circle, Square {
  /** Where the axis crosses a slice, counted in its pixels. */
  axis: Record<"row" | "column", number>;
  slices: number;
  sliceSpacing: number;
  firstSlice: number;
}

export interface MemoryLayout {
  box: ImageBox;
  /** The axis of the box that runs across the slices: 0 for its width, 2 for its planes. */
  sliceAxis: 0 | 2;
  /** The distances in an image to the next slice, the next row of a slice, and the next column. */
  voxelStrides: Record<"slice" | "row" | "column", number>;
  /** The distances in a table to the next row, view and detector. */
  rayStrides: Record<"row" | "view" | "detector", number>;
  /** The row of the detector that sees the first slice on the axis. It may lie beyond the detector. */
  firstSlice: number;
}

/** A plane for each slice, and a sinogram for each row. */
export function planeLayout({ size, slices, angles, detectors }: CircleSetup): MemoryLayout {
  const box = boxOfSquares(size, slices);
  return {
    box,
    sliceAxis: 2,
    voxelStrides: { slice: box.planeStride, row: box.stride, column: 1 },
    rayStrides: { row: angles.length * detectors, view: detectors, detector: 1 },
    firstSlice: 0,
  };
}

/** Slices and rows side by side, for kernels that run along z. */
export function columnLayout({ size, slices, rows, detectors, firstSlice }: CircleSetup): MemoryLayout {
  const box = boxOfColumns(size, slices);
  return {
    box,
    sliceAxis: 0,
    voxelStrides: { slice: 1, row: box.planeStride, column: box.stride },
    rayStrides: { row: 1, view: detectors * rows, detector: rows },
    firstSlice,
  };
}
