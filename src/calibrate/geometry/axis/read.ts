// Whole frames of a few views. Each is binned as it comes, since at full size they could fill the memory.

import { clamp } from "../../../numerics/series.ts";
import { spreadOf } from "../../../numerics/statistics.ts";
import type { Baseline } from "../../../preprocess/air.ts";
import { baselineOf, measureAir } from "../../../preprocess/air.ts";
import { subtractAir } from "../../../preprocess/drift.ts";
import { averageFields } from "../../../preprocess/flats.ts";
import { lineIntegralsOf } from "../../../preprocess/logarithm.ts";
import { planeReader } from "../../../preprocess/planes.ts";
import { Projections } from "../../../preprocess/projections.ts";
import { rowsAround, ShiftedRow } from "../../../preprocess/shifts.ts";
import { storedRows } from "../../../preprocess/source.ts";
import { unwrap } from "../../../preprocess/unwrapping.ts";
import type { Binning } from "../../../scan/binning.ts";
import { binnedShape } from "../../../scan/binning.ts";
import { binnedOptics } from "../../../scan/optics.ts";
import type { Scan } from "../../../scan/scan.ts";
import { pixelOf } from "../../../scan/shifts.ts";
import type { Sinogram } from "../../../scan/sinogram.ts";
import { viewAt } from "../../../scan/sinogram.ts";
import type { CoarseFrames } from "./frames.ts";

/** This share of the values at each end doesn't count for the contrast. */
const TAIL = 0.01;

/** The most pixels along a side of a coarse frame, and the rows that binning leaves at least. */
const COARSE_SIZE = 256;
const KEPT_ROWS = 32;

/** How coarse frames are binned. It ignores `input.bin`, so that they tell the same at any. */
export function coarseBinning({ binning }: Scan): Binning {
  const { rows } = binning.stored;
  const width = Math.ceil(binning.columns.count / COARSE_SIZE);
  const height = Math.max(clamp(Math.floor(rows / KEPT_ROWS), 1, width), Math.ceil(rows / COARSE_SIZE));
  return { ...binning, width, height };
}

/** Averages lines of the file's pixels into (rows, views, detectors). A bin with a missing pixel is missing. */
class CoarseRows {
  readonly rows: Float32Array[];
  readonly #binning: Binning;
  readonly #detectors: number;

  constructor(binning: Binning, views: number) {
    const { rows, detectors } = binnedShape(binning);
    this.rows = Array.from({ length: rows }, () => new Float32Array(views * detectors));
    this.#binning = binning;
    this.#detectors = detectors;
  }

  add(line: Float32Array, row: number, view = 0): void {
    const { columns, width, height } = this.#binning;
    const [sums, detectors] = [this.rows[Math.floor(row / height)], this.#detectors];
    for (let d = 0, column = columns.start; d < detectors; d++) {
      let total = 0;
      for (let k = 0; k < width; k++, column += columns.step) total += line[column];
      sums[view * detectors + d] += total / (width * height);
    }
  }
}

async function readViews(scan: Scan, binning: Binning, rows: number[], views: number[]): Promise<CoarseRows> {
  const { data } = scan.files.sinogram;
  const { detectors } = binning.stored;
  const coarse = new CoarseRows(binning, views.length);
  if (data.shape.length === 3 && scan.layout !== "detectors-first") {
    const read = planeReader(data, scan.layout === "views-first" ? 0 : 1, views);
    for (const [i, view] of views.entries()) {
      const frame = unwrap(await read(view), scan.params.input);
      for (const row of rows) coarse.add(frame.subarray(row * detectors, (row + 1) * detectors), row, i);
    }
    return coarse;
  }
  for await (const { index: row, sinogram } of new Projections(scan, "flatFields").rows(rows)) {
    for (const [i, view] of views.entries()) coarse.add(viewAt(sinogram, view), row, i);
  }
  return coarse;
}

async function readFields(
  scan: Scan,
  binning: Binning,
  rows: number[],
): Promise<Record<"flat" | "dark", CoarseRows>> {
  const { input } = scan.params;
  const coarse = { flat: new CoarseRows(binning, 1), dark: new CoarseRows(binning, 1) };
  for await (const stored of storedRows(scan, rows, false)) {
    for (const frames of [stored.flats, stored.darks]) if (frames) unwrap(frames.values, input);
    const means = averageFields(stored, input);
    for (const part of ["flat", "dark"] as const)
      if (means[part]) coarse[part].add(means[part], stored.index);
  }
  return coarse;
}

/** Levels each frame as a whole, by the air in the mean of its rows. Levels for each row would add edges. */
function level(sinograms: Sinogram[], baseline: Baseline): void {
  const { views, detectors, values } = sinograms[0];
  const [sums, counts] = [0, 1].map(() => new Float32Array(values.length));
  for (const row of sinograms) {
    for (let i = 0; i < sums.length; i++) {
      if (Number.isNaN(row.values[i])) continue;
      sums[i] += row.values[i];
      counts[i]++;
    }
  }
  const air = measureAir({ views, detectors, values: sums.map((sum, i) => sum / counts[i]) }, baseline);
  if (air) for (const sinogram of sinograms) subtractAir(sinogram, air);
}

/** Downsampled rows with the shifts of their views undone. */
function unshifted(sinograms: Sinogram[], scan: Scan, coarse: Binning, views: number[]): Sinogram[] {
  const { shifts, binning } = scan;
  if (!shifts) return sinograms;
  const [columns, rows] = (["columns", "rows"] as const).map((side) =>
    Float64Array.from(views, (view) => (shifts[side][view] * pixelOf(binning)[side]) / pixelOf(coarse)[side]),
  );
  return sinograms.map(({ detectors }, row) => {
    const sum = new ShiftedRow(row, { columns, rows }, detectors);
    for (const source of rowsAround(row, { columns, rows }, sinograms.length))
      sum.add({ index: source, sinogram: sinograms[source] });
    return sum.finish();
  });
}

/** Reads some views with all their rows, and bins each as it comes. `angles` are those of all the file's views. */
export async function readCoarseFrames(
  scan: Scan,
  views: number[],
  angles: Float64Array,
): Promise<CoarseFrames> {
  const binning = coarseBinning(scan);
  const { rows, detectors } = binnedShape(binning);
  const stored = [...Array(rows * binning.height).keys()];
  const coarse = await readViews(scan, binning, stored, views);
  const { flat, dark } = await readFields(scan, binning, stored);
  const sinograms = coarse.rows.map((values, row) => {
    const sinogram = { views: views.length, detectors, values };
    return lineIntegralsOf(
      { sinogram, flat: scan.flat && flat.rows[row], dark: scan.dark && dark.rows[row] },
      scan.params.input,
    );
  });
  if (scan.params.input?.correctDrift) level(sinograms, baselineOf(scan));
  const values = new Float32Array(views.length * rows * detectors);
  for (const [row, sinogram] of unshifted(sinograms, scan, binning, views).entries()) {
    for (let view = 0; view < views.length; view++)
      values.set(viewAt(sinogram, view), (view * rows + row) * detectors);
  }
  return {
    ...binnedOptics(scan.storedOptics, binning),
    angles: Float64Array.from(views, (view) => angles[view]),
    values,
    contrast: spreadOf(values, TAIL),
  };
}
