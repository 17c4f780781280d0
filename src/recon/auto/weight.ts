// With a small λ, the loop x = P(prox_β(x)) settles on the minimiser of
//
//     ½ Σ wᵢ (⟨aᵢ, x⟩ − bᵢ)² / ‖aᵢ‖²  +  (β / λ) · TV(x).
//
// wᵢ is the ray's statistical weight. So one number decides the image: the *weight* β / λ.
// All else only decides how soon the loop gets there.
import { clamp } from "../../numerics/series.ts";
import type { Survey } from "./survey.ts";

/** Weights lie within these multiples of the object's attenuation. Beyond them the image no longer changes. */
export const LEAST_WEIGHT = 1e-5;
const MOST_WEIGHT = 1e3;

/**
 * The weight for rays that are each wrong by about `error`.
 *
 * A pixel is crossed by V rays, each with ‖aᵢ‖² of about N pixels, so their errors σ pull on it with σ·√V / N. TV
 * pulls back with at most its weight, which must therefore be of that size. By what factor depends on the object, and is
 * the `strength`.
 */
export function weightFor(
  error: number,
  { raysPerPixel, squaredNorm, pixelSize, attenuation, strength }: Survey,
): number {
  const pull = ((error / pixelSize) * Math.sqrt(raysPerPixel)) / squaredNorm;
  return clamp(strength * pull, LEAST_WEIGHT * attenuation, MOST_WEIGHT * attenuation);
}
