import { clamp } from "../../../numerics/series.ts";
import type { Optics } from "../../../scan/optics.ts";

/** Some views of the whole detector, as line integrals on a coarse grid. */
export interface CoarseFrames extends Optics {
  /** In radians. */
  angles: Float64Array;
  /** (views, rows, detectors), with NaN for a ray that is left out. */
  values: Float32Array;
  /** The range of the values, but for the extremes. */
  contrast: number;
}

/** Fewer rows show nothing of a tilt or of a cone. */
export const LEAST_ROWS = 8;

/** Averages pairs of columns, and pairs of rows if that leaves enough. Column c becomes (c − ½) / 2. */
export function halved(frames: CoarseFrames): CoarseFrames {
  const { detectorSpacing, rowSpacing, centerRow, angles } = frames;
  const height = frames.rows >= 2 * LEAST_ROWS ? 2 : 1;
  const [rows, detectors] = [Math.floor(frames.rows / height), frames.detectors >> 1];
  const values = new Float32Array(angles.length * rows * detectors);
  const [from, below] = [frames.values, (height - 1) * frames.detectors];
  for (let line = 0, i = 0; line < angles.length * rows; line++) {
    let k = (Math.floor(line / rows) * frames.rows + (line % rows) * height) * frames.detectors;
    for (let d = 0; d < detectors; d++, k += 2)
      values[i++] = (from[k] + from[k + 1] + from[k + below] + from[k + below + 1]) / 4;
  }
  return {
    ...frames,
    detectorSpacing: 2 * detectorSpacing,
    rowSpacing: height * rowSpacing,
    centerRow: (centerRow - (height - 1) / 2) / height,
    rows,
    detectors,
    values,
  };
}

/** A frame's value at a point, and its slopes per column and per row. */
export interface Reading {
  value: number;
  across: number;
  up: number;
}

/**
 * Adds a multiple of the quadratic B-spline through a frame to a reading. Unlike linear interpolation it smooths
 * noise about alike on the pixels and between them, so noise draws a fit to neither. Off the frame it adds NaN.
 */
export function addReading(
  sum: Reading,
  { rows, detectors, values }: CoarseFrames,
  { view, weight }: { view: number; weight: number },
  { column, row }: { column: number; row: number },
): void {
  const j = Math.round(column);
  const i = Math.round(row);
  const rim = rows < LEAST_ROWS ? 0 : 1;
  if (!(j >= 1 && j < detectors - 1 && i >= rim && i < rows - rim)) {
    sum.value = Number.NaN;
    return;
  }
  const x = column - j;
  const y = row - i;
  for (let step = -1; step <= 1; step++) {
    const k = (view * rows + clamp(i + step, 0, rows - 1)) * detectors + j;
    const slope = (values[k + 1] - values[k - 1]) / 2;
    const bend = values[k + 1] - 2 * values[k] + values[k - 1];
    const value = values[k] + x * slope + ((x * x + 0.25) * bend) / 2;
    const share = weight * (step === 0 ? 0.75 - y * y : (0.5 + step * y) ** 2 / 2);
    sum.value += share * value;
    sum.across += share * (slope + x * bend);
    sum.up += weight * (step === 0 ? -2 * y : y + step / 2) * value;
  }
}
