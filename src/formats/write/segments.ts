// A file is a list of segments whose lengths are known before their bytes are made. So its length can be announced,
// any part of it can be made alone, and no more than a segment is ever in memory.
import type { Span } from "../../contract/arrays.ts";

export interface Segment {
  bytes: number;
  make(): Uint8Array;
  /** Some of its bytes, where that is cheaper than making all. */
  part?(span: Span): Uint8Array;
}

/** One file of a folder. Its path has "/" between its parts. */
export interface FolderMember {
  path: string;
  segments: Segment[];
}

export function segmentOf(bytes: Uint8Array): Segment {
  return { bytes: bytes.length, make: () => bytes };
}

export function totalBytes(segments: Segment[]): number {
  return segments.reduce((sum, { bytes }) => sum + bytes, 0);
}

/** The bytes of a file, or of a span of it, a segment at a time. */
export function* bytesIn(segments: Segment[], span?: Span): Generator<Uint8Array> {
  const { start = 0, stop = Number.POSITIVE_INFINITY } = span ?? {};
  let at = 0;
  for (const { bytes, make, part } of segments) {
    if (at >= stop) return;
    const span = { start: Math.max(start - at, 0), stop: Math.min(stop - at, bytes) };
    const isWhole = span.stop - span.start === bytes;
    if (at + bytes > start) yield part && !isWhole ? part(span) : make().subarray(span.start, span.stop);
    at += bytes;
  }
}

export function viewOf(values: ArrayBufferView): Uint8Array {
  return new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
}

/** Unlike Buffer.concat's, the result owns its memory, so it can be transferred between threads. */
export function concatenate(pieces: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(pieces.reduce((length, piece) => length + piece.length, 0));
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
  }
  return whole;
}

/** Unsigned little-endian numbers, each with its width in bytes: `packed([2, count], [8, offset])`. */
export function packed(...fields: [bytes: number, value: number][]): Buffer {
  const buffer = Buffer.alloc(fields.reduce((sum, [bytes]) => sum + bytes, 0));
  let at = 0;
  for (const [bytes, value] of fields) {
    buffer.writeUIntLE(value, at, Math.min(bytes, 6));
    at += bytes;
  }
  return buffer;
}
