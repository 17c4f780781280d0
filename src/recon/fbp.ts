// Filtered back-projection, as a method and as a start for the loop.
import type { SliceMetrics } from "../contract/metrics.ts";
import { fieldRadius } from "../geometry/footprint.ts";
import type { RayValues } from "../geometry/frames.ts";
import { distanceFromAxis } from "../geometry/grid.ts";
import type { Image } from "../kernels/workspace.ts";
import { blockRmse } from "../numerics/quality.ts";
import { measuredRays } from "../projectors/fbp/rays.ts";
import { extract } from "../projectors/images.ts";
import type { Projector } from "../projectors/projector.ts";
import { type Equations, type Measurement, supportOf } from "./equations.ts";
import type { LoopSettings } from "./loop-settings.ts";
import { totalVariation } from "./regularizers/total-variation.ts";
import { unitsFor } from "./units.ts";

export function solveByFbp(
  projector: Projector,
  measurement: Measurement<RayValues>,
  { filter, bounds }: LoopSettings,
  onProgress?: (done: number) => void,
): { image: Float32Array; metrics: SliceMetrics } {
  const began = performance.now();
  const [{ geometry, workspace }, { sinogram, reference, wanted = projector.grid }] = [
    projector,
    measurement,
  ];
  const rays = measuredRays(sinogram, geometry);
  const { dataUnit, imageUnit, min, max } = unitsFor(rays.peak, wanted.voxel[2], bounds);
  const x = workspace.image();
  projector.filteredBack(rays, dataUnit, filter, x, onProgress);
  const support = supportOf(projector, { ...measurement, wanted })?.address ?? 0;
  workspace.overLines("clamp", x.address, x.address, min, max, support);
  const image = extract(projector, x, imageUnit, wanted);
  const metrics: SliceMetrics = {
    stopReason: "converged",
    iterations: 0,
    ...projector.sampledResidual(x, rays, dataUnit),
    objective: totalVariation(projector, x) * imageUnit,
    ...(reference && { rmse: blockRmse(image, reference) }),
    seconds: (performance.now() - began) / 1000,
    history: [],
  };
  return { image, metrics };
}

/** The start's blur, in cycles across the detector for each view. Finer detail would bring streaks, which TV is slow to remove. */
const SHARPNESS = 0.15;
/** Half of the highest frequency that a detector samples, in cycles per detector. */
const MOST_SHARPNESS = 0.25;

function clearBeyond({ grid, layout }: Projector, { values }: Image, radius: number): void {
  const { slice, row, column } = layout.voxelStrides;
  for (let i = 0; i < grid.shape[1]; i++) {
    for (let j = 0; j < grid.shape[2]; j++) {
      if (distanceFromAxis(grid, i, j) <= radius) continue;
      for (let k = 0; k < grid.shape[0]; k++) values[i * row + j * column + k * slice] = 0;
    }
  }
}

/** A coarse solution, from as much of FBP as the views leave without streaks. Outside the field of view FBP is no guide. */
export function blurredFbp({ projector, dataUnit, rays }: Equations): (x: Image) => void {
  const { detectors } = projector.geometry;
  return (x) => {
    const cutoff = Math.min((SHARPNESS * rays.views.length) / detectors, MOST_SHARPNESS);
    projector.filteredBack(rays, dataUnit, (f) => Math.exp(-((f / cutoff) ** 2)), x);
    clearBeyond(projector, x, fieldRadius(projector.geometry));
  };
}
