import type { ScanShape } from "../../scan/geometry/layout.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/** Gives the line integrals of each wanted row, once. */
export type SinogramReader = (row: number) => Promise<Sinogram>;

/** A batch has so many values, or so many rows. Those fit in the room that planning had. */
const BATCH_VALUES = 2 ** 22;
const LEAST_BATCH_ROWS = 12;

/** For rows that are each made from many of the detector's: makes the next few of the wanted ones together. */
export function batchReader(
  { views, detectors }: ScanShape,
  wanted: number[],
  make: (rows: number[]) => Promise<Sinogram[]>,
): SinogramReader {
  const batchRows = Math.max(LEAST_BATCH_ROWS, Math.floor(BATCH_VALUES / (views * detectors)));
  let ready: { row: number; sinogram: Sinogram }[] = [];
  let asked = 0;
  return async (row) => {
    // Blocks overlap, so a row may be wanted more than once.
    const position = wanted.indexOf(row, asked);
    asked = position + 1;
    if (ready[0]?.row !== row) {
      ready = [];
      const rows = position < 0 ? [row] : wanted.slice(position, position + batchRows);
      ready = (await make(rows)).map((sinogram, i) => ({ row: rows[i], sinogram }));
    }
    return ready.splice(0, 1)[0].sinogram;
  };
}
