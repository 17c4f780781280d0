// How fast the loop may go. These constants were set by trials, and change the cost far more than the image.
import { clamp } from "../../numerics/series.ts";
import type { LoopSettings } from "../loop-settings.ts";
import { operators } from "../operators/index.ts";
import { regularizers } from "../regularizers/index.ts";
import type { Survey } from "./survey.ts";

/** A schedule starts at least this high, times the attenuation: edges form quickly under a large weight. */
export const FIRST_WEIGHT = 0.07;
export const MOST_ITERATIONS = 400;
const MOST_GROUPS = 10;
/** Few views leave TV the most to do, so they go in groups this small, up to a few of them. */
const FEW_VIEWS = 4;
/** Coupled slices gain more from frequent perturbations than from exact ones. */
const FLAT = { groups: 2, dualSteps: 4 };
const COUPLED = { groups: 5, dualSteps: 2 };

/** The iterations in which the loop settles by a factor of e. Few views and a missing wedge leave TV more to fill in. */
export function settlingTime({ sparsity, coverage }: Survey): number {
  return Math.max(1, 1.1 * sparsity ** 0.75 * Math.min(coverage ** -3, 5));
}

/** About how many times less of a step reaches a thin detail under a blur of this σ, which spreads it over the neighbours. */
export const dilutionBy = (blur: number): number => Math.hypot(1, 2 * blur);

/** A ray with less weight than this is all but missing. */
const FAINT = 0.03;

/** How many times longer the loop takes with these weights. Only faint rays see metal, and their steps are short. */
export function dragOf(weights?: Float32Array): number {
  if (!weights) return 1;
  let faint = 0;
  for (let ray = 0; ray < weights.length; ray++) if (weights[ray] < FAINT) faint++;
  return Math.min(1 + (40 * faint) / weights.length, 4);
}

/** The ordered subsets of a sweep. */
export function groupsFor({ views, across, viewsPerSubset }: Survey): number {
  const least = clamp(Math.round(views / FEW_VIEWS), 1, (across > 0 ? COUPLED : FLAT).groups);
  return clamp(Math.round(views / viewsPerSubset), least, MOST_GROUPS);
}

/** The dual steps of a perturbation. An even count hides the chequered pattern that each of them flips. */
export function dualStepsFor({ across }: Survey): number {
  return (across > 0 ? COUPLED : FLAT).dualSteps;
}

/** Momentum m remembers 1 / (1 − m) steps, and its swing has to die down within the schedule. Coupled slices need less. */
export function momentumFor(settling: number, { across }: Survey): number {
  const memory = across > 0 ? Math.max(settling / 2, Math.min(settling, 1)) : settling;
  return clamp(1 - 0.3 / memory, 0.5, 0.97);
}

/**
 * The first λ. Fine detail is seen by one group alone, and momentum repeats that group's step λ·(1 + m + m² + …)
 * times over before its next turn. That sum must stay well below 2.
 */
export function firstRelaxation(momentum: number, groups: number): number {
  return Math.min(1, (1.3 * (1 - momentum)) / (1 - momentum ** groups));
}

/** The last λ. What a sweep adds of the noise stays in the image, so the noisier the data, the smaller it is. */
export function lastRelaxation(weight: number, settings: LoopSettings, survey: Survey): number {
  const ofArt = clamp(0.025 / Math.sqrt(weight / survey.attenuation), 0.002, 0.1);
  return Math.min(ofArt / sweepGainOf(settings, survey), 0.8 * settings.relaxation);
}

/** About how far one application of the operator goes, in sweeps of ART. */
export const sweepGainOf = (settings: LoopSettings, { views }: Survey): number =>
  operators[settings.operator].gain(settings, views);

/** The β / λ with which these settings do to a pixel about what ART and proximal TV steps do with this weight. */
export function equivalentWeight(weight: number, settings: LoopSettings, survey: Survey): number {
  const shift = (weight / survey.attenuation) * sweepGainOf(settings, survey);
  return regularizers[settings.method]?.scale(shift, survey) ?? shift * survey.attenuation;
}
