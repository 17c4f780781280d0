// How voxels and rays lie in memory. Each projector has the order that suits its kernels.

import type { Circle } from "../geometry/circle.ts";
import type { Square } from "../geometry/grid.ts";
import type { VoxelStrides } from "../geometry/volumes.ts";
import { boxOfColumns, boxOfSquares, type ImageBox } from "../kernels/box.ts";

export { MOST_TILE } from "../kernels/cone.ts";

/** An upright circle and square slices. Slice k lies at the height that the row firstSlice + k sees on the axis. */
export interface CircleSetup extends Circle, Square {
  /** Where the axis crosses a slice, counted in its pixels. */
  axis: Record<"row" | "column", number>;
  slices: number;
  sliceSpacing: number;
  firstSlice: number;
  /** The height to which each view is lifted. Default: 0. */
  lifts?: Float64Array;
  /** Rays meet only the voxels within so many pixels of the axis. */
  radius: number;
  whole: Whole;
}

/** What a part must know of its volume, for its rays to be the same as there. */
export interface Whole {
  /** Pixels along a side. */
  size: number;
  /** The most rows that any lies from the central one. */
  rowReach: number;
  /** On a free orbit: the slices that are solved for, and the views that usually see a voxel. */
  depth?: number;
  views?: number;
}

export const wholeOf = ({ rows, centerRow }: Pick<Circle, "rows" | "centerRow">, size: number): Whole => ({
  size,
  rowReach: Math.max(Math.abs(centerRow), Math.abs(rows - 1 - centerRow)),
});

export interface MemoryLayout {
  box: ImageBox;
  /** The axis of the box that runs across the slices: 0 for its width, 2 for its planes. */
  sliceAxis: 0 | 2;
  voxelStrides: VoxelStrides;
  /** The views that a table of rays holds, as rows × views × detectors. They are a *page*. */
  page: "all" | "one";
  /** The row of the detector that sees the first slice on the axis. It may lie beyond the detector. A free orbit has none. */
  firstSlice?: number;
}

/** A plane for each slice, and a sinogram for each row. */
export function planeLayout({ size, slices }: CircleSetup): MemoryLayout {
  const box = boxOfSquares(size, slices);
  return {
    box,
    sliceAxis: 2,
    voxelStrides: { slice: box.planeStride, row: box.stride, column: 1 },
    page: "all",
    firstSlice: 0,
  };
}

/** Slices side by side, for kernels that run along z. */
export function columnLayout({
  size,
  slices,
  firstSlice,
}: Pick<CircleSetup, "size" | "slices"> & Pick<MemoryLayout, "firstSlice">): MemoryLayout {
  const box = boxOfColumns(size, slices);
  return {
    box,
    sliceAxis: 0,
    voxelStrides: { slice: 1, row: box.planeStride, column: box.stride },
    page: "one",
    firstSlice,
  };
}
