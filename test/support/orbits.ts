import { defaultScanLimits } from "../../src/contract/limits.ts";
import type { Simulation } from "../../src/contract/simulation.ts";
import { simulate } from "../../src/simulate/index.ts";
import { randomSource } from "./scans.ts";

/** An ellipsoid with beads in it, whose height is so many times its width. */
export function beaded(tallness: number, count = 14) {
  const { uniform } = randomSource(3);
  const bead = () => {
    const [x, y, z, a] = [
      0.9 * (uniform() - 0.5),
      0.9 * (uniform() - 0.5),
      tallness * (uniform() - 0.5),
      0.07 + 0.08 * uniform(),
    ];
    return { value: uniform() < 0.5 ? 0.6 : -0.4, x, y, z, a, b: a, c: Math.min(a, tallness / 4) };
  };
  return [{ value: 1, a: 0.8, b: 0.7, c: 0.8 * tallness, angle: 25 }, ...Array.from({ length: count }, bead)];
}

export const source = { type: "cone", sourceToOrigin: 4, sourceToDetector: 8 } as const;

/** A simulated scan, as a job's files and parameters, and its rays as vectors. */
export function orbitScan(request: Simulation) {
  const scan = simulate(
    { phantom: beaded(1), noise: { type: "gaussian", sigma: 0.004 }, ...request },
    defaultScanLimits,
  );
  const vectors = { shape: [scan.geometry.views, 12], values: Array.from(scan.geometry.vectors) };
  return { ...scan, vectors, sinogram: { shape: scan.shapes.sinogram, values: scan.sinogram } };
}
