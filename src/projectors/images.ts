// Between plain arrays and the order in which a projector keeps voxels and rays.
import { type Grid, offsetIn, voxelsIn } from "../geometry/grid.ts";
import { largeArray } from "../kernels/large-array.ts";
import type { Image } from "../kernels/workspace.ts";
import type { Projector } from "./projector.ts";

/** Visits each row of a part of the grid, with its first voxel's places in an image and in a plain array. */
function eachRow(
  { grid, layout }: Projector,
  part: Grid,
  visit: (inImage: number, inArray: number) => void,
): void {
  const { slice, row, column } = layout.voxelStrides;
  const [[slices, rows, columns], [z, y, x]] = [part.shape, offsetIn(grid, part)];
  for (let i = 0; i < rows; i++)
    for (let k = 0; k < slices; k++)
      visit((z + k) * slice + (y + i) * row + x * column, (k * rows + i) * columns);
}

/** A new image, with these values times a factor in a part of the grid. One slice of values stands for all. */
export function embed(
  projector: Projector,
  pixels: ArrayLike<number>,
  factor = 1,
  part = projector.grid,
): Image {
  const image = projector.workspace.image();
  const [{ values }, step, columns] = [image, projector.layout.voxelStrides.column, part.shape[2]];
  eachRow(projector, part, (to, inArray) => {
    const from = inArray % pixels.length;
    for (let j = 0; j < columns; j++) values[to + j * step] = pixels[from + j] * factor;
  });
  return image;
}

/** A part of an image, times a factor. */
export function extract(
  projector: Projector,
  { values }: Image,
  factor = 1,
  part = projector.grid,
): Float32Array {
  const [pixels, step, columns] = [
    largeArray(voxelsIn(part)),
    projector.layout.voxelStrides.column,
    part.shape[2],
  ];
  eachRow(projector, part, (from, to) => {
    for (let j = 0; j < columns; j++) pixels[to + j] = values[from + j * step] * factor;
  });
  return pixels;
}

/** Brings a table of rows × views × detectors into the projector's order, or back. It is a copy only if the two differ. */
export function reordered(
  { geometry, layout }: Projector,
  table: Float32Array,
  way: "in" | "out",
): Float32Array {
  const [{ views, rows, detectors }, { row: toRow, view: toView, detector: step }] = [
    geometry,
    layout.rayStrides,
  ];
  if (step === 1) return table;
  const other = new Float32Array(table.length);
  for (let view = 0; view < views; view++) {
    for (let row = 0; row < rows; row++) {
      const [plain, own] = [(row * views + view) * detectors, view * toView + row * toRow];
      if (way === "in") for (let d = 0; d < detectors; d++) other[own + d * step] = table[plain + d];
      else for (let d = 0; d < detectors; d++) other[plain + d] = table[own + d * step];
    }
  }
  return other;
}

/** The line integrals of a plain volume, as rows × views × detectors. */
export function project(projector: Projector, pixels: Float32Array, part = projector.grid): Float32Array {
  const { geometry, grid, workspace } = projector;
  return workspace.arena.scoped(() => {
    const rays = new Float32Array(geometry.rows * geometry.views * geometry.detectors);
    projector.forward(embed(projector, pixels, grid.voxel[2], part), rays);
    return reordered(projector, rays, "out");
  });
}
