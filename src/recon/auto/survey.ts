import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { coverageOf } from "../../geometry/coverage.ts";
import { leastElevation, pitchAtAxis } from "../../geometry/sight.ts";
import type { Projector } from "../../projectors/projector.ts";
import type { ImageScale } from "../regularizers/regularizer.ts";
import { weightAcross } from "../regularizers/total-variation.ts";

/** What `auto` knows of a slice before it has reconstructed anything. */
export interface Survey extends ImageScale {
  noise: number;
  strength: number;
  pixelSize: number;
  views: number;
  /** Rays across a pixel's width, over all views. */
  raysPerPixel: number;
  /** About ‖aᵢ‖² of a ray across the grid. */
  squaredNorm: number;
  viewsPerSubset: number;
  /** Pixels along a side for each view. From about 0.6 up there are too few views for FBP. */
  sparsity: number;
  /** The share of the half turn that the views cover. */
  coverage: number;
}

export function surveyOf(
  { geometry, grid, usualSquaredNorm, viewsPerSubset, viewsPerVoxel: views = geometry.views }: Projector,
  { noise = 0, attenuation = 1, coupling = 0, strength = 1 }: AlgorithmParams,
): Survey {
  const [size, pixelSize] = [grid.shape[2], grid.voxel[2]];
  const rowsPerSlice = geometry.isFree ? grid.voxel[0] / pitchAtAxis(geometry, "up") : 1;
  const raysPerPixel = (views * rowsPerSlice * pixelSize) / pitchAtAxis(geometry);
  // A slanted beam leaves a wedge of twice its slant in every plane through the axis.
  const upright = geometry.isFree ? 1 - (2 * leastElevation(geometry)) / Math.PI : 1;
  return {
    ...{ noise, strength, attenuation, pixelSize, views, raysPerPixel, size, viewsPerSubset },
    squaredNorm: usualSquaredNorm,
    sparsity: size / Math.min(views, raysPerPixel),
    coverage: (upright * coverageOf(Array.from(geometry.angles), Math.PI).span) / Math.PI,
    across: weightAcross(grid, coupling),
  };
}
