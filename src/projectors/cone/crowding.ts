import { sliceSpacingOf, spacingAtAxis } from "../../geometry/circle.ts";
import { tabulate } from "../../numerics/series.ts";
import { mean } from "../../numerics/statistics.ts";
import type { CircleSetup } from "../layout.ts";
import { sourceOf, zoomOf } from "./passes.ts";

/** The places along a ray at which the density of rays is taken. */
const SAMPLES = 16;

/**
 * About Σ ⟨aᵢ, aⱼ⟩ over the rays of a view, for each ray of a frame. That is the density of rays, added up along the ray as far as the
 * volume reaches in any view. Where rays are sparser than voxels, each still meets itself.
 */
export function crowdingOf(setup: CircleSetup): Float32Array {
  const { rows, detectors, center, centerRow, pixelSize, whole } = setup;
  const [source, perPixel] = [sourceOf(setup), pixelSize / spacingAtAxis(setup)];
  const radius = Math.min(setup.radius, whole.size / Math.SQRT2) + 1;
  const crowding = new Float32Array(rows * detectors);
  for (let d = 0; d < detectors; d++) {
    const slope = (d - center) / perPixel / source;
    const flat = 1 + slope ** 2;
    const half = Math.sqrt(Math.max(radius ** 2 - (source * slope) ** 2 / flat, 1) / flat);
    const densities = tabulate(SAMPLES, (n) => {
      const magnification = source / Math.max(source / flat + half * ((2 * n + 1) / SAMPLES - 1), 2);
      return Math.max(perPixel * magnification, 1) * Math.max(magnification / zoomOf(setup), 1);
    });
    const sum = 2 * half * mean(densities);
    for (let row = 0; row < rows; row++)
      crowding[row * detectors + d] =
        sum * (flat + (((row - centerRow) * sliceSpacingOf(setup)) / pixelSize / source) ** 2);
  }
  return crowding;
}
