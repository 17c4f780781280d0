import type { Equations } from "../equations.ts";
import { rowsOf } from "../geometry.ts";
import { rayStrides } from "../layout.ts";

/** A row counts as empty below this share of the fullest row's mean square, once the noise's is taken off. */
const FAINT = 0.01;

/** The rows of a block that see the object. Empty ones say nothing of the weight that it needs, and would dilute it. */
export function occupiedRows({ system: { geometry }, data, dataUnit }: Equations, noise: number): number[] {
  const rows = rowsOf(geometry);
  if (rows === 1) return [0];
  const strides = rayStrides(geometry);
  const { angles, detectors } = geometry;
  const energies = new Float64Array(rows);
  for (let view = 0; view < angles.length; view++) {
    for (let row = 0; row < rows; row++) {
      const start = view * strides.view + row * strides.row;
      for (let d = 0; d < detectors; d++) energies[row] += data[start + d * strides.detector] ** 2;
    }
  }
  const ofNoise = angles.length * detectors * (noise / dataUnit) ** 2;
  const fullest = energies.reduce((a, b) => Math.max(a, b));
  const least = Math.min(fullest, ofNoise + FAINT * fullest);
  return Array.from(energies.keys()).filter((row) => energies[row] >= least);
}
