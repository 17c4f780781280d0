import type { InputParams } from "../../contract/scan-params.ts";
import { sum } from "../../numerics/statistics.ts";
import { binRow, keepsPixels, rowsIn } from "../../scan/binning.ts";
import { type Sinogram, transpose } from "../../scan/sinogram.ts";
import type { Correction } from "../../scan/values/corrections/correction.ts";
import { corrections } from "../../scan/values/corrections/index.ts";
import type { Units } from "../../scan/values/kind.ts";
import { lineIntegrals } from "../../scan/values/line-integrals.ts";
import type { RawRow } from "../../scan/values/raw-row.ts";
import { planeReader, wholeReader } from "./blocks.ts";
import { checkField, fieldReader } from "./fields.ts";
import type { Scan } from "./scan.ts";

/** Gives all views of one row of the detector, with its flat and dark field. */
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
  const { data } = scan.files.sinogram;
  const { layout } = scan;
  const shape = scan.binning.stored;
  const { views, detectors } = shape;
  const read =
    data.shape.length === 2
      ? wholeReader(data)
      : planeReader(data, layout === "slices-first" ? 0 : 1, wanted);
  const [readFlat, readDark] = (["flat", "dark"] as const).map((part) => {
    const field = scan[part];
    return field && fieldReader(field, checkField(field, part, shape, layout), detectors, wanted);
  });
  return async (row) => {
    const values = await read(row);
    const sinogram =
      layout === "detectors-first"
        ? transpose({ views: detectors, detectors: views, values })
        : { views, detectors, values };
    return { sinogram, flat: await readFlat?.(row), dark: await readDark?.(row) };
  };
}

/** The corrected line integrals of one of so many rows. It is read with the neighbours that corrections need. */
export async function readLineIntegrals(
  read: RowReader,
  row: number,
  rows: number,
  input: InputParams & Units,
  steps: Correction[] = corrections,
): Promise<Sinogram> {
  const reach = sum(steps.map((step) => (step.isOn(input) && step.neighbours?.(input)) || 0));
  const first = Math.max(row - reach, 0);
  const raws: RawRow[] = [];
  for (let other = first; other <= Math.min(row + reach, rows - 1); other++) raws.push(await read(other));
  return lineIntegrals(raws, input, steps)[row - first];
}
