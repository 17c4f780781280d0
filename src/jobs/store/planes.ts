// Reads of a job's stored slices. What is unfinished is NaN. They block, so they are for threads.
import { closeSync, openSync, readSync } from "node:fs";
import type { Span } from "../../contract/arrays.ts";
import type { BandOrder, StoredVolume } from "../../contract/tasks.ts";
import { JobFolder } from "./job-folder.ts";

/** Rows are turned into columns so many at a time, which keeps both in the processor's cache. */
const rowsAtOnce = 64;

/** Fills `target` from a file of float32, from the value at `first` on. */
export function readValues(path: string, target: Float32Array, first: number): Float32Array {
  const file = openSync(path, "r");
  try {
    if (readSync(file, target, 0, target.byteLength, 4 * first) < target.byteLength)
      throw new Error(`${path} is cut short`);
    return target;
  } finally {
    closeSync(file);
  }
}

export function readRows(
  { folder, size, missing }: StoredVolume,
  slice: number,
  { start, stop }: Span,
  target: Float32Array = new Float32Array((stop - start) * size),
): Float32Array {
  if (missing.includes(slice)) return target.fill(Number.NaN);
  return readValues(new JobFolder(folder).slice(slice), target, start * size);
}

/** The side views one after another, each with a line for each slice. */
export function readBand(order: BandOrder): Float32Array {
  const { size, axis, planes, through } = order;
  const [count, slices] = [planes.stop - planes.start, through.stop - through.start];
  const band = new Float32Array(count * slices * size);
  const rows = new Float32Array(axis === "x" ? rowsAtOnce * size : 0);
  for (let slice = 0; slice < slices; slice++) {
    const lineOf = (plane: number): number => (plane * slices + slice) * size;
    if (axis === "y") {
      for (let plane = 0, row = planes.start; plane < count; plane++, row++) {
        const line = band.subarray(lineOf(plane), lineOf(plane) + size);
        readRows(order, through.start + slice, { start: row, stop: row + 1 }, line);
      }
      continue;
    }
    for (let start = 0; start < size; start += rowsAtOnce) {
      const height = Math.min(rowsAtOnce, size - start);
      readRows(
        order,
        through.start + slice,
        { start, stop: start + height },
        rows.subarray(0, height * size),
      );
      for (let plane = 0; plane < count; plane++) {
        const [from, to] = [planes.start + plane, lineOf(plane) + start];
        for (let row = 0; row < height; row++) band[to + row] = rows[from + row * size];
      }
    }
  }
  return band;
}
