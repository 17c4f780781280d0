import type { Image } from "../../kernels/workspace.ts";
import type { Equations } from "../equations.ts";
import { type ConeGeometry, feldkamp } from "../fbp/fdk.ts";
import { measuredRays } from "../fbp/rays.ts";

/** The start's blur, in cycles across the detector for each view. Finer detail would bring streaks, which TV is slow to remove. */
const SHARPNESS = 0.15;

/**
 * The first iterate of a cone is a blurred FDK. Few rays reach the ends of a block, so from zero the loop would put all
 * of their attenuation where they happen to cross, and ripples would run from there far into the volume.
 */
export function startOfCone(
  equations: Equations,
  geometry: ConeGeometry,
  sinogram: Float32Array,
): (x: Image) => void {
  const { system, dataUnit } = equations;
  const { detectors, block } = geometry;
  const rays = measuredRays(sinogram, detectors, block.cone.rows);
  const cutoff = Math.min((SHARPNESS * rays.views.length) / detectors, 0.25);
  return (x) => feldkamp(system, geometry, rays, dataUnit, (f) => Math.exp(-((f / cutoff) ** 2)), x);
}
