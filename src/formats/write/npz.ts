import type { Floats } from "../array/numbers.ts";
import { encodeNpy } from "./npy.ts";
import { bytesIn, concatenate, segmentOf } from "./segments.ts";
import { zipSegments } from "./zip.ts";

/** An uncompressed ZIP archive of NPY files, as numpy.savez writes it. A scalar has the shape []. */
export function encodeNpz(arrays: Record<string, { shape: number[]; values: Floats }>): Uint8Array {
  const members = Object.entries(arrays).map(([key, { shape, values }]) => ({
    path: `${key}.npy`,
    segments: [segmentOf(encodeNpy(shape, values))],
  }));
  return concatenate([...bytesIn(zipSegments(members))]);
}
