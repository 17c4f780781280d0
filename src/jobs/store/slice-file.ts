// A finished slice is one file: size² little-endian float32 values, a line of JSON with its summary, and
// its metrics as JSON. Downloads copy the first and the last part without decoding them.
import { createReadStream } from "node:fs";
import { open } from "node:fs/promises";
import type { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { GreyWindow } from "../../contract/arrays.ts";
import type { SliceMetrics } from "../../contract/metrics.ts";

export interface SliceSummary {
  kernel: string;
  /** Absent for a slice of one value, which says nothing about the stack's contrast. */
  window?: GreyWindow;
}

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
  return [bytesOf(image), `${JSON.stringify(summary)}\n${JSON.stringify(metrics)}`];
}

export function streamSliceImage(path: string, size: number): Readable {
  return createReadStream(path, { end: imageBytes(size) - 1, highWaterMark: 2 ** 20 });
}

async function readInto(target: Uint8Array, path: string, position: number): Promise<void> {
  const handle = await open(path);
  try {
    await handle.read(target, 0, target.length, position);
  } finally {
    await handle.close();
  }
}

export async function readSliceImage(path: string, size: number): Promise<Float32Array> {
  const image = new Float32Array(size * size);
  await readInto(bytesOf(image), path, 0);
  return image;
}

export async function readSliceSummary(path: string, size: number): Promise<SliceSummary> {
  const start = Buffer.alloc(longestSummary);
  await readInto(start, path, imageBytes(size));
  return JSON.parse(start.toString("utf8", 0, start.indexOf("\n")));
}

/** The slice's metrics, as the JSON text that they are stored as. */
export async function readSliceMetrics(path: string, size: number): Promise<Buffer> {
  const tail = await buffer(createReadStream(path, { start: imageBytes(size) }));
  return tail.subarray(tail.indexOf("\n") + 1);
}
