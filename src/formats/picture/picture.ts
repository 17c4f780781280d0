import { checkExpansion } from "../array/guards.ts";
import { type Floats, float32, greatestOf } from "../array/numbers.ts";
import { memoryArray, product } from "../array/raw-array.ts";
import { type Contents, holdsReadings, type OpenOptions } from "../reader.ts";
import { judgeCurve, type ToneCurve } from "./gamma.ts";
import { greyValues, judgeColours } from "./grey.ts";
import type { PixelCoding, Pixels } from "./pixels.ts";

interface Picture extends PixelCoding {
  fileBytes: number;
  curve?: ToneCurve;
  /** The value of white, if it is less than the type's greatest. */
  white?: number;
  decode(): Promise<Pixels> | Pixels;
}

/** A PNG, JPEG or BMP as one value for each pixel, in proportion to the light and on the scale of its type. */
export async function readPicture(picture: Picture, options: OpenOptions): Promise<Contents> {
  const { shape, type, isGrey, white = greatestOf(type) as number } = picture;
  const { toLight, warnings } = judgeCurve(picture.curve, options);
  // Only the pixels tell whether the channels differ.
  const isJudged = !isGrey && !options.isReading;
  if (isJudged && (holdsReadings(options.part) || product(shape) > options.limits.maxImageSize ** 2))
    checkExpansion(product(shape), type.bytes, picture.fileBytes);
  let pixels = isJudged ? await picture.decode() : undefined;
  if (pixels) warnings.push(...judgeColours(pixels.samples, pixels.channels, options));

  async function load(): Promise<Floats> {
    const { samples, channels } = pixels ?? (await picture.decode());
    pixels = undefined;
    if (toLight) {
      const light = Float32Array.from({ length: white + 1 }, (_, coded) => white * toLight(coded / white));
      for (let i = 0; i < samples.length; i++) samples[i] = light[samples[i]];
    }
    return greyValues(samples, channels);
  }
  const data = memoryArray(shape, isGrey && !toLight ? type : float32, load);
  return { data: { ...data, readings: type, block: shape }, warnings };
}
