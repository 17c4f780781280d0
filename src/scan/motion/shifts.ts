// Undoes each view's shift by cubic interpolation, which blurs far less than linear interpolation does.
import { invalidParameter } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { extremes } from "../../numerics/statistics.ts";
import { type Binning, pitchOf } from "../binning.ts";
import type { Sinogram } from "../sinogram.ts";

/** By how many of the binned detector's pixels each view shows the object too far along the columns and the rows. */
export interface Shifts {
  columns: Float64Array;
  rows: Float64Array;
}

/** The file's pixels in one of the binned detector's, along either side. Columns may be taken in reverse. */
export function pixelOf(binning: Binning): Record<keyof Shifts, number> {
  return { columns: Math.sign(binning.columns.step) * pitchOf(binning), rows: binning.height };
}

/** The shifts that the parameters give, unless alignment is switched off. Throws if they are not of this scan. */
export function statedShifts({ align, shifts }: InputParams, binning: Binning): Shifts | undefined {
  if (!shifts || align === false) return undefined;
  const { views, detectors, rows } = binning.stored;
  const along = (side: keyof Shifts, pixels: number): Float64Array => {
    const given = shifts[side] ?? new Array<number>(views).fill(0);
    if (given.length !== views) {
      throw invalidParameter(
        `input.shifts.${side} has ${given.length} values, but the file has ${views} views. ` +
          "Give one for each, whether input.views selects it or not.",
      );
    }
    const far = given.find((shift) => Math.abs(shift) > pixels - 1);
    if (far !== undefined)
      throw invalidParameter(
        `input.shifts.${side} holds ${far}, which moves a view off the detector, whose ${side} run from 0 to ${pixels - 1}. Give the shifts in pixels.`,
      );
    return Float64Array.from(given, (shift) => shift / pixelOf(binning)[side]);
  };
  return { columns: along("columns", detectors), rows: along("rows", rows) };
}

/** The inverse, to a hundredth of a pixel. Rows are listed only if they shift. */
export function inFilePixels(shifts: Shifts, binning: Binning): NonNullable<InputParams["shifts"]> {
  const [columns, rows] = (["columns", "rows"] as const).map((side) =>
    Array.from(shifts[side], (shift) => +(shift * pixelOf(binning)[side]).toFixed(2) || 0),
  );
  return { columns, ...(rows.some(Boolean) && { rows }) };
}

/** The rows of the detector that a steady row is interpolated from. */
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
function cubic(distance: number): number {
  const x = Math.abs(distance);
  if (x >= 2) return 0;
  return x < 1 ? 1 + x * x * (1.5 * x - 2.5) : 2 + x * (x * (2.5 - 0.5 * x) - 4);
}

/** A ray is left out unless its usable pixels have this much of the weight. It is then within a quarter pixel of them. */
const LEAST_WEIGHT = 0.75;

/** One row as a steady detector would have seen it. The detector's rows add their shares one at a time. */
export class SteadyRow {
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

  add({ views, detectors, values, beam }: Sinogram, row: number): void {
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
