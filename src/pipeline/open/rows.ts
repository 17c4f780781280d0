import type { InputParams } from "../../contract/scan-params.ts";
import { clamp, spreadIndices } from "../../numerics/series.ts";
import { sum } from "../../numerics/statistics.ts";
import { binRow, keepsPixels, rowsIn } from "../../scan/binning.ts";
import type { ScanShape } from "../../scan/geometry/layout.ts";
import { type Sinogram, transpose } from "../../scan/sinogram.ts";
import { airBetween, measureAir, type RowAir } from "../../scan/values/air.ts";
import type { Correction } from "../../scan/values/corrections/correction.ts";
import { drift } from "../../scan/values/corrections/drift.ts";
import { corrections } from "../../scan/values/corrections/index.ts";
import { usesGeometry } from "../../scan/values/corrections/stripes.ts";
import { followBeam } from "../../scan/values/flats.ts";
import type { Units } from "../../scan/values/kind.ts";
import { baselineOf, lineIntegrals } from "../../scan/values/line-integrals.ts";
import type { RawRow } from "../../scan/values/raw-row.ts";
import type { RowGeometry } from "../../scan/values/stripes/seam.ts";
import type { SinogramReader } from "./batches.ts";
import { planeReader } from "./blocks.ts";
import { fieldReader } from "./fields.ts";
import type { Files } from "./files.ts";
import { retrievedReader, rowsBehind } from "./retrieved.ts";
import type { Scan } from "./scan.ts";
import { rowsSwept, steadyReader } from "./steady.ts";
import { unwrapped } from "./unwrapped.ts";
import { rowGeometries, sourceRows, uprightReader } from "./upright.ts";

/** Gives all views of one row of the detector, with its flat and dark field. The caller may change the views. */
export type RowReader = (row: number) => Promise<RawRow>;

/** Reads the rows of the binned detector. `wanted` lists those that will be asked for. */
export function rowReader(scan: Scan, wanted: number[]): RowReader {
  const { binning } = scan;
  const read = storedRowReader(
    scan,
    wanted.flatMap((row) => rowsIn(binning, row)),
  );
  return keepsPixels(binning) ? read : (row) => binRow(read, row, binning);
}

/** The same for the file's own rows, with all their columns. */
export function storedRowReader(scan: Scan, wanted: number[]): RowReader {
  const data = unwrapped(scan.files.sinogram.data, scan);
  const { layout } = scan;
  const { views, detectors } = scan.binning.stored;
  const read =
    data.shape.length === 2
      ? (): Promise<Float32Array> => data.read()
      : planeReader(data, layout === "slices-first" ? 0 : 1, wanted);
  const [readFlat, readDark] = [fieldReader(scan, "flat", wanted), fieldReader(scan, "dark", wanted)];
  return async (row) => {
    const values = await read(row);
    const sinogram =
      layout === "detectors-first"
        ? transpose({ views: detectors, detectors: views, values })
        : { views, detectors, values };
    const [flat, dark] = [await readFlat?.(row), await readDark?.(row)];
    if (flat && flat.timed.length > 1) followBeam(sinogram, flat.timed, flat.mean, dark?.mean);
    return { sinogram, flat: flat?.mean, dark: dark?.mean };
  };
}

/** The rows that stand for a stack. A few are enough, but small ones cost so little that more are looked at. */
export function sampledRows({ views, rows, detectors }: ScanShape): number[] {
  return spreadIndices(rows, clamp(Math.floor(2 ** 20 / (views * detectors)), 5, 16));
}

/** The air in those of the sampled rows that show any. */
async function measureStack(scan: Scan, input: InputParams & Units): Promise<RowAir[]> {
  const rows = sampledRows(scan.shape);
  const read = rowReader(scan, rows);
  const measured: RowAir[] = [];
  for (const row of rows) {
    const raw = await read(row);
    const [sinogram] = lineIntegrals([raw], input, corrections.slice(0, corrections.indexOf(drift)));
    const air = measureAir(sinogram, baselineOf(raw, input.kind));
    if (air) measured.push({ row, air });
  }
  return measured;
}

const stackAirs = new WeakMap<Files, Map<string, Promise<RowAir[]>>>();

/** What air would read in each row, for levelling the rows that the object covers. It is measured once for open files. */
async function airOfStack(scan: Scan, input: InputParams & Units): Promise<RowAir[]> {
  if (!input.correctDrift || scan.shape.rows === 1) return [];
  const known = stackAirs.get(scan.files) ?? new Map<string, Promise<RowAir[]>>();
  const key = JSON.stringify([input, scan.binning.columns, scan.binning.width, scan.layout]);
  stackAirs.set(scan.files, known.set(key, known.get(key) ?? measureStack(scan, input)));
  return known.get(key) ?? [];
}

/** A row, and those beside it that the corrections need. */
function withNeighbours(row: number, rows: number, input: InputParams, steps: Correction[]): number[] {
  const reach = sum(steps.map((step) => (step.isOn(input) && step.neighbours?.(input)) || 0));
  const first = Math.max(row - reach, 0);
  return Array.from({ length: Math.min(row + reach + 1, rows) - first }, (_, i) => first + i);
}

/** The corrected line integrals of one of so many rows. It is read with the neighbours that corrections need. */
export async function readLineIntegrals(
  read: RowReader,
  row: number,
  rows: number,
  input: InputParams & Units,
  steps: Correction[] = corrections,
  geometryAt?: (row: number) => RowGeometry,
  stackAir: RowAir[] = [],
): Promise<Sinogram> {
  const needed = withNeighbours(row, rows, input, steps);
  const raws: RawRow[] = [];
  for (const other of needed) raws.push(await read(other));
  const known = {
    geometries: geometryAt && needed.map(geometryAt),
    airAround: needed.map((other) => airBetween(stackAir, other)),
  };
  return lineIntegrals(raws, input, steps, known)[row - needed[0]];
}

/** The rows that planning has corrected, and the JSON of the `input` that gives them. They go with the open files. */
const prepared = new WeakMap<Files, { recipe: string; rows: Map<number, Sinogram> }>();

/** Leaves corrected rows for whoever solves from the same open files with the same `input`. */
export function keepPrepared({ files }: Scan, input: InputParams, rows: Map<number, Sinogram>): void {
  if (!usesGeometry(input)) prepared.set(files, { recipe: JSON.stringify(input), rows });
}

/** Tells the files of all rows that a job will read, so that its threads decode them once between them. */
export function expectRows(scan: Scan, rows: number[], input: InputParams): void {
  // A reader announces its rows when it is made.
  rowReader(
    scan,
    rowsBehind(scan, rowsSwept(scan, sourceRows(scan, rows))).flatMap((row) =>
      withNeighbours(row, scan.shape.rows, input, corrections),
    ),
  );
}

/** Gives the corrected line integrals of each wanted row, once, with the phase retrieved and the shifts and the tilt undone. */
export function lineIntegralsReader(
  scan: Scan,
  wanted: number[],
  input: InputParams & Units,
): SinogramReader {
  const retrieved = (rows: number[]): SinogramReader =>
    retrievedReader(scan, rows, input, (...band) => correctedReader(scan, ...band));
  return uprightReader(scan, wanted, (rows) => steadyReader(scan, rows, retrieved));
}

/** The same for the rows as they lie on the detector, after the corrections alone. */
export function correctedReader(scan: Scan, wanted: number[], input: InputParams & Units): SinogramReader {
  const { rows } = scan.shape;
  const geometryAt = usesGeometry(input) ? rowGeometries(scan) : undefined;
  const kept = prepared.get(scan.files);
  const ready = kept?.recipe === JSON.stringify(input) ? kept.rows : new Map<number, Sinogram>();
  const unread = wanted.filter((row) => !ready.has(row));
  const read = rowReader(
    scan,
    unread.flatMap((row) => withNeighbours(row, rows, input, corrections)),
  );
  return async (row) => {
    const sinogram = ready.get(row);
    ready.delete(row);
    return (
      sinogram ??
      readLineIntegrals(read, row, rows, input, corrections, geometryAt, await airOfStack(scan, input))
    );
  };
}
