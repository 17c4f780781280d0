// With a small λ, the loop x = P(prox_β(x)) settles on the minimiser of
//
//     ½ Σ wᵢ (⟨aᵢ, x⟩ − bᵢ)² / ‖aᵢ‖²  +  (β / λ) · TV(x).
//
// wᵢ is the ray's statistical weight. So one number decides the image: the *weight* β / λ.
// All else only decides how soon the loop gets there.
import { clamp } from "../../numerics/series.ts";
import type { SliceReading } from "./readings.ts";
import type { Survey } from "./survey.ts";

/** Weights lie within these multiples of the object's attenuation. Beyond them the image no longer changes. */
export const LEAST_WEIGHT = 1e-5;
const MOST_WEIGHT = 1e3;

// The model's constants. They were fitted on foams, textures, smooth objects and ellipses, from 20 to 750
// views and 100 to 10⁶ photons. bench/auto.ts holds the result against a search, on other objects.
const STRENGTH = 0.88;
const BOLDNESS = 1 / 6;
const DETAIL = 3;

/**
 * The weight for rays that are each wrong by about `error`, and an image with this mean gradient per pixel.
 *
 * A pixel is crossed by V rays, each with ‖aᵢ‖² of about N pixels, so their errors σ pull on it with σ·√V / N. TV
 * pulls back with at most its weight, which must therefore be of that size. The plainer the image is beside the
 * errors, the less there is to lose by more, so the weight also grows slowly with σ / gradient.
 *
 * A misfit that neighbouring rows share is detail that the image lacks. The object is then less plain than the image, and
 * without counting that, smoothing would call for more smoothing.
 */
export function weightFor(
  { error, gradient, shared }: SliceReading,
  { raysPerPixel, squaredNorm, pixelSize, attenuation }: Survey,
): number {
  const sigma = error / pixelSize;
  const pull = (sigma * Math.sqrt(raysPerPixel)) / squaredNorm;
  const plainness = sigma / (gradient + DETAIL * sigma * shared ** 2);
  const weight = sigma > 0 ? STRENGTH * pull * plainness ** BOLDNESS : 0;
  return clamp(weight, LEAST_WEIGHT * attenuation, MOST_WEIGHT * attenuation);
}

/** The same before there is an image: a line through a usual object meets about ten full edges. */
export function weightForNoise(survey: Survey): number {
  return weightFor(
    { error: survey.noise, gradient: (10 * survey.attenuation) / survey.size, shared: 0 },
    survey,
  );
}
