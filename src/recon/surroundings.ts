// A part of a large volume is refined against a coarse copy of all that its rays pass through. What that has outside the part is taken
// from the rays, and what it has inside is the first iterate. So the part needs no wide overlap.
import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { FrameStore, Frames, RayShape } from "../geometry/frames.ts";
import { binned, type Geometry, someViewsOf } from "../geometry/geometry.ts";
import { distanceFromAxis, type Grid, resliced, type Volume } from "../geometry/grid.ts";
import { interpolateOnto } from "../geometry/volumes.ts";
import type { Image } from "../kernels/workspace.ts";
import { clamp, spreadIndices } from "../numerics/series.ts";
import { finiteSquares } from "../numerics/statistics.ts";
import { type KernelOptions, type Projector, withProjector } from "../projectors/index.ts";
import type { Measurement } from "./equations.ts";
import { type SolveOptions, solve } from "./reconstruct.ts";
import { resolveAlgorithm } from "./resolve.ts";

/** How the rays and the voxels of a block are made coarse. */
export interface Coarsening {
  /** Pixels along a side of a bin, and voxels along a side of a cell. */
  factor: number;
  /** The rows that the first bin begins ahead of the block's first. */
  before: number;
  /** The block's rays, and their bins. */
  fine: Geometry;
  geometry: Geometry;
  /** The views that the coarse copy is solved from. */
  views: number[];
  /** The cells, and the block's own slices that they span. */
  grid: Grid;
  slices: number;
}

export type Lender = (shape: RayShape) => FrameStore;

/** The mean of the finite rays in each bin. */
function binFrame(
  frame: Float32Array,
  { factor, before, geometry, fine: { rows, detectors } }: Coarsening,
): Float32Array {
  const [sums, counts] = [0, 1].map(() => new Float32Array(geometry.rows * geometry.detectors));
  for (let row = 0; row < rows; row++) {
    let bin = Math.floor((row + before) / factor) * geometry.detectors;
    for (let first = row * detectors, end = first + detectors; first < end; first += factor, bin++) {
      for (let ray = first; ray < Math.min(first + factor, end); ray++) {
        if (!Number.isFinite(frame[ray])) continue;
        sums[bin] += frame[ray];
        counts[bin]++;
      }
    }
  }
  for (let bin = 0; bin < sums.length; bin++) sums[bin] /= counts[bin];
  return sums;
}

/** As many views of each voxel as the coarse copy has detectors tell all that it can show. */
export function coarseViews({ views, detectors }: RayShape, perVoxel = views): number[] {
  return spreadIndices(views, Math.ceil((Math.max(detectors, FEWEST_VIEWS) * views) / perVoxel));
}
/** Fewer would save next to nothing. */
const FEWEST_VIEWS = 90;

/** The mask of a coarse grid: 0 where a mask is 0 in all of a cell, or does not reach to its side. Above and below it anything may be. */
function coarseMask(mask: Uint8Array, masked: Grid, { grid }: Coarsening): Uint8Array {
  const [[slices, rows, columns], [depth, height, width]] = [masked.shape, grid.shape];
  const [cells, own] = [new Uint8Array(depth * height * width), mask.length / rows / columns];
  const cellOf = (axis: number, index: number): number =>
    Math.round((masked.origin[axis] + index * masked.voxel[axis] - grid.origin[axis]) / grid.voxel[axis]);
  for (let k = 0; k < own; k++) {
    const first = own === 1 ? 0 : cellOf(0, k) * height * width;
    for (let i = 0; i < rows; i++)
      for (let j = 0; j < columns; j++)
        if (mask[(k * rows + i) * columns + j]) cells[first + cellOf(1, i) * width + cellOf(2, j)] = 1;
  }
  if (own === 1) return cells.subarray(0, height * width);
  return cells
    .fill(1, 0, Math.max(cellOf(0, 0), 0) * height * width)
    .fill(1, (cellOf(0, slices - 1) + 1) * height * width);
}

/** Solves the coarse copy of a block's rays. Whatever the block's own method, that of `auto` explains them best. */
export function solveCoarsely(
  { sinogram, statisticalWeights, mask, masked }: Measurement<Frames>,
  coarsening: Coarsening,
  { bounds }: AlgorithmParams,
  lend: Lender,
  options: KernelOptions & Pick<SolveOptions, "onProgress">,
): Volume {
  const { views, grid } = coarsening;
  const geometry = someViewsOf(coarsening.geometry, views);
  const coarse = (frames: Frames): Frames => {
    const store = lend(geometry);
    for (const [n, view] of views.entries()) store.put(n, binFrame(frames.of(view), coarsening));
    return store;
  };
  const rays = {
    sinogram: coarse(sinogram),
    statisticalWeights: statisticalWeights && coarse(statisticalWeights),
    mask: mask && masked && coarseMask(mask, masked, coarsening),
  };
  return withProjector(
    geometry,
    grid,
    (projector) => {
      const resolved = resolveAlgorithm(
        projector,
        { sinogram: fullestRow(rays.sinogram, geometry) },
        { bounds, coupling: 1 },
      );
      return { grid, values: solve(projector, rays, resolved, options).image };
    },
    options,
  );
}

/** The sinogram of the row that has the most in it. */
function fullestRow(frames: Frames, { views, rows, detectors }: RayShape): Float32Array {
  const first = frames.of(0);
  const sizes = Array.from(
    { length: rows },
    (_, row) => finiteSquares(first.subarray(row * detectors, (row + 1) * detectors)).squares,
  );
  const [start, sinogram] = [
    sizes.indexOf(Math.max(...sizes)) * detectors,
    new Float32Array(views * detectors),
  ];
  for (let view = 0; view < views; view++)
    sinogram.set(frames.of(view).subarray(start, start + detectors), view * detectors);
  return sinogram;
}

/** The share of each cell along an axis that lies within a grid of voxels. */
function sharesAlong(cells: Grid, part: Grid, axis: number): number[] {
  const start = part.origin[axis] - part.voxel[axis] / 2;
  const [low, high] = [start, start + part.shape[axis] * part.voxel[axis]].map(
    (end) => (end - cells.origin[axis]) / cells.voxel[axis] + 1 / 2,
  );
  return Array.from({ length: cells.shape[axis] }, (_, n) => clamp(high - n, 0, 1) - clamp(low - n, 0, 1));
}

/** Clears what an image has within a part, of which only so much counts as lies within a distance from the axis. */
function clearPart({ grid, layout }: Projector, { values }: Image, part: Grid, radius: number): void {
  const [slices, rows, columns] = [0, 1, 2].map((axis) => sharesAlong(grid, part, axis));
  const { slice, row, column } = layout.voxelStrides;
  for (const [i, ofRow] of rows.entries()) {
    for (const [j, ofColumn] of columns.entries()) {
      const distance = distanceFromAxis(grid, i, j);
      const share = ofRow * ofColumn * clamp((radius - distance) / grid.voxel[2] + 1 / 2, 0, 1);
      for (let k = 0; k < slices.length && share > 0; k++)
        values[i * row + j * column + k * slice] *= 1 - share * slices[k];
    }
  }
}

/** For each detector, the four bins that Catmull and Rom's cubic takes it from, and their weights. */
function tapsAlong(
  detectors: number,
  bins: number,
  factor: number,
): { bins: Int32Array; weights: Float32Array } {
  const taps = { bins: new Int32Array(4 * detectors), weights: new Float32Array(4 * detectors) };
  for (let d = 0; d < detectors; d++) {
    const place = (d + 1 / 2) / factor - 1 / 2;
    const [left, t] = [Math.floor(place), place - Math.floor(place)];
    const [first, last, smooth] = [(-t * (1 - t) ** 2) / 2, (-t * t * (1 - t)) / 2, t * t * (3 - 2 * t)];
    taps.weights.set([first, 1 - smooth - last, smooth - first, last], 4 * d);
    taps.bins.set(
      [-1, 0, 1, 2].map((tap) => clamp(left + tap, 0, bins - 1)),
      4 * d,
    );
  }
  return taps;
}

function subtractBins(
  frame: Float32Array,
  coarse: Float32Array,
  count: number,
  { bins, weights: w }: ReturnType<typeof tapsAlong>,
  rest: Float32Array,
): void {
  for (let start = 0, ray = 0; start < coarse.length; start += count) {
    for (let n = 0; n < w.length; n += 4, ray++) {
      const near = w[n + 1] * coarse[start + bins[n + 1]] + w[n + 2] * coarse[start + bins[n + 2]];
      rest[ray] = frame[ray] - near - w[n] * coarse[start + bins[n]] - w[n + 3] * coarse[start + bins[n + 3]];
    }
  }
}

/**
 * The rays and the grid on which the surroundings are projected. They are coarse only within the slices. Rays graze a part's first
 * and last slice, so a blurred face there would contradict the part's sharp one, and send ripples far into it.
 */
export function surroundingsOf({ factor, fine, grid, slices }: Coarsening): {
  geometry: Geometry;
  grid: Grid;
} {
  return { geometry: binned(fine, 1, factor), grid: resliced(grid, slices) };
}

/** Writes a block's rays, less what a coarse volume puts into them from outside a part and from beyond a distance from the axis. */
export function subtractOutside(
  sinogram: Frames,
  coarsening: Coarsening,
  coarse: Volume,
  part: { grid: Grid; radius: number },
  target: FrameStore,
  options: KernelOptions & { onView?: (view: number) => void },
): void {
  const [{ fine, factor }, { geometry, grid }] = [coarsening, surroundingsOf(coarsening)];
  const [taps, rest] = [
    tapsAlong(fine.detectors, geometry.detectors, factor),
    new Float32Array(fine.rows * fine.detectors),
  ];
  withProjector(
    geometry,
    grid,
    (projector) => {
      const [x, projection] = [projector.workspace.image(), projector.table()];
      interpolateOnto(coarse, grid, x.values, {
        strides: projector.layout.voxelStrides,
        factor: grid.voxel[2],
      });
      clearPart(projector, x, part.grid, part.radius);
      for (let view = 0; view < fine.views; view++) {
        projector.forward(x, projection, [view]);
        subtractBins(sinogram.of(view), projection, geometry.detectors, taps, rest);
        target.put(view, rest);
        options.onView?.(view);
      }
    },
    options,
  );
}
