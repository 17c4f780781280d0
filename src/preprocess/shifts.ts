// Undoes each view's shift by cubic interpolation, which blurs far less than linear interpolation does.

import { extremes } from "../numerics/statistics.ts";
import type { Scan } from "../scan/scan.ts";
import type { Shifts } from "../scan/shifts.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import type { ProjectionStep, Row, RowSum } from "./step.ts";
import { resampling } from "./step.ts";

/** The rows of the detector that a corrected row is interpolated from. */
export function rowsAround(row: number, shifts: Shifts, rows: number): number[] {
  const { min, max } = extremes(shifts.rows);
  const reach = shifts.rows.every(Number.isInteger) ? 0 : 1;
  const [first, last] = [
    Math.max(row + Math.floor(min) - reach, 0),
    Math.min(row + Math.ceil(max) + reach, rows - 1),
  ];
  return Array.from({ length: Math.max(last - first + 1, 0) }, (_, i) => first + i);
}

/** Catmull and Rom's weight for a pixel at this distance. */
export function cubic(distance: number): number {
  const x = Math.abs(distance);
  if (x >= 2) return 0;
  return x < 1 ? 1 + x * x * (1.5 * x - 2.5) : 2 + x * (x * (2.5 - 0.5 * x) - 4);
}

/** A ray is left out unless its usable pixels have this much of the weight. It is then within a quarter pixel of them. */
const LEAST_WEIGHT = 0.75;

/** One row as it would be without the shifts. The detector's rows add their shares one at a time. */
export class ShiftedRow implements RowSum {
  readonly #row: number;
  readonly #shifts: Shifts;
  readonly #sinogram: Sinogram;
  readonly #weights: Float32Array;

  constructor(row: number, shifts: Shifts, detectors: number) {
    const views = shifts.columns.length;
    this.#row = row;
    this.#shifts = shifts;
    this.#sinogram = { views, detectors, values: new Float32Array(views * detectors) };
    this.#weights = new Float32Array(views * detectors);
  }

  add({ index: row, sinogram: { views, detectors, values, beam } }: Row): void {
    const [sums, weights] = [this.#sinogram.values, this.#weights];
    if (row === this.#row && beam) this.#sinogram.beam = beam;
    for (let view = 0; view < views; view++) {
      const share = cubic(this.#row + this.#shifts.rows[view] - row);
      const shift = this.#shifts.columns[view];
      for (let step = Math.floor(shift) - 1; step <= Math.ceil(shift) + 1; step++) {
        const weight = share * cubic(shift - step);
        if (weight === 0) continue;
        const stop = view * detectors + detectors - Math.max(step, 0);
        for (let i = view * detectors + Math.max(-step, 0); i < stop; i++) {
          if (Number.isNaN(values[i + step])) continue;
          sums[i] += weight * values[i + step];
          weights[i] += weight;
        }
      }
    }
  }

  finish(): Sinogram {
    const [{ values }, weights] = [this.#sinogram, this.#weights];
    for (let i = 0; i < values.length; i++)
      values[i] = weights[i] >= LEAST_WEIGHT ? values[i] / weights[i] : Number.NaN;
    return this.#sinogram;
  }
}

export function shiftCorrection(scan: Scan): ProjectionStep | undefined {
  const { shifts, shape } = scan;
  if (!shifts) return undefined;
  const halo = (rows: number[]): number[] =>
    [...new Set(rows.flatMap((row) => rowsAround(row, shifts, shape.rows)))].sort((a, b) => a - b);
  return resampling(scan, shifts, halo, (row) => new ShiftedRow(row, shifts, shape.detectors));
}
