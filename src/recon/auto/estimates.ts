import type { Geometry } from "../../geometry/geometry.ts";
import { noiseLevel, placesIn } from "../../numerics/noise.ts";
import { median } from "../../numerics/statistics.ts";

const MAX_VIEWS = 32;

/** Up to MAX_VIEWS of a sinogram's views, evenly spread. */
function sampleViews(sinogram: Float32Array, detectors: number): Float32Array[] {
  const views = sinogram.length / detectors;
  const count = Math.min(views, MAX_VIEWS);
  return Array.from({ length: count }, (_, n) => {
    const start = Math.floor((n * views) / count) * detectors;
    return sinogram.subarray(start, start + detectors);
  });
}

/** The noise's standard deviation, from as many rays as those views have. */
export function estimateNoise(sinogram: Float32Array, { detectors }: Geometry): number {
  return noiseLevel(sinogram, placesIn(sinogram.length, detectors, MAX_VIEWS * detectors));
}

/**
 * The attenuation of the uniform disc that would cast the same shadows. A disc of radius r and attenuation μ
 * has ∫p = πμr² and ∫p² = 16μ²r³/3 in every view, and the median view speaks for the object.
 */
export function estimateAttenuation(
  sinogram: Float32Array,
  { detectors }: Geometry,
  spacing: number,
): number {
  const estimates = sampleViews(sinogram, detectors).map((view) => {
    let mass = 0;
    let energy = 0;
    for (const value of view) {
      if (!Number.isFinite(value)) continue;
      mass += Math.abs(value) * spacing;
      energy += value * value * spacing;
    }
    return ((3 * energy) / 16) ** 2 * (Math.PI / mass) ** 3;
  });
  return median(estimates.filter((estimate) => estimate > 0)) || 0;
}
