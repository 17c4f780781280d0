// The tasks that make a job's result into a file. Each works from its order alone, so any thread can take the next.
import { type Span, spanning } from "../src/contract/arrays.ts";
import { pagesOf } from "../src/contract/outputs.ts";
import type { SliceShape } from "../src/contract/plan.ts";
import { spread, squaredShape } from "../src/contract/sampling.ts";
import type { ImageValues, OutputOrder, QuickTasks } from "../src/contract/tasks.ts";
import {
  bytesIn,
  encodePng,
  exportOf,
  type ImageSource,
  type Segment,
  totalBytes,
} from "../src/formats/index.ts";
import { readRows } from "../src/jobs/store/planes.ts";
import { readSketch } from "../src/jobs/store/sketch-file.ts";
import { withSlice } from "../src/jobs/store/slice-file.ts";
import { extremes } from "../src/numerics/statistics.ts";

/** A task ends with the segment that brings it to this time. Few bytes may take long, as a ZIP's checksums do. */
const enoughMs = 200;

export function readerOf(values: ImageValues, width: number): ImageSource["read"] {
  if (values instanceof Float32Array)
    return (_, { start, stop }) => values.subarray(start * width, stop * width);
  return (page, rows) => readRows(values, values.first + page, rows);
}

function segmentsOf(
  { format, image, values, member }: OutputOrder,
  memo?: Float64Array,
): Segment[] | undefined {
  const source = { image, read: readerOf(values, pagesOf(image).width) };
  return exportOf(source, format, { asFolder: member !== undefined, memo }).find(
    ({ path }) => path === (member ?? ""),
  )?.segments;
}

export const measureOutput: QuickTasks["measureOutput"] = async (order) => {
  const segments = segmentsOf({ ...order, values: new Float32Array() });
  return segments && { bytes: totalBytes(segments), segments: segments.length };
};

/** The span up to the last end of a segment within it, if it has one. A segment that is cut may have to be made twice. */
function inWholeSegments(segments: Segment[], { start, stop }: Span): Span {
  let end = 0;
  for (const { bytes } of segments) {
    if (end + bytes > stop) break;
    end += bytes;
  }
  return { start, stop: end > start ? end : stop };
}

export const readOutput: QuickTasks["readOutput"] = async (order) => {
  const began = performance.now();
  const segments = segmentsOf(order, order.memo) ?? [];
  const pieces: Uint8Array[] = [];
  for (const piece of bytesIn(segments, inWholeSegments(segments, order.span))) {
    // A view would keep all of its segment in memory for as long as the download stalls.
    pieces.push(piece.length === piece.buffer.byteLength ? piece : new Uint8Array(piece));
    if (performance.now() - began > enoughMs) break;
  }
  if (pieces.length === 0) throw new Error("The file ends before its announced length");
  return pieces;
};

/** Values are repeated and never blended, so that each grey stands for a voxel. */
function resampled(plane: Float32Array, from: SliceShape, to: SliceShape): Float32Array {
  const pixels = new Float32Array(to.height * to.width);
  const columns = spread(from.width, to.width);
  let next = 0;
  for (const row of spread(from.height, to.height))
    for (const column of columns) pixels[next++] = plane[row * from.width + column];
  return pixels;
}

export const png: QuickTasks["png"] = ({ image, values, squarePixels }) => {
  const own = pagesOf(image);
  const plane = readerOf(values, own.width)(0, { start: 0, stop: own.height });
  const { width, height } = squarePixels ? squaredShape(image) : own;
  const pixels = squarePixels ? resampled(plane, own, { width, height }) : plane;
  return encodePng(pixels, { width, height, window: image.window, facts: image });
};

export const valueRange: QuickTasks["valueRange"] = async ({ through, ...volume }) => {
  const { height, missing } = volume;
  const sketch = volume.isSketched ? readSketch(volume.folder) : undefined;
  const ranges = sketch ? [extremes(sketch.values)] : [];
  for (let slice = through.start; slice < through.stop; slice++) {
    if (missing.includes(slice)) continue;
    const { range } = withSlice(volume, slice, (file) => file.summary);
    ranges.push(range ?? extremes(readRows(volume, slice, { start: 0, stop: height })));
  }
  return ranges.length > 0 ? spanning(ranges) : undefined;
};
