import { spreadIndices, tabulate } from "../../numerics/series.ts";
import type { CoarseFrames } from "../geometry/axis/frames.ts";
import { addReading, halved, LEAST_ROWS } from "../geometry/axis/frames.ts";

/** All views at one resolution. The axis is expected at the column `center` of the row `centerRow`. */
export type PyramidLevel = CoarseFrames & { center: number };

/** Where each view shows the object, as lengths on the detector across the axis and along it, and the tilt in radians. */
export interface Pose {
  across: Float64Array;
  up: Float64Array;
  tilt: number;
  /** How far the values are bent to make the views agree. Beam hardening would otherwise pass for a slow drift. */
  bend: number;
}

/** Rows with a pose undone, as (rows, views, detectors), and their derivatives by a view's two shifts and by the bend. */
export type Posed = Record<"values" | "across" | "up" | "bend", Float32Array>;

/** The coarsest level has at least so many detectors. */
const COARSEST = 16;

/** Weighs each value and its two neighbours by 1, 2, 1, in place. Beside a gap or an end, it stays as it is. */
function smoothAlong(values: Float32Array, start: number, count: number, step: number): void {
  let before = values[start];
  for (let k = 1, i = start + step; k < count - 1; k++, i += step) {
    const smooth = (before + 2 * values[i] + values[i + step]) / 4;
    before = values[i];
    if (!Number.isNaN(smooth)) values[i] = smooth;
  }
}

/** Without this, noise would be less between the pixels than on them, and would draw each view there. */
function smoothen({ angles, rows, detectors, values }: PyramidLevel): void {
  for (let line = 0; line < angles.length * rows; line++) smoothAlong(values, line * detectors, detectors, 1);
  if (rows < LEAST_ROWS) return;
  for (let view = 0; view < angles.length; view++) {
    for (let d = 0; d < detectors; d++) smoothAlong(values, view * rows * detectors + d, rows, detectors);
  }
}

/** A smoothed ray keeps a third of the noise's variance for each direction, but a sum over rays keeps it all. */
export const noisePerMisfit = ({ rows }: PyramidLevel): number => (rows < LEAST_ROWS ? 3 : 9);

/** Smooths a level in place, and gives it after ever coarser copies, the coarsest first. */
export function pyramidOf(level: PyramidLevel, coarsest: number = COARSEST): PyramidLevel[] {
  smoothen(level);
  if (level.detectors < 2 * coarsest) return [level];
  return [...pyramidOf({ ...halved(level), center: (level.center - 0.5) / 2 }, coarsest), level];
}

/** The rows that have neighbours to interpolate from. A few rows are never moved, so they all count. */
export function innerRows({ rows }: PyramidLevel): number[] {
  const all = [...Array(rows).keys()];
  return rows < LEAST_ROWS ? all : all.slice(1, -1);
}

/** How much each of these rows changes along the detector. */
export function edgesIn({ rows, detectors, angles, values }: PyramidLevel, some: number[]): Float64Array {
  const views = spreadIndices(angles.length, 16);
  return tabulate(some.length, (k) => {
    let total = 0;
    for (const view of views) {
      const start = (view * rows + some[k]) * detectors;
      for (let i = start + 1; i < start + detectors; i++) total += (values[i] - values[i - 1]) ** 2 || 0;
    }
    return total;
  });
}

/** Bends each value p to p + bend · p (p − pivot) / contrast. The pivot keeps the size of the values as a whole. */
export function bendValues({ values, across, up, bend }: Posed, share: number, contrast: number): void {
  let [squares, cubes] = [0, 0];
  for (const value of values) {
    squares += value * value || 0;
    cubes += value * value * value || 0;
  }
  const pivot = cubes / squares || 0;
  for (let i = 0; i < values.length; i++) {
    const slope = 1 + (share * (2 * values[i] - pivot)) / contrast;
    bend[i] = (values[i] * (values[i] - pivot)) / contrast;
    values[i] += share * bend[i];
    across[i] *= slope;
    up[i] *= slope;
  }
}

/** Fills `posed` with the rows that a steady, upright detector would have seen, slightly smoothed. */
export function undoPose(posed: Posed, level: PyramidLevel, rows: number[], pose: Pose): void {
  const { angles, detectors, center, centerRow, rowSpacing } = level;
  const { detectorSpacing } = level;
  const [cos, sin] = [Math.cos(pose.tilt), Math.sin(pose.tilt)];
  const reading = { value: 0, across: 0, up: 0 };
  const frame = { view: 0, weight: 1 };
  const point = { column: 0, row: 0 };
  let i = 0;
  for (const row of rows) {
    for (frame.view = 0; frame.view < angles.length; frame.view++) {
      const height = (row - centerRow) * rowSpacing + pose.up[frame.view];
      for (let d = 0; d < detectors; d++, i++) {
        const offset = (d - center) * detectorSpacing + pose.across[frame.view];
        point.column = center + (offset * cos + height * sin) / detectorSpacing;
        point.row = centerRow + (height * cos - offset * sin) / rowSpacing;
        reading.value = reading.across = reading.up = 0;
        addReading(reading, level, frame, point);
        posed.values[i] = reading.value;
        posed.across[i] = (reading.across * cos) / detectorSpacing - (reading.up * sin) / rowSpacing;
        posed.up[i] = (reading.across * sin) / detectorSpacing + (reading.up * cos) / rowSpacing;
      }
    }
  }
}
