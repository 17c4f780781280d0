import { crc32 } from "node:zlib";
import type { GreyWindow } from "../../contract/arrays.ts";
import type { ImageFacts } from "../../contract/outputs.ts";
import { extremes } from "../../numerics/statistics.ts";
import { program, recordText } from "./record.ts";
import { concatenate } from "./segments.ts";

const maxSamples = 2 ** 18;
const clippedShare = 0.002;

/** A window that a few outliers cannot darken: all but the lowest and highest 0.2 % of the finite values. */
export function displayWindow(values: Float32Array): GreyWindow {
  const finite = finiteSample(values);
  const clipped = Math.floor(clippedShare * finite.length);
  const [min, max] = [fromEnd(finite, clipped, 1), fromEnd(finite, clipped, -1)];
  return max > min ? { min, max } : fullRange(values);
}

/** A slice's share in its stack's window. One of a single value has none. */
export function sliceWindow(image: Float32Array): GreyWindow | undefined {
  return image.some((value) => value !== image[0]) ? displayWindow(image) : undefined;
}

/** The signature and the header chunk, which come first in every PNG. */
const headerBytes = 33;

/** A `tEXt` chunk: its length, its type and content, and their checksum. sharp can't write one. */
function textChunk(keyword: string, text: string): Buffer {
  const chunk = Buffer.from(`....tEXt${keyword}\0${text}....`, "latin1");
  chunk.writeUInt32BE(chunk.length - 12);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

/** An 8-bit greyscale PNG, with the record of `facts` if they are given. NaN is black. */
export async function encodePng(
  values: Float32Array,
  {
    width,
    height,
    window,
    facts,
  }: { width: number; height: number; window?: GreyWindow; facts?: ImageFacts },
): Promise<Uint8Array> {
  const { min, max } = window ?? displayWindow(values);
  const grey = new Uint8ClampedArray(values.length);
  for (let i = 0; i < values.length; i++) grey[i] = (255 * (values[i] - min)) / (max - min);
  const { default: sharp } = await import("sharp");
  const image = sharp(grey, { raw: { width, height, channels: 1 }, limitInputPixels: false });
  // By this a later run knows the picture for a result, and no frame.
  image.withExif({ IFD0: { Software: `${program.name} ${program.version}` } });
  const png = await image.toColourspace("b-w").png().toBuffer();
  const record = facts ? [textChunk(program.name, recordText(facts))] : [];
  return concatenate([png.subarray(0, headerBytes), ...record, png.subarray(headerBytes)]);
}

/** Steps of the golden ratio cover an image evenly, whatever its width. */
function finiteSample(values: Float32Array): Float32Array {
  const step = (Math.sqrt(5) - 1) / 2;
  const sample = new Float32Array(Math.min(values.length, maxSamples));
  let count = 0;
  for (let i = 0; i < sample.length; i++) {
    const turn = i * step;
    const value =
      values[values.length > maxSamples ? Math.floor((turn - Math.floor(turn)) * values.length) : i];
    if (Number.isFinite(value)) sample[count++] = value;
  }
  return sample.subarray(0, count);
}

/**
 * The value that has `rank` others before it, in rising order or with the sign −1 in falling order. Only those that
 * can still be among the first are sorted, since this is done for every slice of a stack.
 */
function fromEnd(values: Float32Array, rank: number, sign: 1 | -1): number {
  const first = new Float32Array(4 * (rank + 1));
  let count = 0;
  let bar = Number.POSITIVE_INFINITY;
  for (let i = 0; i < values.length; i++) {
    if (sign * values[i] >= bar) continue;
    first[count++] = sign * values[i];
    if (count < first.length) continue;
    bar = first.sort()[rank];
    count = rank + 1;
  }
  return sign * first.subarray(0, count).sort()[rank];
}

/** For an image that is flat but for a few pixels. A constant other than zero comes out white or grey. */
function fullRange(values: Float32Array): GreyWindow {
  const { min, max } = extremes(values.filter(Number.isFinite));
  if (max > min) return { min, max };
  return max === min && max !== 0 ? { min: Math.min(0, 2 * min), max: Math.max(0, max) } : { min: 0, max: 1 };
}
