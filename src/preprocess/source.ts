// The rows as the files hold them, whatever the order of their axes.
import { clamp, spreadIndices } from "../numerics/series.ts";
import { checkField } from "../scan/field-axes.ts";
import type { ScanShape } from "../scan/layout.ts";
import type { Scan } from "../scan/scan.ts";
import { pickViews, type Sinogram, transpose } from "../scan/sinogram.ts";
import { planeReader, wholeReader } from "./planes.ts";
import type { Row } from "./step.ts";

type Reader = (row: number) => Promise<Sinogram>;

/** The rows that stand for a stack. A few are enough, but small ones cost so little that more are looked at. */
export function sampledRows({ views, rows, detectors }: ScanShape): number[] {
  return spreadIndices(rows, clamp(Math.floor(2 ** 20 / (views * detectors)), 5, 16));
}

/** The number of flat frames. */
export function countFlats({ flat, binning, layout }: Scan): number {
  if (!flat) return 0;
  const { rows, detectors } = binning.stored;
  const frame =
    checkField(flat, "flat", binning.stored, layout).rows === undefined ? detectors : rows * detectors;
  return Math.ceil(flat.shape.reduce((count, length) => count * length, 1) / frame);
}

/** Gives a row of each flat or dark frame, if the scan has any. */
function fieldReader(scan: Scan, part: "flat" | "dark", wanted: number[]): Reader | undefined {
  const field = scan[part];
  if (!field) return undefined;
  const axes = checkField(field, part, scan.binning.stored, scan.layout);
  const { detectors } = scan.binning.stored;
  const isStack = field.shape.length === 3 && axes.rows !== undefined;
  const read = isStack ? planeReader(field, axes.rows === 0 ? 0 : 1, wanted) : wholeReader(field);
  return async (row) => {
    const values = isStack ? await read(row) : (await read(row)).slice();
    if (values.length === 1)
      return { views: 1, detectors, values: new Float32Array(detectors).fill(values[0]) };
    const count = values.length / detectors;
    const frames: Sinogram = axes.detectorsFirst
      ? transpose({ views: detectors, detectors: count, values })
      : { views: count, detectors, values };
    return isStack || axes.rows === undefined ? frames : pickViews(frames, [row]);
  };
}

function viewReader({ files, layout, binning }: Scan, wanted: number[]): Reader {
  const [{ data }, { views, detectors }] = [files.sinogram, binning.stored];
  const read =
    data.shape.length === 2
      ? () => data.read()
      : planeReader(data, layout === "slices-first" ? 0 : 1, wanted);
  return async (row) => {
    const values = await read(row);
    return layout === "detectors-first"
      ? transpose({ views: detectors, detectors: views, values })
      : { views, detectors, values };
  };
}

/** Tells the files of rows that will be read. A reader does so when it is made. */
export function expectRows(scan: Scan, rows: number[]): void {
  viewReader(scan, rows);
  for (const part of ["flat", "dark"] as const) fieldReader(scan, part, rows);
}

/** The file's own rows, with all their columns, or only their flat and dark frames. */
export async function* storedRows(scan: Scan, rows: number[], withViews = true): AsyncIterable<Row> {
  const none = { views: 0, detectors: scan.binning.stored.detectors, values: new Float32Array() };
  const readViews = withViews ? viewReader(scan, rows) : async () => none;
  const [readFlats, readDarks] = [fieldReader(scan, "flat", rows), fieldReader(scan, "dark", rows)];
  for (const index of rows)
    yield {
      index,
      sinogram: await readViews(index),
      flats: await readFlats?.(index),
      darks: await readDarks?.(index),
    };
}
