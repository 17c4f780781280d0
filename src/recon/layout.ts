// How a geometry's voxels and rays lie in memory.
import { boxOfColumns, boxOfSquares, type ImageBox } from "../kernels/box.ts";
import { type Geometry, gridSize, rowsOf, slicesOf } from "./geometry.ts";

/** A stack has a plane for each slice. A cone has its slices side by side, since its kernels run along z. */
export function boxOf(geometry: Geometry): ImageBox {
  return (geometry.block?.cone ? boxOfColumns : boxOfSquares)(gridSize(geometry), slicesOf(geometry));
}

/** The distances in an image to the next slice, the next row of a slice, and the next column. */
export function voxelStrides(geometry: Geometry): Record<"slice" | "row" | "column", number> {
  const { stride, planeStride } = boxOf(geometry);
  return geometry.block?.cone
    ? { slice: 1, row: planeStride, column: stride }
    : { slice: planeStride, row: stride, column: 1 };
}

/** The weight in TV of a difference across slices. It counts per pixel's width, like the other two. */
export function weightAcross({ block, pixelSize }: Geometry, coupling: number): number {
  return block ? (coupling * pixelSize) / block.sliceSpacing : 0;
}

/** The weights of TV along the box's axes. */
export function axisWeights(geometry: Geometry, coupling: number): [number, number, number] {
  const across = weightAcross(geometry, coupling);
  return geometry.block?.cone ? [across, 1, 1] : [1, 1, across];
}

/** The distances in the equations' tables to the next row, view and detector. Only a cone's differ from a measurement's. */
export function rayStrides(geometry: Geometry): Record<"row" | "view" | "detector", number> {
  const { angles, detectors, block } = geometry;
  const rows = rowsOf(geometry);
  return block?.cone
    ? { row: 1, view: detectors * rows, detector: rows }
    : { row: angles.length * detectors, view: detectors, detector: 1 };
}

/** A table of rows × views × detectors in the order of `rayStrides`. It is a copy only if that is another. */
export function inRayOrder(geometry: Geometry, table: Float32Array): Float32Array {
  if (!geometry.block?.cone) return table;
  const { angles, detectors } = geometry;
  const { rows } = geometry.block.cone;
  const ordered = new Float32Array(table.length);
  for (let view = 0; view < angles.length; view++) {
    for (let row = 0; row < rows; row++) {
      const [from, to] = [(row * angles.length + view) * detectors, view * detectors * rows + row];
      for (let d = 0; d < detectors; d++) ordered[to + d * rows] = table[from + d];
    }
  }
  return ordered;
}
