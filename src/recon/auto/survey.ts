import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { coverageOf } from "../coverage.ts";
import { type Geometry, gridSize, spacingAtAxis } from "../geometry.ts";
import { weightAcross } from "../layout.ts";

/** What `auto` knows of a slice before it has reconstructed anything. */
export interface Survey {
  noise: number;
  attenuation: number;
  pixelSize: number;
  views: number;
  /** Rays across a pixel's width, over all views. */
  raysPerPixel: number;
  isCone: boolean;
  /** About ‖aᵢ‖² of a ray across the grid. SliceReading between two slices leaves a cone's rays two thirds of it. */
  squaredNorm: number;
  /** Pixels along a side for each view. From about 0.6 up there are too few views for FBP. */
  sparsity: number;
  /** The share of the half turn that the views cover. */
  coverage: number;
  size: number;
  /** The weight of the difference across slices, beside 1 for each of the other two. */
  across: number;
}

export function surveyOf(
  geometry: Geometry,
  { noise = 0, attenuation = 1, coupling = 0 }: AlgorithmParams,
): Survey {
  const spacing = spacingAtAxis(geometry);
  const views = geometry.angles.length;
  const raysPerPixel = (views * geometry.pixelSize) / spacing;
  const size = gridSize(geometry);
  const isCone = !!geometry.block?.cone;
  return {
    noise,
    attenuation,
    pixelSize: geometry.pixelSize,
    views,
    raysPerPixel,
    isCone,
    squaredNorm: isCone ? (2 / 3) * size : size,
    sparsity: size / Math.min(views, raysPerPixel),
    coverage: coverageOf(Array.from(geometry.angles), Math.PI).span / Math.PI,
    size,
    across: weightAcross(geometry, coupling),
  };
}
