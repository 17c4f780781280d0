// Reads of a job's stored slices. What is unfinished is NaN, or the sketch's where that is asked for. They block, so they are for threads.
import { closeSync, openSync, readSync } from "node:fs";
import type { Span } from "../../contract/arrays.ts";
import { lineLength } from "../../contract/grid.ts";
import { spread } from "../../contract/sampling.ts";
import type { BandOrder, CoarseOrder, StoredVolume } from "../../contract/tasks.ts";
import { sketchRows } from "./sketch-file.ts";
import { withSlice } from "./slice-file.ts";

/** Rows are turned into columns so many at a time, which keeps both in the processor's cache. */
const rowsAtOnce = 64;

/** Fills `target` from the value at `first` on. */
type Fill = (target: Float32Array, first: number) => Float32Array;

/** Lends a way to read a file of float32. */
export function withValues<T>(path: string, use: (fill: Fill) => T): T {
  const file = openSync(path, "r");
  try {
    return use((target, first) => {
      if (readSync(file, target, 0, target.byteLength, 4 * first) === target.byteLength) return target;
      throw new Error(`${path} is cut short`);
    });
  } finally {
    closeSync(file);
  }
}

/** The same for a slice, whose `Fill` counts rows. */
function withRows<T>(volume: StoredVolume, slice: number, use: (fill: Fill) => T): T {
  if (volume.missing.includes(slice))
    return use((target, first) =>
      volume.isSketched ? sketchRows(volume, slice, target, first) : target.fill(Number.NaN),
    );
  return withSlice(volume, slice, (file) => use((target, first) => file.rows(target, first)));
}

export function readRows(volume: StoredVolume, slice: number, { start, stop }: Span): Float32Array {
  return withRows(volume, slice, (fill) => fill(new Float32Array((stop - start) * volume.width), start));
}

/** Reads only the rows that its values lie in, so even a side view along x costs a small share of the volume. */
export function readCoarse(order: CoarseOrder): Float32Array {
  const { slices, height, width, axis, index, maxSide } = order;
  const [z, y, x] = Object.entries({ z: slices, y: height, x: width }).map(([along, length]) =>
    along === axis ? [index] : spread(length, Math.min(length, maxSide)),
  );
  const plane = new Float32Array(z.length * y.length * x.length);
  const values = new Float32Array(width);
  let next = 0;
  for (const slice of z) {
    withRows(order, slice, (fill) => {
      for (const row of y) {
        fill(values, row);
        for (const column of x) plane[next++] = values[column];
      }
    });
  }
  return plane;
}

/** The side views one after another, each with a line for each slice. */
export function readBand(order: BandOrder): Float32Array {
  const { height, width, axis, planes, through } = order;
  const length = lineLength(order, axis);
  const [count, slices] = [planes.stop - planes.start, through.stop - through.start];
  const band = new Float32Array(count * slices * length);
  const rows = new Float32Array((axis === "x" ? rowsAtOnce : count) * width);

  function copyRows(fill: Fill, slice: number): void {
    fill(rows, planes.start);
    for (let plane = 0; plane < count; plane++)
      band.set(rows.subarray(plane * width, (plane + 1) * width), (plane * slices + slice) * width);
  }

  function copyColumns(fill: Fill, slice: number): void {
    for (let top = 0; top < height; top += rowsAtOnce) {
      const taken = Math.min(rowsAtOnce, height - top);
      fill(rows.subarray(0, taken * width), top);
      for (let plane = 0; plane < count; plane++) {
        const to = (plane * slices + slice) * height + top;
        for (let row = 0; row < taken; row++) band[to + row] = rows[row * width + planes.start + plane];
      }
    }
  }

  const copy = axis === "x" ? copyColumns : copyRows;
  for (let slice = 0; slice < slices; slice++)
    withRows(order, through.start + slice, (fill) => copy(fill, slice));
  return band;
}
