import type { Warning } from "../../contract/problem.ts";
import type { Sinogram } from "../sinogram.ts";
import { rangeOf } from "../summary.ts";

/** An object can only attenuate, so line integrals that are mostly negative have lost their sign. */
export function doubtSign(sinogram: Sinogram): Warning[] {
  const { min, max } = rangeOf(sinogram);
  if (!(min < 0 && -min > 3 * max)) return [];
  const detail =
    "The line integrals are mostly negative, and the image is kept at or above algorithm.bounds.min. " +
    "If they are log(I / I₀), negate them; to keep negative values, set that bound to null.";
  return [{ code: "negative-line-integrals", detail }];
}
