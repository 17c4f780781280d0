import type { GreyWindow } from "../../contract/arrays.ts";
import { extremes } from "../../numerics/statistics.ts";

const maxSamples = 2 ** 18;
const clippedShare = 0.002;

/** A window that a few outliers cannot darken: all but the lowest and highest 0.2 % of the finite values. */
export function displayWindow(values: Float32Array): GreyWindow {
  const sorted = sample(values).filter(Number.isFinite).sort();
  const clipped = Math.floor(clippedShare * sorted.length);
  const [min, max] = [sorted[clipped], sorted[sorted.length - 1 - clipped]];
  return max > min ? { min, max } : fullRange(values);
}

/** An 8-bit greyscale PNG. NaN is black. */
export async function encodePng(
  values: Float32Array,
  { width, height, window }: { width: number; height: number; window?: GreyWindow },
): Promise<Uint8Array> {
  const { min, max } = window ?? displayWindow(values);
  const grey = new Uint8ClampedArray(values.length);
  for (let i = 0; i < values.length; i++) grey[i] = (255 * (values[i] - min)) / (max - min);
  const { default: sharp } = await import("sharp");
  const image = sharp(grey, { raw: { width, height, channels: 1 }, limitInputPixels: false });
  // The copy can be transferred between threads; sharp's own buffer cannot.
  return new Uint8Array(await image.toColourspace("b-w").png().toBuffer());
}

/** Steps of the golden ratio cover an image evenly, whatever its width. */
function sample(values: Float32Array): Float32Array {
  if (values.length <= maxSamples) return values;
  const step = (Math.sqrt(5) - 1) / 2;
  return new Float32Array(maxSamples).map((_, i) => values[Math.floor(((i * step) % 1) * values.length)]);
}

/** For an image that is flat but for a few pixels. A constant other than zero comes out white or grey. */
function fullRange(values: Float32Array): GreyWindow {
  const { min, max } = extremes(values.filter(Number.isFinite));
  if (max > min) return { min, max };
  return max === min && max !== 0 ? { min: Math.min(0, 2 * min), max: Math.max(0, max) } : { min: 0, max: 1 };
}
