import { decodeNumbers, type Floats, type NumberType, toLittleEndian } from "../array/numbers.ts";

/** How the samples of a row are stored. */
export interface SampleCoding {
  type: NumberType;
  bits: number;
  predictor: number;
  /** Samples from one pixel to the next. */
  stride: number;
}

export const predictors = { none: 1, horizontal: 2, floatingPoint: 3 };

/** Fills `out` with the samples of `count` rows. Their bytes may be overwritten. */
export function decodeRows(bytes: Uint8Array, count: number, coding: SampleCoding, out: Floats): void {
  const { type, bits, predictor, stride } = coding;
  if (bits % 8 === 0 && predictor === predictors.none) {
    decodeNumbers(bytes, type, out, 0);
    return;
  }
  const [rowBytes, rowSamples] = [bytes.length / count, out.length / count];
  const undo = predictor === predictors.horizontal ? sumSamples : sumBytePlanes;
  for (let i = 0; i < count; i++) {
    const row = bytes.subarray(i * rowBytes, (i + 1) * rowBytes);
    if (bits % 8 !== 0) unpackBits(row, bits, out.subarray(i * rowSamples, (i + 1) * rowSamples));
    else decodeNumbers(undo(row, type, stride), { ...type, littleEndian: true }, out, i * rowSamples);
  }
}

/** Whole numbers of any width, highest bit first. */
function unpackBits(row: Uint8Array, bits: number, out: Floats): void {
  for (let i = 0, at = 0, held = 0, window = 0; i < out.length; i++) {
    for (; held < bits; held += 8) window = (window << 8) | row[at++];
    held -= bits;
    out[i] = (window >> held) & ((1 << bits) - 1);
  }
}

/** Each sample is stored as its difference from the pixel before, modulo its range. */
function sumSamples(row: Uint8Array, type: NumberType, stride: number): Uint8Array {
  const bytes = toLittleEndian(row, type);
  // Most detectors write 16 bits, which sum faster whole than byte by byte.
  if (type.bytes === 2 && bytes.byteOffset % 2 === 0) {
    const samples = new Uint16Array(bytes.buffer, bytes.byteOffset, bytes.length / 2);
    for (let i = stride; i < samples.length; i++) samples[i] += samples[i - stride];
    return bytes;
  }
  const step = stride * type.bytes;
  for (let at = step; at < bytes.length; ) {
    for (let sum = 0, end = at + type.bytes; at < end; at++) {
      sum = (sum >> 8) + bytes[at] + bytes[at - step];
      bytes[at] = sum;
    }
  }
  return bytes;
}

/** The row holds all highest bytes, then all second bytes and so on, each as a difference from the last. */
function sumBytePlanes(row: Uint8Array, { bytes }: NumberType, stride: number): Uint8Array {
  for (let at = stride; at < row.length; at++) row[at] += row[at - stride];
  const count = row.length / bytes;
  const out = new Uint8Array(row.length);
  for (let plane = 0; plane < bytes; plane++) {
    for (let i = 0; i < count; i++) out[(i + 1) * bytes - 1 - plane] = row[plane * count + i];
  }
  return out;
}
