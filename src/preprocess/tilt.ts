import type { Circle } from "../geometry/circle.ts";
import { clamp, tabulate } from "../numerics/series.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import type { ProjectionStep, Row } from "./step.ts";
import { resampling } from "./step.ts";

/** Where the rays of one upright row meet the detector. Both are NaN for a ray that misses it. */
interface RowTrace {
  columns: Float64Array;
  rows: Float64Array;
}

/**
 * A pixel at (e, v) from the pivot measures the ray at t = e cos φ − v sin φ and the height e sin φ + v cos φ.
 * This is the inverse. The outer half of an outermost pixel counts as its middle.
 */
function traceOf(circle: Circle, row: number): RowTrace {
  const { detectors, detectorSpacing, rowSpacing, center, centerRow, tilt } = circle;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  const height = (row - centerRow) * rowSpacing;
  const columns = tabulate(detectors, (d) => center + (d - center) * cos + (height * sin) / detectorSpacing);
  const rows = tabulate(
    detectors,
    (d) => centerRow + (height * cos - (d - center) * detectorSpacing * sin) / rowSpacing,
  );
  for (let d = 0; d < detectors; d++) {
    const [column, line] = [clamp(columns[d], 0, detectors - 1), clamp(rows[d], 0, circle.rows - 1)];
    const misses = Math.abs(column - columns[d]) > 0.5 || Math.abs(line - rows[d]) > 0.5;
    columns[d] = misses ? Number.NaN : column;
    rows[d] = misses ? Number.NaN : line;
  }
  return { columns, rows };
}

/** The detector's rows that any of these traces is interpolated from, in rising order. */
function rowsUnder(traces: Iterable<RowTrace>): number[] {
  const touched = new Set<number>();
  for (const { rows } of traces) {
    for (const row of rows) if (row >= 0) touched.add(Math.floor(row)).add(Math.ceil(row));
  }
  return [...touched].sort((a, b) => a - b);
}

/** An upright row before any of the detector's rows is added: 0, and NaN for the rays that miss. */
function blankRow({ rows }: RowTrace, views: number): Sinogram {
  const line = Float32Array.from(rows, (row) => 0 * row);
  const values = new Float32Array(views * line.length);
  for (let view = 0; view < views; view++) values.set(line, view * line.length);
  return { views, detectors: line.length, values };
}

/** Adds the share of one of the detector's rows to an upright row. All shares make a bilinear interpolation. */
function addShare(upright: Sinogram, { columns, rows }: RowTrace, source: Sinogram, row: number): void {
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

/** Gives the rows that an upright detector would have had. */
export function tiltCorrection(scan: Scan): ProjectionStep | undefined {
  if (!scan.tilt) return undefined;
  const { angles, ...settings } = circleOfScan(scan);
  const traceAt = (row: number): RowTrace => traceOf({ angles, ...settings }, row);
  function* traces(rows: number[]): Iterable<RowTrace> {
    for (const row of rows) yield traceAt(row);
  }
  return resampling(
    scan,
    settings,
    (rows) => rowsUnder(traces(rows)),
    (row) => {
      const trace = traceAt(row);
      const upright = blankRow(trace, scan.shape.views);
      const add = ({ index, sinogram }: Row): void => {
        addShare(upright, trace, sinogram, index);
        if (index === row) upright.beam = sinogram.beam;
      };
      return { add, finish: () => upright };
    },
  );
}
