import type { Geometry } from "../../geometry/geometry.ts";
import { MEDIAN_DEVIATE, median } from "../../numerics/statistics.ts";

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

/**
 * The noise's standard deviation. A fourth difference along the detector removes a smooth projection and
 * multiplies the noise's variance by 1 + 16 + 36 + 16 + 1; the median passes over the edges.
 */
export function estimateNoise(sinogram: Float32Array, { detectors }: Geometry): number {
  const differences: number[] = [];
  for (const view of sampleViews(sinogram, detectors)) {
    for (let d = 2; d < detectors - 2; d++) {
      const difference = view[d - 2] - 4 * view[d - 1] + 6 * view[d] - 4 * view[d + 1] + view[d + 2];
      if (Number.isFinite(difference)) differences.push(Math.abs(difference));
    }
  }
  return median(differences) / (MEDIAN_DEVIATE * Math.sqrt(70)) || 0;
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
