// Filtered back-projection by plain sums in float64.

import { spacingAtAxis } from "../../src/geometry/circle.ts";
import { tabulate } from "../../src/numerics/series.ts";
import type { FilterName } from "../../src/projectors/fbp/filter.ts";
import { rayWeights } from "../../src/projectors/fbp/redundancy.ts";
import { type Cone, tileMiddle } from "./cone-oracle.ts";
import type { Setup } from "./setups.ts";

/** A view's filtered value at each whole detector. */
export type Profile = (detector: number) => number;
/** Makes a function of any position from a profile. */
export type Interpolation = (profile: Profile) => (position: number) => number;

const ramp = (n: number) => (n === 0 ? 0.25 : -Math.abs(n % 2) / (Math.PI * n) ** 2);
const kernels: Record<FilterName, (n: number) => number> = {
  ramp,
  "shepp-logan": (n) => -2 / (Math.PI ** 2 * (4 * n * n - 1)),
  hann: (n) => (ramp(n - 1) + 2 * ramp(n) + ramp(n + 1)) / 4,
};

function profileOf(rays: Float64Array, filter: FilterName): Profile {
  const { length } = rays;
  const fade = Math.ceil(length / 4);
  const continued = tabulate(length + 2 * fade, (n) => {
    const nearest = Math.min(Math.max(n - fade, 0), length - 1);
    return rays[nearest] * Math.cos((Math.PI * (n - fade - nearest)) / (2 * fade)) ** 2;
  });
  const values = tabulate(3 * length + 2, (n) =>
    continued.reduce((sum, value, m) => sum + value * kernels[filter](n - length - 1 - (m - fade)), 0),
  );
  return (detector) => values[detector + length + 1] ?? 0;
}

export const linear: Interpolation = (profile) => (u) => {
  const k = Math.floor(u);
  return profile(k) + (u - k) * (profile(k + 1) - profile(k));
};

/** The first waves of the Fourier series of `linear`, for the inside of a stretch that repeats with a period. */
export const waves =
  ({
    start,
    length,
    period,
    samples,
  }: Record<"start" | "length" | "period" | "samples", number>): Interpolation =>
  (profile) => {
    const terms = Array.from({ length: samples }, (_, k) => {
      const step = (2 * Math.PI * k) / period;
      const gain = (k === 0 ? 1 : 2 * (Math.sin(step / 2) / (step / 2)) ** 2) / period;
      let [cos, sin] = [0, 0];
      for (let d = start + 1; d < start + length - 1; d++) {
        cos += profile(d) * Math.cos(step * d);
        sin += profile(d) * Math.sin(step * d);
      }
      return { step, size: gain * Math.hypot(cos, sin), phase: Math.atan2(sin, cos) };
    });
    return (u) => terms.reduce((sum, { step, size, phase }) => sum + size * Math.cos(step * u - phase), 0);
  };

/** The value of any pixel, and the size of the terms that it is the sum of. */
export function fbpOracle(
  geometry: Setup,
  sinogram: Float32Array,
  filter: FilterName,
  interpolation: Interpolation,
): (pixel: number) => { value: number; scale: number } {
  const { angles, detectors, center, size, pixelSize, fan } = geometry;
  const spacing = spacingAtAxis(geometry);
  const indices = Array.from(angles, (_, view) => view);
  const weightsOf = rayWeights(geometry, indices);
  const views = indices.map((view) => {
    const { arc, shares } = weightsOf(view);
    const rays = shares.map((share, d) => (sinogram[view * detectors + d] * share * arc) / spacing);
    const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
    return { cos, sin, peak: Math.max(...rays), at: interpolation(profileOf(rays, filter)) };
  });
  return (pixel) => {
    const x = ((pixel % size) - (size - 1) / 2) * pixelSize;
    const y = ((size - 1) / 2 - Math.floor(pixel / size)) * pixelSize;
    const sums = { value: 0, scale: 0 };
    for (const { cos, sin, peak, at } of views) {
      const depth = fan ? 1 + (y * cos - x * sin) / fan.sourceToOrigin : 1;
      if (depth <= 1e-3) continue;
      sums.value += at(center + (x * cos + y * sin) / depth / spacing) / depth ** 2;
      // Near the source a position is a small difference over a small depth.
      sums.scale += peak / Math.min(1, depth) ** 3;
    }
    return sums;
  };
}

/** The same for a voxel of a cone's block. Each row is a fan of its own, and a voxel reads between two of them. */
export function fdkOracle(
  geometry: Cone,
  sinogram: Float32Array,
  filter: FilterName,
): (voxel: number) => { value: number; scale: number } {
  const { angles, detectors, center, size, pixelSize, fan, block } = geometry;
  const { rows, centerRow, firstSlice } = block.cone;
  const spacing = spacingAtAxis(geometry);
  const indices = Array.from(angles, (_, view) => view);
  const weightsOf = rayWeights(geometry, indices);
  const views = indices.map((view) => {
    const { arc, shares } = weightsOf(view);
    const lines = Array.from({ length: rows }, (_, row) =>
      shares.map((share, d) => {
        const run = Math.hypot(fan.sourceToOrigin, (d - center) * spacing);
        const cosine = Math.cos(Math.atan2((row - centerRow) * block.sliceSpacing, run));
        return (sinogram[(row * angles.length + view) * detectors + d] * share * cosine * arc) / spacing;
      }),
    );
    return {
      peak: Math.max(...lines.map((rays) => Math.max(...rays))),
      profiles: lines.map((rays) => linear(profileOf(rays, filter))),
    };
  });
  return (voxel) => {
    const x = ((voxel % size) - (size - 1) / 2) * pixelSize;
    const y = ((size - 1) / 2 - (Math.floor(voxel / size) % size)) * pixelSize;
    const middle = tileMiddle(geometry, voxel % size ** 2);
    const height = firstSlice + Math.floor(voxel / size ** 2) - centerRow;
    const sums = { value: 0, scale: 0 };
    for (const [view, { peak, profiles }] of views.entries()) {
      const [cos, sin] = [Math.cos(angles[view]), Math.sin(angles[view])];
      const depth = 1 + (y * cos - x * sin) / fan.sourceToOrigin;
      const column = (row: number) =>
        profiles[Math.min(Math.max(row, 0), rows - 1)](center + (x * cos + y * sin) / depth / spacing);
      const share = Math.min(Math.max(1 + (middle.y * cos - middle.x * sin) / fan.sourceToOrigin, 1 / 8), 8);
      if (depth * fan.sourceToOrigin >= 2 * pixelSize)
        sums.value += linear(column)(centerRow + height / share) / depth ** 2;
      sums.scale += peak / Math.min(1, depth) ** 3;
    }
    return sums;
  };
}
