// A finished slice is one file: size² little-endian float32 values, a line of JSON with its summary, and
// its metrics as JSON. Downloads copy the first and the last part without decoding them.
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import { buffer } from "node:stream/consumers";
import { type GreyWindow, spanning } from "../../contract/arrays.ts";
import type { ImageFit, SliceMetrics } from "../../contract/metrics.ts";
import type { JobFolder } from "./job-folder.ts";

export interface SliceSummary {
  kernel: string;
  /** Absent for a slice of one value, which says nothing about the stack's contrast. */
  window?: GreyWindow;
  /** Its least and greatest value. Slices of version 1 lack it. */
  range?: GreyWindow;
}

export interface StackSummary {
  kernel: string;
  window: GreyWindow;
}

/** A slice's line also repeats its fit, so that a job is reviewed without reading every history. */
type SummaryLine = SliceSummary & { fit?: ImageFit };

const longestSummary = 512;

export function imageBytes(size: number): number {
  return size * size * Float32Array.BYTES_PER_ELEMENT;
}

export function bytesOf(values: Float32Array): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

export function encodeSlice(
  image: Float32Array,
  summary: SliceSummary,
  metrics: SliceMetrics,
): (Uint8Array | string)[] {
  return [bytesOf(image), `${JSON.stringify({ ...summary, fit: metrics.fit })}\n${JSON.stringify(metrics)}`];
}

async function readInto(target: Uint8Array, path: string, position: number): Promise<void> {
  const handle = await open(path);
  try {
    await handle.read(target, 0, target.length, position);
  } finally {
    await handle.close();
  }
}

export async function readSliceSummary(path: string, size: number): Promise<SummaryLine> {
  const start = Buffer.alloc(longestSummary);
  await readInto(start, path, imageBytes(size));
  return JSON.parse(start.toString("utf8", 0, start.indexOf("\n")));
}

/** The kernel and the fits of some finished slices, and one window for them all, so that a grey means the same in each. */
export async function summarize(
  folder: JobFolder,
  slices: number[],
  size: number,
): Promise<StackSummary & { fits: (ImageFit | undefined)[] }> {
  const summaries: SummaryLine[] = [];
  for (const slice of slices) summaries.push(await readSliceSummary(folder.slice(slice), size));
  const window = spanning(summaries.map((summary) => summary.window));
  return { kernel: summaries[0].kernel, window, fits: summaries.map(({ fit }) => fit) };
}

/** The slice's metrics, as the JSON text that they are stored as. */
export async function readSliceMetrics(path: string, size: number): Promise<Buffer> {
  const tail = await buffer(createReadStream(path, { start: imageBytes(size) }));
  return tail.subarray(tail.indexOf("\n") + 1);
}
