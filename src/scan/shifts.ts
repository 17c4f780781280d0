import { invalidParameter } from "../contract/problem.ts";
import type { InputParams } from "../contract/scan-params.ts";
import { type Binning, pitchOf } from "./binning.ts";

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
