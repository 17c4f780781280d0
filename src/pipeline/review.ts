import { ProblemError } from "../contract/problem.ts";
import { psnr, ssim } from "../numerics/quality.ts";
import type { Measurement } from "../recon/equations.ts";
import type { Solution } from "../recon/reconstruct.ts";

/** Refuses an image that is of no use, and holds any other against the reference, if there is one. */
export function reviewSlice(
  { image, metrics }: Solution,
  { reference }: Measurement,
  size: number,
): Solution {
  if (image.includes(Number.POSITIVE_INFINITY) || image.includes(Number.NEGATIVE_INFINITY)) {
    const detail =
      "The image's values are too large for float32. Give the lengths in a smaller unit, or scale the data down.";
    throw new ProblemError(422, "image-overflow", detail);
  }
  if (!reference) return { image, metrics };
  const { seconds, history, ...figures } = metrics;
  const likeness = { psnr: psnr(image, reference), ssim: ssim(image, reference, size) };
  return { image, metrics: { ...figures, ...likeness, seconds, history } };
}
