import { clamp } from "../../numerics/series.ts";
import { type Bounds, Equations, type Measurement } from "../equations.ts";
import { withDefaults } from "../settings.ts";
import { solve } from "../solve.ts";
import type { System } from "../system.ts";
import { fastSettings, LEAST_WEIGHT, ratioOf, weightForNoise } from "./schedule.ts";
import type { Survey } from "./survey.ts";

const HELD_SHARE = 0.1;
/** Rays are held out in stretches, since a detector's blur would let a ray's neighbours give its noise away. */
const STRETCH = 4;
const LEAST_HELD = 20;
const LAST_WEIGHT = 2e-4;
/** The pilot ends once the error is this far above its least. */
const RISE = 1.15;
const SOFTNESS = 0.01;
/** The most that the misfit of square pixels at an object's edges asks for, when views are few. */
const EDGE_WEIGHT = 0.05;

interface Trial {
  weight: number;
  /** The mean squared error of the held-out rays. */
  error: number;
}

/** The same scattered tenth of the measured rays on every run. */
function holdOut(sinogram: Float32Array): number[] {
  const held: number[] = [];
  for (let start = 0, draw = 1; start < sinogram.length; start += STRETCH) {
    draw = (draw * 48271) % 2147483647;
    if (draw > HELD_SHARE * 2147483647) continue;
    for (let ray = start; ray < start + STRETCH; ray++) if (Number.isFinite(sinogram[ray])) held.push(ray);
  }
  return held;
}

/** Lowers the weight step by step, and notes how well the image predicts the rays that it has not seen. */
function descend(
  system: System,
  measurement: Measurement,
  bounds: Bounds,
  survey: Survey,
  held: number[],
): Trial[] {
  const sinogram = measurement.sinogram.slice();
  for (const ray of held) sinogram[ray] = Number.NaN;
  const equations = new Equations(system, { sinogram, mask: measurement.mask }, bounds);
  // Pixels misfit a real object by about as much as noise of one pixel's integral does.
  const first = Math.max(
    4 * weightForNoise(Math.hypot(survey.noise, survey.pixelIntegral), survey),
    8 * LAST_WEIGHT,
  );
  const perHalving = Math.round(clamp(6 * survey.sparsity ** 0.35, 3, 8));
  const maxIterations = Math.ceil(perHalving * Math.log2(first / LAST_WEIGHT));
  // λ rises as the weight falls: only data with little noise get far, and those need the longer steps.
  const relaxation = clamp(6 / survey.raysPerPixel, 0.02, 0.2);
  const relaxationDecay = ratioOf(relaxation, 1, maxIterations);
  const fall = ratioOf(first, LAST_WEIGHT, maxIterations);
  const beta0 = first * relaxation * survey.attenuation;
  const settings = withDefaults(
    { beta0, gamma: fall * relaxationDecay, relaxation, relaxationDecay, maxIterations },
    fastSettings,
  );

  const trials: Trial[] = [];
  const predicted = new Float32Array(sinogram.length);
  const interval = Math.round(perHalving / 2.5);
  let least = Number.POSITIVE_INFINITY;
  solve(equations, settings, ({ x, iteration }) => {
    if (iteration < perHalving || (maxIterations - iteration) % interval !== 0) return false;
    system.projector.project(x, predicted);
    const error =
      held.reduce(
        (sum, ray) => sum + (predicted[ray] * equations.dataUnit - measurement.sinogram[ray]) ** 2,
        0,
      ) / held.length;
    trials.push({ weight: first * fall ** (iteration - 1), error });
    least = Math.min(least, error);
    // Momentum makes the error swing at first.
    return iteration > 3 * perHalving && error > RISE * least;
  });
  return trials;
}

/** The weight with the least error: a soft minimum, so that rounding cannot tip the choice between two trials. */
function bestWeight(trials: Trial[], least: number): number {
  let [sum, total] = [0, 0];
  for (const { weight, error } of trials) {
    const share = Math.exp((1 - error / least) / SOFTNESS);
    sum += share * Math.log(weight);
    total += share;
  }
  return Math.exp(sum / total);
}

/** The weight that gives the best image, from the one that predicted best and the size of its error. */
function calibrated(best: number, error: number, noise: number, survey: Survey): number {
  // Error beyond noise and the misfit of pixels is systematic, such as beam hardening. Smoothing won't mend it.
  const random = Math.min(error, Math.hypot(noise, 2 * survey.pixelIntegral));
  const byError = weightForNoise(random, survey);
  // Data that the pilot's last weight suits best are as good as exact.
  const byTrial = Math.max(0, best - 1.05 * LAST_WEIGHT);
  // The best trial scatters when views are few, and then the size of the error steadies it.
  const share = clamp(16 / survey.raysPerPixel, 0.15, 0.5);
  // Small weights come out too large, as the pilot's long steps add noise of their own.
  const weight = byTrial ** (1 - share) * byError ** share * clamp((best / 0.15) ** 0.1, 0.3, 1);
  // Error that is not noise sits at the edges, where it costs the image more than it costs the rays.
  const forEdges = Math.min(
    weight * clamp(random / noise, 1, 5) ** 2,
    EDGE_WEIGHT * Math.max(1, 1.5 / survey.sparsity),
  );
  // What very few views leave open can hide a little noise from the pilot.
  return Math.max(weight, forEdges, 0.02 * byError, LEAST_WEIGHT);
}

/**
 * Finds the weight by a pilot reconstruction that is checked on held-out rays. That sees every kind of error
 * in the data, also the misfit between a real object and square pixels, which no estimate of noise shows.
 */
export function pilotWeight(
  system: System,
  measurement: Measurement,
  bounds: Bounds,
  survey: Survey,
): { weight: number; noise: number } {
  const held = holdOut(measurement.sinogram);
  const trials =
    held.length < LEAST_HELD
      ? []
      : system.workspace.arena.scoped(() => descend(system, measurement, bounds, survey, held));
  const least = Math.min(...trials.map(({ error }) => error));
  if (trials.length === 0 || !(least > 0))
    return { weight: weightForNoise(survey.noise, survey), noise: survey.noise };
  const error = Math.sqrt(least);
  // No prediction is better than the noise.
  const noise = Math.min(survey.noise, error);
  return { weight: calibrated(bestWeight(trials, least), error, noise, survey), noise };
}
