import { rowsAround, SteadyRow } from "../../scan/motion/shifts.ts";
import { batchReader, type SinogramReader } from "./batches.ts";
import type { Scan } from "./scan.ts";

/** The detector's rows that pass through these as the views shift. */
export function rowsSwept({ shifts, shape }: Scan, rows: number[]): number[] {
  if (!shifts) return rows;
  return [...new Set(rows.flatMap((row) => rowsAround(row, shifts, shape.rows)))].sort((a, b) => a - b);
}

/** Reads rows with each view's shift undone. */
export function steadyReader(
  scan: Scan,
  wanted: number[],
  readerOf: (rows: number[]) => SinogramReader,
): SinogramReader {
  const { shifts, shape } = scan;
  if (!shifts) return readerOf(wanted);
  return batchReader(shape, wanted, async (rows) => {
    const batch = rows.map((row) => new SteadyRow(row, shifts, shape.detectors));
    const sources = rowsSwept(scan, rows);
    const read = readerOf(sources);
    for (const source of sources) {
      const sinogram = await read(source);
      for (const steady of batch) steady.add(sinogram, source);
    }
    return batch.map((steady) => steady.finish());
  });
}
