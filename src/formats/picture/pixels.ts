import { decodeNumbers, type Floats, type NumberType } from "../array/numbers.ts";
import { damaged } from "../errors.ts";

/** What a picture's header says of its pixels. */
export interface PixelCoding {
  shape: number[];
  type: NumberType;
  isGrey: boolean;
}

/** Interleaved channels: grey or RGB, and then perhaps alpha. */
export interface Pixels {
  samples: Floats;
  channels: number;
}

/** A PNG's or a JPEG's samples as stored: no colour profile rescales them, and no note of orientation turns them. */
export async function decodePixels(
  image: Buffer,
  format: string,
  { shape, type, isGrey }: PixelCoding,
): Promise<Pixels> {
  const { default: sharp } = await import("sharp");
  const [narrow, wide] = isGrey ? ["b-w", "grey16"] : ["srgb", "rgb16"];
  const decoded = await sharp(image, { limitInputPixels: shape[0] * shape[1], ignoreIcc: true })
    .toColourspace(type.bytes === 2 ? wide : narrow)
    .raw({ depth: type.bytes === 2 ? "ushort" : "uchar" })
    .toBuffer({ resolveWithObject: true })
    .catch(() => undefined);
  if (decoded?.info.height !== shape[0] || decoded.info.width !== shape[1]) {
    throw damaged(`its ${format} pixels do not decode`);
  }
  const samples = new Float32Array(decoded.data.length / type.bytes);
  decodeNumbers(decoded.data, type, samples, 0);
  return { samples, channels: decoded.info.channels };
}
