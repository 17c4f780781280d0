// With a small λ, the loop x = P(prox_β(x)) settles on the minimiser of
//
//     ½ Σ (⟨aᵢ, x⟩ − bᵢ)² / ‖aᵢ‖²  +  (β / λ) · TV(x).
//
// So one number decides the image: the *weight* β / λ, here over the object's attenuation so that it has no
// unit. All else in a schedule only decides how soon the loop gets there. The constants were fitted on random
// ellipse phantoms of 20 to 400 views and checked on real scans; bench/auto.ts measures what they give.

import { clamp } from "../../numerics/series.ts";
import type { LoopSettings } from "../settings.ts";
import type { Survey } from "./survey.ts";

export const LEAST_WEIGHT = 1e-5;
/** Beyond this the image is flat whatever the weight. */
const MOST_WEIGHT = 1e3;
/** A schedule starts at least this high: edges form quickly under a large weight, and then only sharpen. */
const FIRST_WEIGHT = 0.07;
export const MOST_ITERATIONS = 400;

/** The weight that suits white noise of this standard deviation. */
export function weightForNoise(noise: number, { pixelIntegral, raysPerPixel }: Survey): number {
  return clamp(
    0.05 * (noise / pixelIntegral) ** 1.25 * (raysPerPixel / 60) ** 0.7,
    LEAST_WEIGHT,
    MOST_WEIGHT,
  );
}

/** Few views, a missing wedge and a small weight each leave more for TV to fill in, and it fills slowly. */
export function iterationsFor(weight: number, { sparsity, coverage }: Survey): number {
  const wedge = Math.min(coverage ** -1.7, 3.5);
  return clamp(15 * sparsity ** 0.35 * weight ** -0.17 * wedge, 12, MOST_ITERATIONS / 2);
}

/** The last λ. What a sweep adds of the noise stays in the image, so the noisier the data, the smaller it is. */
export function lastRelaxationFor(weight: number): number {
  return clamp(0.01 / Math.sqrt(weight), 0.002, 0.8);
}

/** Momentum m remembers 1 / (1 − m) iterations, and its swing has to die down well within the schedule. */
export function momentumFor(iterations: number): number {
  return clamp(1 - 7 / iterations, 0.5, 0.94);
}

/** A change per iteration that is well below the error that the noise leaves anyway. */
export function toleranceFor(weight: number): number {
  return clamp(2e-3 * Math.sqrt(weight), 3e-5, 1e-3);
}

/** The first and the last weight of a schedule. */
export function weightsFor(weight: number): [number, number] {
  return [Math.max(weight, FIRST_WEIGHT), weight];
}

/** The factor that takes `first` to `last` in so many steps. */
export function ratioOf(first: number, last: number, steps: number): number {
  return (last / first) ** (1 / steps);
}

/**
 * What every run of `auto` shares. The dual step is just below its limit of ¼, where it flips a chequered
 * pattern at each step: an even count of steps keeps that from showing as a change of the image.
 */
export const fastSettings: Partial<LoopSettings> = {
  viewOrder: "golden",
  momentum: 0.9,
  acceptance: false,
  proxSolver: "warm-start",
  proxIterations: 6,
  tau: 0.24,
  epsilon: 0,
};
