import { clamp, tabulate } from "../../numerics/series.ts";
import type { Sinogram } from "../sinogram.ts";

/** A detector, and how it is turned in its own plane about the pixel (center, centerRow). */
export interface Mounting {
  detectors: number;
  rows: number;
  detectorSpacing: number;
  rowSpacing: number;
  center: number;
  centerRow: number;
  /** In radians. Positive if the axis's column grows with the row. */
  tilt: number;
}

/** Where the rays of one upright row meet the detector. Both are NaN for a ray that misses it. */
export interface RowTrace {
  columns: Float64Array;
  rows: Float64Array;
}

/**
 * A pixel at (e, v) from the pivot measures the ray at t = e cos φ − v sin φ and the height e sin φ + v cos φ.
 * This is the inverse. The outer half of an outermost pixel counts as its middle.
 */
export function traceOf(mounting: Mounting, row: number): RowTrace {
  const { detectors, detectorSpacing, rowSpacing, center, centerRow, tilt } = mounting;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  const height = (row - centerRow) * rowSpacing;
  const columns = tabulate(detectors, (d) => center + (d - center) * cos + (height * sin) / detectorSpacing);
  const rows = tabulate(
    detectors,
    (d) => centerRow + (height * cos - (d - center) * detectorSpacing * sin) / rowSpacing,
  );
  for (let d = 0; d < detectors; d++) {
    const [column, line] = [clamp(columns[d], 0, detectors - 1), clamp(rows[d], 0, mounting.rows - 1)];
    const misses = Math.abs(column - columns[d]) > 0.5 || Math.abs(line - rows[d]) > 0.5;
    columns[d] = misses ? Number.NaN : column;
    rows[d] = misses ? Number.NaN : line;
  }
  return { columns, rows };
}

/** The detector's rows that any of these traces is interpolated from, in rising order. */
export function rowsUnder(traces: Iterable<RowTrace>): number[] {
  const touched = new Set<number>();
  for (const { rows } of traces) {
    for (const row of rows) if (row >= 0) touched.add(Math.floor(row)).add(Math.ceil(row));
  }
  return [...touched].sort((a, b) => a - b);
}

/** An upright row before any of the detector's rows is added: 0, and NaN for the rays that miss. */
export function blankRow({ rows }: RowTrace, views: number): Sinogram {
  const line = Float32Array.from(rows, (row) => 0 * row);
  const values = new Float32Array(views * line.length);
  for (let view = 0; view < views; view++) values.set(line, view * line.length);
  return { views, detectors: line.length, values };
}

/** Adds the share of one of the detector's rows to an upright row. All shares make a bilinear interpolation. */
export function addShare(
  upright: Sinogram,
  { columns, rows }: RowTrace,
  source: Sinogram,
  row: number,
): void {
  const { detectors, values } = source;
  const isNear = (position: number): boolean => Math.abs(position - row) < 1;
  const [first, last] = [rows.findIndex(isNear), rows.findLastIndex(isNear)];
  if (first < 0) return;
  const sums = upright.values;
  for (let start = 0; start < values.length; start += detectors) {
    for (let d = first; d <= last; d++) {
      const left = Math.floor(columns[d]);
      const part = columns[d] - left;
      const value = values[start + left];
      const between = part > 0 ? value + part * (values[start + left + 1] - value) : value;
      sums[start + d] += (1 - Math.abs(rows[d] - row)) * between;
    }
  }
}
