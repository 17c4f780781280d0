import { toDetector } from "../../scan/binning.ts";
import { addShare, blankRow, type Mounting, rowsUnder, traceOf } from "../../scan/geometry/tilt.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import type { Scan } from "./scan.ts";

/** Gives the line integrals of each wanted row, once. */
export type SinogramReader = (row: number) => Promise<Sinogram>;

/** Rows are turned in batches of so many values, or of so many rows. Those fit in the room that planning had. */
const BATCH_VALUES = 2 ** 22;
const LEAST_BATCH_ROWS = 12;

function mountingOf({ binning, shape, beam, stack, center, tilt = 0 }: Scan): Mounting {
  return {
    ...shape,
    ...stack,
    detectorSpacing: beam.detectorSpacing,
    center: center === undefined ? (shape.detectors - 1) / 2 : toDetector(binning, center),
    // Columns that are taken in reverse lean the other way.
    tilt: (Math.sign(binning.columns.step) * tilt * Math.PI) / 180,
  };
}

/** The detector's rows that these upright rows are made from. */
export function sourceRows(scan: Scan, rows: number[]): number[] {
  if (!scan.tilt) return rows;
  const mounting = mountingOf(scan);
  const sources = new Set(rows.flatMap((row) => rowsUnder([traceOf(mounting, row)])));
  return [...sources].sort((a, b) => a - b);
}

/**
 * Reads the rows that an upright detector would have had. One of them crosses many of a tilted detector's, so
 * those pass by one at a time, and each adds its share to a batch of the rows that are wanted next.
 */
export function uprightReader(
  scan: Scan,
  wanted: number[],
  readerOf: (rows: number[]) => SinogramReader,
): SinogramReader {
  if (!scan.tilt) return readerOf(wanted);
  const mounting = mountingOf(scan);
  const { views, detectors } = scan.shape;
  const batchRows = Math.max(LEAST_BATCH_ROWS, Math.floor(BATCH_VALUES / (views * detectors)));
  let ready: { row: number; sinogram: Sinogram }[] = [];
  let asked = 0;

  async function turn(rows: number[]): Promise<void> {
    ready = [];
    const traces = rows.map((row) => traceOf(mounting, row));
    const batch = traces.map((trace) => blankRow(trace, views));
    const sources = rowsUnder(traces);
    const read = readerOf(sources);
    for (const source of sources) {
      const sinogram = await read(source);
      for (const [i, trace] of traces.entries()) {
        addShare(batch[i], trace, sinogram, source);
        if (source === rows[i]) batch[i].beam = sinogram.beam;
      }
    }
    ready = rows.map((row, i) => ({ row, sinogram: batch[i] }));
  }

  return async (row) => {
    // Blocks overlap, so a row may be wanted more than once.
    const position = wanted.indexOf(row, asked);
    asked = position + 1;
    if (ready[0]?.row !== row)
      await turn(position < 0 ? [row] : wanted.slice(position, position + batchRows));
    return ready.splice(0, 1)[0].sinogram;
  };
}
