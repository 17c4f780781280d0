import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { clamp } from "../../numerics/series.ts";
import type { Measurement } from "../equations.ts";
import { type LoopSettings, withDefaults } from "../settings.ts";
import type { System } from "../system.ts";
import { pilotWeight } from "./pilot.ts";
import {
  fastSettings,
  iterationsFor,
  lastRelaxationFor,
  MOST_ITERATIONS,
  momentumFor,
  ratioOf,
  toleranceFor,
  weightForNoise,
  weightsFor,
} from "./schedule.ts";
import { type Survey, surveyOf } from "./survey.ts";

/** The share of a schedule in which the weight falls; for the rest it is held. */
const FALLING = 0.7;
/** The image is normally still by the end of its schedule. If not, it may take this many times as long. */
const OVERTIME = 2;

/** About how far one application of the operator goes, in sweeps of ART. */
function gainOf({ operator, blockSize, strings }: LoopSettings, { views }: Survey): number {
  const gains = {
    art: 1,
    "symmetric-art": 2,
    "block-iterative": 0.7 / Math.min(blockSize, views),
    "string-averaging": 1 / Math.min(strings, views),
    sart: 0.7,
    em: 1 / views,
  };
  return gains[operator];
}

/** The β that does to a pixel about what a proximal TV step with β = shift · attenuation does. */
function betaFor(method: LoopSettings["method"], shift: number, { attenuation, size }: Survey): number {
  switch (method) {
    case "tv-s":
      // β is the norm of the whole move.
      return 1.5 * size * shift * attenuation;
    case "l1-pps":
      return 0.1 * shift * attenuation;
    case "l2-pps":
      return 0.1 * shift;
    case "l0-pps":
      // The threshold √(2β) is a fifth of the attenuation at most.
      return 0.4 * Math.min(shift, 0.05) * attenuation ** 2;
    default:
      return shift * attenuation;
  }
}

/**
 * Momentum needs an operator whose error neither flips nor turns: short steps, and successive views far
 * apart. Without TV it would only reach the noise sooner.
 */
function suitsMomentum({ method, viewOrder, relaxation, acceptance }: LoopSettings): boolean {
  return method.startsWith("tv") && viewOrder === "golden" && relaxation <= 1 && !acceptance;
}

/** The defaults that follow from the data, and from whatever the user has chosen. */
export function autoDefaults(
  system: System,
  measurement: Measurement,
  params: AlgorithmParams,
): Partial<LoopSettings> {
  const chosen = withDefaults(params, fastSettings);
  const { method, relaxation } = chosen;
  const survey = surveyOf(system.geometry, measurement.sinogram, params);
  const ownBetas = params.beta0 !== undefined || params.gamma !== undefined;
  const ownSteps = params.relaxationDecay !== undefined;
  const { weight, noise } =
    params.noise === undefined && method.startsWith("tv") && !(params.beta0 && params.gamma && ownSteps)
      ? pilotWeight(system, measurement, chosen.bounds, survey)
      : { weight: weightForNoise(survey.noise, survey), noise: survey.noise };

  const gain = gainOf(chosen, survey);
  const accelerated = suitsMomentum(chosen) && !ownSteps;
  const slowness = clamp(gain ** -0.5, 1, 4) * (accelerated && method === "tv-pps" ? 1 : 2);
  const needed = Math.ceil(Math.min(iterationsFor(weight, survey) * slowness, MOST_ITERATIONS / OVERTIME));
  const iterations = params.maxIterations ?? needed;

  const lastRelaxation = Math.min(0.8 * relaxation, lastRelaxationFor(weight) / gain);
  const relaxationDecay = params.relaxationDecay ?? ratioOf(relaxation, lastRelaxation, iterations);
  const [firstBeta, lastBeta] = weightsFor(weight).map((value) => betaFor(method, value * gain, survey));
  const beta0 = params.beta0 ?? Math.max(firstBeta * relaxation, Number.MIN_VALUE);
  const fall = ratioOf(beta0 / relaxation, lastBeta, FALLING * iterations);
  return {
    ...fastSettings,
    noise,
    attenuation: survey.attenuation,
    momentum: accelerated ? momentumFor(iterations) : 0,
    relaxationDecay,
    beta0,
    gamma: clamp(fall * relaxationDecay, 1e-3, 1 - 0.1 / iterations),
    weight: ownBetas || relaxationDecay === 1 ? 0 : lastBeta,
    tolerance: toleranceFor(weight) * Math.min(1, needed / iterations),
    maxIterations: OVERTIME * needed,
  };
}
