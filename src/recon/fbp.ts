// Filtered back-projection, as a method and as a start for the loop.
import type { SliceMetrics } from "../contract/metrics.ts";
import type { Image } from "../kernels/workspace.ts";
import { blockRmse } from "../numerics/quality.ts";
import { measuredRays } from "../projectors/fbp/rays.ts";
import { embed, extract } from "../projectors/images.ts";
import type { Projector } from "../projectors/projector.ts";
import type { Equations, Measurement } from "./equations.ts";
import type { LoopSettings } from "./loop-settings.ts";
import { totalVariation } from "./regularizers/total-variation.ts";
import { unitsFor } from "./units.ts";

export function solveByFbp(
  projector: Projector,
  { sinogram, mask, reference, wanted = projector.grid }: Measurement,
  { filter, bounds }: LoopSettings,
): { image: Float32Array; metrics: SliceMetrics } {
  const began = performance.now();
  const { geometry, workspace } = projector;
  const rays = measuredRays(sinogram, geometry.detectors, geometry.rows);
  const { dataUnit, imageUnit, min, max } = unitsFor(rays.peak, wanted.voxel[2], bounds);
  const x = workspace.image();
  projector.filteredBack(rays, dataUnit, filter, x);
  const support = mask ? embed(projector, mask.map(Math.sign), 1, wanted).address : 0;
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

/**
 * The first iterate of a grid with open ends. Few rays reach those, so from zero the loop would put all of their
 * attenuation where they happen to cross, and ripples would run from there far into the volume.
 */
export function blurredFbp({ projector, dataUnit }: Equations, sinogram: Float32Array): (x: Image) => void {
  const { detectors, rows } = projector.geometry;
  return (x) => {
    const rays = measuredRays(sinogram, detectors, rows);
    const cutoff = Math.min((SHARPNESS * rays.views.length) / detectors, MOST_SHARPNESS);
    projector.filteredBack(rays, dataUnit, (f) => Math.exp(-((f / cutoff) ** 2)), x);
  };
}
