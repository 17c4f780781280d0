import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import { invalidParameter } from "../contract/problem.ts";
import type { Bounds } from "./equations.ts";
import type { LoopSettings } from "./loop-settings.ts";
import { regularizers } from "./regularizers/index.ts";

type Key = keyof AlgorithmParams;
type Choices = Pick<LoopSettings, "preset" | "method" | "operator">;

const perturbationKeys: Key[] = ["smoothing", "strength", "beta0", "gamma", "weight", "acceptance", "groups"];
const loopKeys: Key[] = [
  "operator",
  "viewOrder",
  "blockSize",
  "strings",
  "relaxation",
  "relaxationDecay",
  "momentum",
  "distance",
  "exactResiduals",
  "adaptive",
  "noiseFloor",
  "epsilon",
  "tolerance",
  "maxIterations",
  "noise",
  "attenuation",
];

/** Why a key means nothing with these choices, or undefined if it means something. */
function whyUnused(key: Key, { preset, method, operator }: Choices): string | undefined {
  const needs = (name: keyof Choices, wanted: string, given: string): string | undefined =>
    given === wanted ? undefined : `it belongs to the ${name} "${wanted}", and the ${name} is "${given}"`;
  if (key === "filter") return needs("method", "fbp", method);
  if (key === "rayWeights" && method === "fbp") return 'the method "fbp" is a fixed sum over all rays';
  const owners = Object.entries(regularizers).filter(([, { keys }]) => keys.includes(key));
  if (owners.length > 0 && !regularizers[method]?.keys.includes(key))
    return needs("method", owners[0][0], method);
  if (method === "fbp" && [...loopKeys, ...perturbationKeys].includes(key))
    return 'the method "fbp" does not iterate';
  if (method === "plain" && perturbationKeys.includes(key)) return 'the method "plain" has no perturbation';
  if (key === "groups") return needs("operator", "art", operator);
  if (["adaptive", "noiseFloor"].includes(key) && !regularizers[method]?.flattens)
    return `it weighs TV, and the method is "${method}"`;
  if (key === "blockSize") return needs("operator", "block-iterative", operator);
  if (key === "strings") return needs("operator", "string-averaging", operator);
  if (key === "viewOrder" && operator === "em") return 'the operator "em" takes all views at once';
  if (["smoothing", "strength", "noiseFloor", "noise", "attenuation", "adaptive"].includes(key))
    return needs("preset", "auto", preset);
  return undefined;
}

export function choicesOf({
  preset = "auto",
  method = "tv-pps",
  operator = "art",
}: AlgorithmParams): Choices {
  return { preset, method, operator };
}

export function boundsOf(params: AlgorithmParams): Bounds {
  const { preset, method } = choicesOf(params);
  const { min = preset === "auto" && method === "fbp" ? null : 0, max = null } = params.bounds ?? {};
  return { min, max };
}

/** Refuses parameters that would be ignored, or that contradict each other. */
export function checkCombination(params: AlgorithmParams): void {
  const choices = choicesOf(params);
  for (const key of Object.keys(params) as Key[]) {
    // Independent slices, uniform weights, no blur and no steering are what every method gives.
    const isNeutral =
      ["coupling", "rayWeights", "blur", "steering"].includes(key) && params[key] === paperSettings[key];
    const reason = isNeutral ? undefined : whyUnused(key, choices);
    if (reason)
      throw invalidParameter(
        `algorithm.${key} would have no effect: ${reason}. Leave it out, or change that choice.`,
      );
  }
  if (
    (params.weight || params.adaptive) &&
    (params.relaxationDecay ?? (choices.preset === "paper" ? 1 : 0)) === 1
  ) {
    const [key, off] = params.weight ? ["weight", 0] : ["adaptive", false];
    throw invalidParameter(
      `algorithm.${key} keeps β in proportion to λ, so β would never die away. Set algorithm.relaxationDecay below 1, or algorithm.${key} to ${off}.`,
    );
  }
  const { min, max } = boundsOf(params);
  if (min !== null && max !== null && min >= max) {
    throw invalidParameter(
      `algorithm.bounds.max (${max}) must be above algorithm.bounds.min (${min}). Change one, or set it to null for no bound.`,
    );
  }
  if (choices.operator === "em" && params.rayWeights === "counts") {
    throw invalidParameter(
      'algorithm.rayWeights cannot be "counts": the operator "em" has a model of the noise of its own. Leave it out, or choose another operator.',
    );
  }
  if (choices.operator === "em" && max !== null && max <= 0) {
    throw invalidParameter(
      `The operator "em" gives positive images, so algorithm.bounds.max (${max}) must be above 0.`,
    );
  }
}

/** The settings that have an effect: what a job reports, and what can be sent again. */
export function effectiveParams(settings: LoopSettings): AlgorithmParams {
  return Object.fromEntries(Object.entries(settings).filter(([key]) => !whyUnused(key as Key, settings)));
}

/** The settings of the paper's experiments. It gives no τ, no count of dual steps and no cap on iterations. */
export const paperSettings: LoopSettings = {
  preset: "paper",
  method: "tv-pps",
  smoothing: 1,
  coupling: 0,
  blur: 0,
  steering: 0,
  strength: 1.1,
  noiseFloor: 0,
  rayWeights: "uniform",
  operator: "art",
  viewOrder: "given",
  groups: 1,
  blockSize: 4,
  strings: 4,
  relaxation: 1,
  relaxationDecay: 1,
  momentum: 0,
  beta0: 10,
  gamma: 0.5,
  weight: 0,
  adaptive: false,
  acceptance: true,
  proxSolver: "chambolle",
  proxIterations: 50,
  tau: 0.124,
  distance: "residual",
  exactResiduals: true,
  epsilon: 0.01,
  tolerance: 0,
  maxIterations: 200,
  filter: "ramp",
  bounds: { min: 0, max: null },
};

/** The user's values over the defaults. */
export function withDefaults(params: AlgorithmParams, defaults: Partial<LoopSettings> = {}): LoopSettings {
  return { ...paperSettings, ...defaults, ...params, ...choicesOf(params), bounds: boundsOf(params) };
}

/** Whether nothing is left to choose, as in a `resolved`. */
export function isComplete(params: AlgorithmParams): boolean {
  return Object.keys(effectiveParams(withDefaults(params))).every((key) => key in params);
}

/** The weights that were asked for, or else the default for a scan whose counts are known or not. */
export function rayWeightsOf(params: AlgorithmParams, hasCounts: boolean): LoopSettings["rayWeights"] {
  const { preset, method, operator } = choicesOf(params);
  const canWeigh = method !== "fbp" && operator !== "em";
  const isDefault = hasCounts && canWeigh && preset === "auto";
  return params.rayWeights ?? (isDefault ? "counts" : "uniform");
}
