// Between plain arrays and the order in which a projector keeps voxels and rays.
import { framesOf, putFrame } from "../geometry/frames.ts";
import { voxelsIn } from "../geometry/grid.ts";
import { eachSharedRow } from "../geometry/volumes.ts";
import { largeArray } from "../kernels/large-array.ts";
import type { Image } from "../kernels/workspace.ts";
import { indicesIn } from "../numerics/spans.ts";
import type { Projector } from "./projector.ts";

/** A new image, with the values of a part of the grid times a factor. One slice of values stands for all. */
export function embed(
  projector: Projector,
  pixels: ArrayLike<number>,
  factor = 1,
  part = projector.grid,
): Image {
  const image = projector.workspace.image();
  const [{ values }, step] = [image, projector.layout.voxelStrides.column];
  eachSharedRow(projector.grid, projector.layout.voxelStrides, part, (to, inArray, count) => {
    const from = inArray % pixels.length;
    for (let j = 0; j < count; j++) values[to + j * step] = pixels[from + j] * factor;
  });
  return image;
}

function gather(
  values: Float32Array,
  from: number,
  step: number,
  factor: number,
  out: Float32Array,
  to: number,
  count: number,
): void {
  for (let j = 0; j < count; j++) out[to + j] = values[from + j * step] * factor;
}

/** A part of an image, times a factor. */
export function extract(
  projector: Projector,
  { values }: Image,
  factor = 1,
  part = projector.grid,
): Float32Array {
  const [pixels, step] = [largeArray(voxelsIn(part)), projector.layout.voxelStrides.column];
  eachSharedRow(projector.grid, projector.layout.voxelStrides, part, (from, to, count) =>
    gather(values, from, step, factor, pixels, to, count),
  );
  return pixels;
}

/** Some views, by default all, cut into the pages that the projector's tables hold. */
export function viewPages(
  { geometry, layout }: Projector,
  views = indicesIn({ start: 0, stop: geometry.views }),
): number[][] {
  return layout.page === "all" ? [views] : views.map((view) => [view]);
}

/** A·x in some views, by default all, as rows × views × detectors. */
export function projectionOf(projector: Projector, x: Image, views?: number[]): Float32Array {
  const { geometry, layout } = projector;
  const rays = new Float32Array(geometry.rows * geometry.views * geometry.detectors);
  const table = layout.page === "all" ? rays : projector.table();
  for (const page of viewPages(projector, views)) {
    projector.forward(x, table, page);
    if (table !== rays) putFrame(rays, geometry, page[0], table);
  }
  return rays;
}

/** The line integrals of a plain volume. */
export function project(projector: Projector, pixels: Float32Array, part = projector.grid): Float32Array {
  return projector.workspace.arena.scoped(() =>
    projectionOf(projector, embed(projector, pixels, projector.grid.voxel[2], part)),
  );
}

/** The transpose of `project`. */
export function backProject(projector: Projector, rays: Float32Array): Float32Array {
  const { geometry, grid, workspace, layout } = projector;
  return workspace.arena.scoped(() => {
    const [x, frames] = [workspace.image(), framesOf(rays, geometry)];
    for (const page of viewPages(projector))
      projector.back(layout.page === "all" ? rays : frames.of(page[0]), x, page);
    return extract(projector, x, grid.voxel[2]);
  });
}
