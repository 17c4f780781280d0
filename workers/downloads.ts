// The tasks that make a job's result into a file. Each works from its order alone, so any thread can take the next.
import { spanning } from "../src/contract/arrays.ts";
import { isFolderFormat, pagesOf } from "../src/contract/outputs.ts";
import type { ImageValues, OutputOrder, QuickTasks } from "../src/contract/tasks.ts";
import {
  bytesIn,
  fileSegments,
  folderMembers,
  type ImageSource,
  type Segment,
  totalBytes,
} from "../src/formats/index.ts";
import { JobFolder } from "../src/jobs/store/job-folder.ts";
import { readRows } from "../src/jobs/store/planes.ts";
import { readSliceSummary } from "../src/jobs/store/slice-file.ts";
import { extremes } from "../src/numerics/statistics.ts";

/** A task ends with the segment that brings it to either. Few bytes may take long, as a ZIP's checksums do. */
const enough = { bytes: 2 ** 22, milliseconds: 200 };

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
  if (member === undefined || !isFolderFormat(format)) return fileSegments(format, source, memo);
  return folderMembers(format, source).find(({ path }) => path === member)?.segments;
}

export const measureOutput: QuickTasks["measureOutput"] = async (order) => {
  const segments = segmentsOf({ ...order, values: new Float32Array() });
  return segments && { bytes: totalBytes(segments), segments: segments.length };
};

export const readOutput: QuickTasks["readOutput"] = async (order) => {
  const began = performance.now();
  const pieces: Uint8Array[] = [];
  let bytes = 0;
  for (const piece of bytesIn(segmentsOf(order, order.memo) ?? [], order.span)) {
    pieces.push(piece);
    bytes += piece.length;
    if (bytes >= enough.bytes || performance.now() - began > enough.milliseconds) break;
  }
  if (bytes === 0) throw new Error("The file ends before its announced length");
  return pieces;
};

export const valueRange: QuickTasks["valueRange"] = async ({ through, ...volume }) => {
  const { folder, size, missing } = volume;
  const ranges = [];
  for (let slice = through.start; slice < through.stop; slice++) {
    if (missing.includes(slice)) continue;
    const { range } = await readSliceSummary(new JobFolder(folder).slice(slice), size);
    ranges.push(range ?? extremes(readRows(volume, slice, { start: 0, stop: size })));
  }
  return ranges.length > 0 ? spanning(ranges) : undefined;
};
