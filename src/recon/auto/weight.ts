// With a small λ, the loop x = P(prox_β(x)) settles on the minimiser of
//
//     ½ Σ wᵢ (⟨aᵢ, x⟩ − bᵢ)² / ‖aᵢ‖²  +  (β / λ) · TV(x).
//
// wᵢ is the ray's precision. So one number decides the image: the *weight* β / λ.
// All else only decides how soon the loop gets there.
import { clamp } from "../../numerics/series.ts";
import type { Equations } from "../equations.ts";
import { rayStrides } from "../layout.ts";
import type { Survey } from "./survey.ts";

/** Weights lie within these multiples of the object's attenuation. Beyond them the image no longer changes. */
export const LEAST_WEIGHT = 1e-5;
const MOST_WEIGHT = 1e3;

// The model's two constants. They were fitted on foams, textures, smooth objects and ellipses, from 20 to 750
// views and 100 to 10⁶ photons. bench/auto.ts holds the result against a search, on other objects.
const STRENGTH = 0.88;
const BOLDNESS = 1 / 6;

/** Beyond this sparsity, an image can fit all of the noise that the detector has blurred. */
const SPARSE = 10;

/**
 * The weight for rays that are each wrong by about `error`, and an image with this mean gradient per pixel.
 *
 * A pixel is crossed by V rays, each with ‖aᵢ‖² of about N pixels, so their errors σ pull on it with σ·√V / N. TV
 * pulls back with at most its weight, which must therefore be of that size. The plainer the image is beside the
 * errors, the less there is to lose by more, so the weight also grows slowly with σ / gradient.
 */
export function weightFor(
  error: number,
  gradient: number,
  { raysPerPixel, squaredNorm, pixelSize, attenuation }: Survey,
): number {
  const sigma = error / pixelSize;
  const pull = (sigma * Math.sqrt(raysPerPixel)) / squaredNorm;
  const weight = sigma > 0 ? STRENGTH * pull * (sigma / gradient) ** BOLDNESS : 0;
  return clamp(weight, LEAST_WEIGHT * attenuation, MOST_WEIGHT * attenuation);
}

/** The same before there is an image: a line through a usual object meets about ten full edges. */
export function weightForNoise(survey: Survey): number {
  return weightFor(survey.noise, (10 * survey.attenuation) / survey.size, survey);
}

/**
 * The size of the errors in these views and rows, from the misfit that the last sweep met. That holds noise, and all that
 * square pixels can't show, which no estimate of noise sees.
 *
 * Only the difference d between rays near each other counts: smooth errors, such as beam hardening, are not mended by
 * smoothing. And the size is Σd² / Σ|d|, since errors that bunch, as at edges, do more harm than even ones. It is
 * scaled to be the standard deviation of white Gaussian noise. Blurred noise shows only between rays further apart.
 *
 * A ray of precision w has the error σ / √w and pulls with w times that. So d·√w shows σ in every ray alike, and
 * all together pull as unweighted rays with the error σ·√(mean w) would.
 */
export function errorOfRays(
  equations: Equations,
  views: number[],
  rows: number[],
  { sparsity }: Survey,
): number {
  const lags = sparsity < SPARSE ? [1, 2] : [1];
  return Math.max(...lags.map((lag) => errorAtLag(equations, views, rows, lag)));
}

function errorAtLag(equations: Equations, views: number[], rows: number[], lag: number): number {
  const { data, predicted, precision, system } = equations;
  const used = equations.weights();
  let squares = 0;
  let sizes = 0;
  let [pairs, trust] = [0, 0];
  const { geometry } = system;
  const strides = rayStrides(geometry);
  const [step, back] = [strides.detector, lag * strides.detector];
  for (const view of views) {
    // Only a slice on its own goes by runs, at whose ends a fan's rays change their axis.
    const stretches = geometry.block
      ? rows.map((row) => ({
          start: view * strides.view + row * strides.row,
          count: geometry.detectors,
        }))
      : system.projector.views[view];
    for (const { start, count } of stretches) {
      for (let i = start + back; i < start + count * step; i += step) {
        if (used[i] === 0 || used[i - back] === 0) continue;
        const w = precision ? Math.min(precision[i], precision[i - back]) : 1;
        const difference = (data[i] - predicted[i] - (data[i - back] - predicted[i - back])) * Math.sqrt(w);
        pairs++;
        trust += w;
        squares += difference * difference;
        sizes += Math.abs(difference);
      }
    }
  }
  return sizes && (squares / sizes / Math.sqrt(Math.PI)) * Math.sqrt(trust / pairs) * equations.dataUnit;
}
