// A finished slice is one file: its little-endian float32 values, a line of JSON with its summary, its metrics as
// JSON, and checksums. Each row has a CRC-32 of its own, so that a side view can check what it reads without reading
// the rest. Reads block, so they are for threads.
import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";
import { type GreyWindow, spanning } from "../../contract/arrays.ts";
import type { ImageFit, SliceMetrics } from "../../contract/metrics.ts";
import type { SliceShape } from "../../contract/plan.ts";
import type { StackSummary, StoredSlices } from "../../contract/tasks.ts";
import { DamagedSlice, hasCode } from "./files.ts";
import { JobFolder } from "./job-folder.ts";

export interface SliceSummary {
  kernel: string;
  /** Absent for a slice of one value, which says nothing about the stack's contrast. */
  window?: GreyWindow;
  /** Its least and greatest value. Slices of version 1 lack it. */
  range?: GreyWindow;
}

/** A slice's line also repeats its fit, so that a job is reviewed without reading every history. */
type SummaryLine = SliceSummary & { fit?: ImageFit };

const longestSummary = 512;
/** Ends a file that has checksums. One from a store before version 3 ends with its metrics' closing brace. */
const mark = "CRC1";

export function imageBytes({ height, width }: SliceShape): number {
  return height * width * Float32Array.BYTES_PER_ELEMENT;
}

export function bytesOf(values: Float32Array | Uint32Array): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

function rowsIn(values: Float32Array, width: number): Uint8Array[] {
  return Array.from({ length: values.length / width }, (_, row) =>
    bytesOf(values.subarray(row * width, (row + 1) * width)),
  );
}

export function encodeSlice(
  slice: number,
  image: Float32Array,
  summary: SliceSummary,
  metrics: SliceMetrics,
  width: number,
): (Uint8Array | string)[] {
  const texts = [`${JSON.stringify({ ...summary, fit: metrics.fit })}\n`, JSON.stringify(metrics)];
  // Each sum starts from the slice's index, so a sound file under another slice's name fails too.
  const sums = [...rowsIn(image, width), ...texts].map((part) => crc32(part, slice));
  return [bytesOf(image), ...texts, bytesOf(Uint32Array.from(sums)), mark];
}

/** An open slice. Whatever it gives has been checked, and it throws `DamagedSlice` otherwise. */
export class SliceFile {
  readonly summary: SummaryLine;
  /** Of each row, of the summary and of the metrics. */
  private readonly sums?: Uint32Array;
  private readonly metricsAt: { start: number; stop: number };

  constructor(
    private readonly file: number,
    private readonly slice: number,
    private readonly shape: SliceShape,
  ) {
    const start = imageBytes(shape);
    let stop = fstatSync(file).size;
    const ending = this.read(stop - mark.length, stop).toString("latin1");
    if (ending === mark) {
      this.sums = new Uint32Array(shape.height + 2);
      stop -= mark.length + this.sums.byteLength;
      this.fill(bytesOf(this.sums), stop);
    } else {
      this.require(ending.endsWith("}"));
    }
    const text = this.read(start, Math.min(start + longestSummary, stop));
    const line = text.subarray(0, text.indexOf("\n") + 1);
    this.requireSum(line, shape.height);
    this.summary = JSON.parse(String(line));
    this.require(typeof this.summary?.kernel === "string");
    this.metricsAt = { start: start + line.length, stop };
  }

  /** Fills `target` with whole rows, from this one on. */
  rows(target: Float32Array, first: number): Float32Array {
    this.fill(bytesOf(target), 4 * first * this.shape.width);
    if (this.sums) {
      for (const [at, row] of rowsIn(target, this.shape.width).entries()) this.requireSum(row, first + at);
      return target;
    }
    // Without checksums, what is left to check is that the values are numbers in the stated range.
    const { min = -Number.MAX_VALUE, max = Number.MAX_VALUE } = this.summary.range ?? {};
    for (let at = 0; at < target.length; at++) this.require(target[at] >= min && target[at] <= max);
    return target;
  }

  /** As the JSON text that they are stored as. */
  metrics(): string {
    const bytes = this.read(this.metricsAt.start, this.metricsAt.stop);
    this.requireSum(bytes, this.shape.height + 1);
    if (!this.sums) JSON.parse(String(bytes));
    return String(bytes);
  }

  checkAll(): void {
    const row = new Float32Array(this.shape.width);
    for (let at = 0; at < this.shape.height; at++) this.rows(row, at);
    this.metrics();
  }

  private read(start: number, stop: number): Buffer {
    this.require(stop >= start);
    return this.fill(Buffer.alloc(stop - start), start);
  }

  private fill<Bytes extends Uint8Array>(target: Bytes, position: number): Bytes {
    this.require(position >= 0 && readSync(this.file, target, 0, target.length, position) === target.length);
    return target;
  }

  private requireSum(bytes: Uint8Array, place: number): void {
    this.require(!this.sums || crc32(bytes, this.slice) === this.sums[place]);
  }

  private require(isSound: boolean): void {
    if (!isSound) throw new DamagedSlice(this.slice);
  }
}

export function withSlice<T>(
  { folder, ...shape }: StoredSlices,
  slice: number,
  use: (file: SliceFile) => T,
): T {
  let file: number | undefined;
  try {
    file = openSync(new JobFolder(folder).slice(slice), "r");
    return use(new SliceFile(file, slice, shape));
  } catch (error) {
    throw error instanceof SyntaxError || hasCode(error, "ENOENT", "EIO") ? new DamagedSlice(slice) : error;
  } finally {
    if (file !== undefined) closeSync(file);
  }
}

/** Those of these slices that fail a check of all their bytes. */
export function damagedAmong(stored: StoredSlices, slices: number[]): number[] {
  return slices.filter((slice) => {
    try {
      withSlice(stored, slice, (file) => file.checkAll());
      return false;
    } catch (error) {
      if (error instanceof DamagedSlice) return true;
      throw error;
    }
  });
}

/** The kernel and the fits of some finished slices, and one window for them all, so that a grey means the same in each. */
export function summarize(stored: StoredSlices, slices: number[]): StackSummary {
  const summaries = slices.map((slice) => withSlice(stored, slice, (file) => file.summary));
  const window = spanning(summaries.map((summary) => summary.window));
  const ranges = summaries.map((summary) => summary.range);
  const range = ranges.includes(undefined) ? undefined : spanning(ranges);
  return { kernel: summaries[0].kernel, window, range, fits: summaries.map(({ fit }) => fit) };
}
