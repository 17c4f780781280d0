/** What 1 stands for in the data and in an image, and the bounds in the image's unit. */
export interface KernelUnits {
  dataUnit: number;
  imageUnit: number;
  min: number;
  max: number;
}

/** Bounds further than this from the data's scale cannot matter, and must not overflow float32. */
const FAR = 1e12;

/**
 * In the kernels, lengths are counted in pixels and data that reach `peak` are scaled to at most 1, so that
 * float32 neither overflows nor underflows, whatever the user's units.
 */
export function unitsFor(
  peak: number,
  pixelSize: number,
  bounds: Record<"min" | "max", number | null>,
): KernelUnits {
  const min = bounds.min ?? Number.NEGATIVE_INFINITY;
  const max = bounds.max ?? Number.POSITIVE_INFINITY;
  const greatest = Math.max(peak, Math.max(min, -max, 0) * pixelSize);
  // A power of two, so that a pixel on a bound is exactly on it in the user's units too.
  const imageUnit = 2 ** Math.ceil(Math.log2((greatest || 1) / pixelSize));
  return {
    dataUnit: imageUnit * pixelSize,
    imageUnit,
    min: Math.max(min / imageUnit, -FAR),
    max: Math.min(max / imageUnit, FAR),
  };
}
