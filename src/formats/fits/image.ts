import type { Bytes, InputFile } from "../array/bytes.ts";
import type { Floats, NumberType } from "../array/numbers.ts";
import { type Box, contiguousArray, type RawArray } from "../array/raw-array.ts";
import type { FitsHeader } from "./header.ts";

/** The values that an image stands for: BZERO + BSCALE · stored, and NaN where the stored one is BLANK. */
export function fitsImage(file: InputFile, header: FitsHeader, shape: number[], type: NumberType): RawArray {
  const [zero, scale] = [header.number("BZERO") ?? 0, header.number("BSCALE") ?? 1];
  const blank = type.kind === "float" ? undefined : header.number("BLANK");
  // FITS has no wide unsigned type, and stores one shifted by half its range. Adding that in floats would round.
  const shift = type.kind === "int" && zero === 2 ** (8 * type.bytes - 1) && scale === 1 ? zero : 0;
  const stored = shift
    ? contiguousArray(withSignsFlipped(file, type.bytes), header.end, shape, { ...type, kind: "uint" })
    : contiguousArray(file, header.end, shape, type);
  if (zero === shift && scale === 1 && blank === undefined) return stored;
  return {
    shape,
    type: Number.isInteger(zero) && Number.isInteger(scale) ? type : { ...type, kind: "float" },
    async read(box: Box, out: Floats): Promise<void> {
      const values = type.bytes > 2 ? new Float64Array(out.length) : out;
      await stored.read(box, values);
      for (let i = 0; i < out.length; i++) {
        const value = values[i] - shift;
        out[i] = value === blank ? NaN : zero + scale * value;
      }
    },
  };
}

/** For reads that start at a big-endian number. */
function withSignsFlipped(file: InputFile, valueBytes: number): Bytes {
  return {
    length: file.length,
    read(offset: number, length: number): Buffer {
      const bytes = file.read(offset, length);
      for (let at = 0; at < length; at += valueBytes) bytes[at] ^= 0x80;
      return bytes;
    },
  };
}
