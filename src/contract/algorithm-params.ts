import { type Static, Type } from "typebox";

export const methods = ["tv-pps", "tv-s", "l1-pps", "l2-pps", "l0-pps", "plain", "fbp"] as const;
export const operators = [
  "art",
  "symmetric-art",
  "block-iterative",
  "string-averaging",
  "sart",
  "em",
] as const;

const Bound = (description: string) =>
  Type.Union([Type.Number({ minimum: -1e30, maximum: 1e30 }), Type.Null()], { description });

export const AlgorithmParams = Type.Partial(
  Type.Object({
    preset: Type.Enum(["auto", "paper"], {
      description: "Where defaults come from: the data (`auto`, the default) or the paper's experiments.",
    }),
    method: Type.Enum(methods, {
      description: "The perturbation; `plain` has none, and `fbp` is filtered back-projection.",
    }),
    smoothing: Type.Number({
      minimum: 0.001,
      maximum: 1000,
      description: "Under `auto`, a factor on β: above 1 is smoother, below 1 keeps more detail and noise.",
    }),
    coupling: Type.Number({
      minimum: 0,
      maximum: 1,
      description:
        "The weight of differences across slices in TV, from 0 (independent slices) to 1. Default: from the data.",
    }),
    rayWeights: Type.Enum(["uniform", "counts"], {
      description:
        "Whether all rays count alike, or dark ones for less. Default: `counts` under `auto`, if the values are intensities.",
    }),
    noise: Type.Number({
      minimum: 0,
      maximum: 1e60,
      description:
        "Under `auto`, the standard deviation of the line integrals. If given, it sets the weight.",
    }),
    attenuation: Type.Number({
      minimum: 1e-60,
      maximum: 1e60,
      description: "Under `auto`, the object's typical attenuation per unit of length. Default: estimated.",
    }),
    operator: Type.Enum(operators, { description: "The step that moves the image toward the data." }),
    viewOrder: Type.Enum(["given", "golden"], {
      description: "The order of views in a sweep. `golden` keeps successive views far apart.",
    }),
    groups: Type.Integer({
      minimum: 1,
      description:
        "The parts of a sweep of `art`. Each begins with a perturbation, and they share β equally.",
    }),
    blockSize: Type.Integer({ minimum: 1, description: "Views in a block of `block-iterative`." }),
    strings: Type.Integer({ minimum: 1, description: "The number of strings of `string-averaging`." }),
    relaxation: Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 2,
      description: "λ, the operator's step length in the first iteration.",
    }),
    relaxationDecay: Type.Number({
      exclusiveMinimum: 0,
      maximum: 1,
      description: "The factor by which λ shrinks in each iteration.",
    }),
    momentum: Type.Number({
      minimum: 0,
      exclusiveMaximum: 1,
      description: "The share of its last move that the image repeats before each group of views.",
    }),
    beta0: Type.Number({
      exclusiveMinimum: 0,
      maximum: 1e150,
      description: "β₀, the first perturbation's strength, in the unit of the image (none for `l2-pps`).",
    }),
    gamma: Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 1,
      description: "γ, the factor by which β shrinks in each trial.",
    }),
    weight: Type.Number({
      minimum: 0,
      maximum: 1e150,
      description:
        "The least β / λ, and so the weight of φ against the data: from there β shrinks only as λ does.",
    }),
    adaptive: Type.Boolean({
      description: "Under `auto`, whether the loop finds the weight from the misfit that it sees.",
    }),
    acceptance: Type.Boolean({
      description: "Whether a trial must lower the residual and not raise the objective.",
    }),
    proxSolver: Type.Enum(["chambolle", "warm-start"], {
      description: "How `tv-pps` finds the proximal point: from zero, or from the last dual variable.",
    }),
    proxIterations: Type.Integer({
      minimum: 1,
      maximum: 10000,
      description: "Dual steps per proximal point.",
    }),
    tau: Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 0.25,
      description: "τ, the length of a dual step.",
    }),
    distance: Type.Enum(["residual", "normalized"], {
      description: "The misfit: ‖Ax − b‖, or the same with each ray's term divided by its row's norm.",
    }),
    exactResiduals: Type.Boolean({
      description:
        "Whether each iterate is projected for its residual, or the history has what the sweep saw.",
    }),
    epsilon: Type.Number({ minimum: 0, description: "ε: stop once the misfit is below it." }),
    tolerance: Type.Number({
      minimum: 0,
      maximum: 1,
      description: "Stop once an iteration changes the image by less than this share of its norm.",
    }),
    maxIterations: Type.Integer({ minimum: 1, maximum: 100000, description: "The most iterations to run." }),
    filter: Type.Enum(["ramp", "shepp-logan", "hann"], { description: "The filter of `fbp`." }),
    bounds: Type.Partial(
      Type.Object({
        min: Bound("The least attenuation per unit of length; null for no bound."),
        max: Bound("The greatest attenuation per unit of length; null for no bound."),
      }),
      { additionalProperties: false, description: "The range of the image's values." },
    ),
  }),
  { additionalProperties: false, title: "AlgorithmParams", description: "How to reconstruct." },
);
export type AlgorithmParams = Static<typeof AlgorithmParams>;
