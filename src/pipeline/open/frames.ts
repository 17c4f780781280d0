import type { InputParams } from "../../contract/scan-params.ts";
import { clamp } from "../../numerics/series.ts";
import { spreadOf } from "../../numerics/statistics.ts";
import { type Binning, binnedShape, pitchOf } from "../../scan/binning.ts";
import type { Frames } from "../../scan/geometry/axis/frames.ts";
import { binnedStack } from "../../scan/geometry/stack.ts";
import { pixelOf, rowsAround, SteadyRow } from "../../scan/motion/shifts.ts";
import { type Sinogram, viewAt } from "../../scan/sinogram.ts";
import { type Baseline, measureAir } from "../../scan/values/air.ts";
import { subtractAir } from "../../scan/values/corrections/drift.ts";
import type { Units } from "../../scan/values/kind.ts";
import { baselineOf, lineIntegrals } from "../../scan/values/line-integrals.ts";
import { planeReader } from "./blocks.ts";
import { fieldReader } from "./fields.ts";
import { storedRowReader } from "./rows.ts";
import type { Scan } from "./scan.ts";
import { unwrapped } from "./unwrapped.ts";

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
  const data = unwrapped(scan.files.sinogram.data, scan);
  const { detectors } = binning.stored;
  const coarse = new CoarseRows(binning, views.length);
  if (data.shape.length === 3 && scan.layout !== "detectors-first") {
    const read = planeReader(data, scan.layout === "views-first" ? 0 : 1, views);
    for (const [i, view] of views.entries()) {
      const frame = await read(view);
      for (const row of rows) coarse.add(frame.subarray(row * detectors, (row + 1) * detectors), row, i);
    }
    return coarse;
  }
  const read = storedRowReader(scan, rows);
  for (const row of rows) {
    const { sinogram } = await read(row);
    for (const [i, view] of views.entries()) coarse.add(viewAt(sinogram, view), row, i);
  }
  return coarse;
}

async function readField(
  scan: Scan,
  binning: Binning,
  rows: number[],
  part: "flat" | "dark",
): Promise<CoarseRows | undefined> {
  const read = fieldReader(scan, part, rows);
  if (!read) return undefined;
  const coarse = new CoarseRows(binning, 1);
  for (const row of rows) coarse.add((await read(row)).mean, row);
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

/** Coarse rows with the shifts of their views undone. */
function steadied(sinograms: Sinogram[], scan: Scan, coarse: Binning, views: number[]): Sinogram[] {
  const { shifts, binning } = scan;
  if (!shifts) return sinograms;
  const [columns, rows] = (["columns", "rows"] as const).map((side) =>
    Float64Array.from(views, (view) => (shifts[side][view] * pixelOf(binning)[side]) / pixelOf(coarse)[side]),
  );
  return sinograms.map(({ detectors }, row) => {
    const steady = new SteadyRow(row, { columns, rows }, detectors);
    for (const source of rowsAround(row, { columns, rows }, sinograms.length))
      steady.add(sinograms[source], source);
    return steady.finish();
  });
}

/** Reads some views with all their rows, and bins each as it comes. `angles` are those of all the file's views. */
export async function readCoarseFrames(
  scan: Scan,
  views: number[],
  angles: Float64Array,
  input: InputParams & Units,
): Promise<Frames> {
  const binning = coarseBinning(scan);
  const { rows, detectors } = binnedShape(binning);
  const stored = [...Array(rows * binning.height).keys()];
  const coarse = await readViews(scan, binning, stored, views);
  const flat = await readField(scan, binning, stored, "flat");
  const dark = await readField(scan, binning, stored, "dark");
  const raws = coarse.rows.map((values, row) => ({
    sinogram: { views: views.length, detectors, values },
    flat: flat?.rows[row],
    dark: dark?.rows[row],
  }));
  const sinograms = lineIntegrals(raws, input, []);
  if (input.correctDrift) level(sinograms, baselineOf(raws[0], input.kind));
  const values = new Float32Array(views.length * rows * detectors);
  for (const [row, sinogram] of steadied(sinograms, scan, binning, views).entries()) {
    for (let view = 0; view < views.length; view++)
      values.set(viewAt(sinogram, view), (view * rows + row) * detectors);
  }
  const { rowSpacing, centerRow } = binnedStack(scan.storedStack, binning);
  return {
    beam: { ...scan.beam, detectorSpacing: scan.detectorSpacing * pitchOf(binning) },
    rowSpacing,
    centerRow,
    rows,
    detectors,
    angles: Float64Array.from(views, (view) => angles[view]),
    values,
    contrast: spreadOf(values, 0.01),
  };
}
