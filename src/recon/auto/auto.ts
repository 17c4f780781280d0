import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import { pitchAtAxis } from "../../geometry/sight.ts";
import { clamp } from "../../numerics/series.ts";
import type { Projector } from "../../projectors/projector.ts";
import type { Measurement } from "../equations.ts";
import type { LoopSettings } from "../loop-settings.ts";
import { regularizers } from "../regularizers/index.ts";
import { choicesOf, rayWeightsOf, withDefaults } from "../settings.ts";
import { estimateAttenuation, estimateNoise } from "./estimates.ts";
import {
  dragOf,
  dualStepsFor,
  equivalentWeight,
  FIRST_WEIGHT,
  firstRelaxation,
  groupsFor,
  lastRelaxation,
  MOST_ITERATIONS,
  momentumFor,
  settlingTime,
  sweepGainOf,
} from "./speed.ts";
import { surveyOf } from "./survey.ts";
import { weightFor } from "./weight.ts";

/** What every run of `auto` shares. The dual step is just below its limit of ¼. */
const shared: Partial<LoopSettings> = {
  viewOrder: "golden",
  acceptance: false,
  proxSolver: "warm-start",
  tau: 0.24,
  epsilon: 0,
};

/** The most that the schema of `beta0` admits. */
const MOST_BETA = 1e150;
/** The settling times that go by before the weight and λ begin to fall. */
const LEAD_IN = 1.5;
/** A schedule normally ends by itself. It may take this many times its expected length, or twice if it is fixed. */
export const OVERTIME = 5;
/** A change per iteration that is too small to matter, even for exact data. */
const STILL = 3e-5;

/**
 * Momentum needs an operator whose error neither flips nor turns: short steps, and successive views far
 * apart. Without TV it would only reach the noise sooner.
 */
function suitsMomentum({ method, viewOrder, relaxation, acceptance }: LoopSettings): boolean {
  return !!regularizers[method]?.flattens && viewOrder === "golden" && relaxation <= 1 && !acceptance;
}

const isGeometric = ({ beta0, gamma, relaxationDecay }: AlgorithmParams): boolean =>
  beta0 !== undefined || gamma !== undefined || relaxationDecay === 1;

/** Whether the weight is left to `auto`. */
export function isAdaptive(params: AlgorithmParams): boolean {
  const { preset, method } = choicesOf(params);
  const isOpen = !isGeometric(params) && params.noise === undefined && params.weight === undefined;
  return params.adaptive ?? (preset === "auto" && !!regularizers[method]?.flattens && isOpen);
}

/** The defaults that follow from the data, and from whatever the user has chosen. */
export function autoDefaults(
  projector: Projector,
  { sinogram, statisticalWeights }: Measurement,
  params: AlgorithmParams,
): Partial<LoopSettings> {
  const { geometry } = projector;
  const chosen = withDefaults(params, shared);
  const regularizer = regularizers[chosen.method];
  const attenuation =
    params.attenuation ?? (estimateAttenuation(sinogram, geometry, pitchAtAxis(geometry)) || 1);
  const noise = params.noise ?? estimateNoise(sinogram, geometry);
  const survey = surveyOf(projector, { ...chosen, noise, attenuation });
  const adaptive = isAdaptive(params);

  const isAccelerated = suitsMomentum(chosen) && params.relaxationDecay === undefined;
  const isUsual = isAccelerated && regularizer?.suitsSubsets;
  const isGrouped =
    isUsual && chosen.operator === "art" && (params.relaxation ?? params.momentum) === undefined;
  const slowness = clamp(sweepGainOf(chosen, survey) ** -0.5, 1, 4) * (isGrouped ? 1 : isUsual ? 2 : 4);
  const weight = params.weight
    ? params.weight / equivalentWeight(1, chosen, survey)
    : weightFor(noise, survey);
  const firstWeight = Math.max(weight, FIRST_WEIGHT * attenuation);
  // The factors of e by which β = weight · λ has to fall.
  const falls =
    LEAD_IN + Math.log(firstWeight / weight / lastRelaxation(weight, { ...chosen, relaxation: 1 }, survey));
  const needed = Math.min(
    falls * slowness * dragOf(statisticalWeights) * settlingTime(survey),
    MOST_ITERATIONS / 2,
  );
  const iterations = params.maxIterations ?? Math.ceil(needed);
  const settling = iterations / falls;

  const groups = params.groups ?? (isGrouped ? groupsFor(survey) : 1);
  const momentum = params.momentum ?? (isAccelerated ? momentumFor(settling, survey) : 0);
  const relaxation = params.relaxation ?? firstRelaxation(momentum, groups);
  // An adaptive weight takes over wherever it is the greater.
  const [first, last] = [adaptive ? FIRST_WEIGHT * attenuation : firstWeight, weight].map((value) =>
    equivalentWeight(value, chosen, survey),
  );
  const beta0 = params.beta0 ?? clamp(first * relaxation, Number.MIN_VALUE, MOST_BETA);
  const shrink = lastRelaxation(weight, { ...chosen, relaxation }, survey) / relaxation;
  const relaxationDecay =
    params.relaxationDecay ?? (adaptive ? Math.exp(-1 / settling) : shrink ** (1 / iterations));
  // A fixed weight is reached after 70 % of the iterations. An adaptive one takes over as soon as it is the greater.
  const fall = adaptive
    ? Math.exp(-0.5 / settling)
    : ((last * relaxation) / beta0) ** (1 / (0.7 * iterations));
  const tolerance = adaptive ? STILL : clamp(2e-3 * Math.sqrt(weight / attenuation), STILL, 1e-3);
  return {
    ...shared,
    rayWeights: rayWeightsOf(params, statisticalWeights !== undefined),
    noise,
    attenuation,
    groups,
    proxIterations: dualStepsFor(survey),
    momentum,
    relaxation,
    relaxationDecay,
    beta0,
    gamma: clamp(fall * relaxationDecay, 1e-3, 1 - 0.1 / iterations),
    weight: adaptive || isGeometric(params) ? 0 : last,
    adaptive,
    exactResiduals: chosen.acceptance || chosen.epsilon > 0,
    tolerance: tolerance * Math.min(1, needed / iterations),
    maxIterations: Math.min(Math.ceil((adaptive ? OVERTIME : 2) * needed), MOST_ITERATIONS),
  };
}
