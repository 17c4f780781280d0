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
      description:
        "Where the defaults below come from. `auto` derives them from the data, and `paper` takes those of the " +
        "paper's experiments. Default: `auto`.",
    }),
    method: Type.Enum(methods, {
      description:
        "How the image is smoothed between steps toward the data. `tv-pps` and `tv-s` lower its total variation " +
        "(TV), `l1-pps`, `l2-pps` and `l0-pps` lower those norms, and `plain` doesn't smooth. `fbp` is filtered " +
        "back-projection, which doesn't iterate. Default: `tv-pps`.",
    }),
    smoothing: Type.Number({
      minimum: 0.001,
      maximum: 1000,
      description:
        "How much to smooth, beside what `auto` would choose. Above 1 is smoother, and below 1 keeps more detail " +
        "and noise. Default: 1.",
    }),
    strength: Type.Number({
      minimum: 0.001,
      maximum: 1000,
      description:
        "The weight that `auto` gives to smoothness, as a multiple of the pull that the rays' errors have on a pixel. " +
        "To change the image, use `smoothing`. Default: what predicts held-out views best.",
    }),
    blur: Type.Number({
      minimum: 0,
      maximum: 2,
      description:
        "The σ, in voxels, of the blur that the scanner gives every edge. `tv-pps` then keeps edges that soft, and doesn't turn them " +
        "into steps. Default: what predicts held-out views best; 0 under `paper`.",
    }),
    steering: Type.Number({
      minimum: 0,
      maximum: 1,
      description:
        "How far `tv-pps` smooths along the image's own walls and fibres rather than across them, from 0 (plain TV) to 1. " +
        "Default: what predicts held-out views best; 0 under `paper`.",
    }),
    coupling: Type.Number({
      minimum: 0,
      maximum: 1,
      description:
        "How much neighbouring slices smooth each other, from 0 (independent slices) to 1 (as much as " +
        "neighbouring pixels do). Default: judged from how alike the rows are.",
    }),
    rayWeights: Type.Enum(["uniform", "counts"], {
      description:
        "Whether all rays count alike (`uniform`), or dark and noisy ones count for less (`counts`). Default: " +
        "`counts` under `auto` if the values are intensities, and else `uniform`.",
    }),
    noise: Type.Number({
      minimum: 0,
      maximum: 1e60,
      description:
        "The standard deviation of the noise in the line integrals. Under `auto`, giving it fixes how much is " +
        "smoothed. Default: estimated.",
    }),
    attenuation: Type.Number({
      minimum: 1e-60,
      maximum: 1e60,
      description:
        "The object's typical attenuation per unit of length, by which `auto` scales its choices. Default: " +
        "estimated.",
    }),
    operator: Type.Enum(operators, {
      description: "The step that moves the image toward the data. Default: `art`.",
    }),
    viewOrder: Type.Enum(["given", "golden"], {
      description:
        "The order in which a sweep takes the views. `golden` keeps successive views far apart, which converges " +
        "sooner. Default: `golden`; `given` under `paper`.",
    }),
    groups: Type.Integer({
      minimum: 1,
      description:
        "Into how many groups of views a sweep of `art` is cut. The image is smoothed before each, and they share " +
        "β equally. Default: from the number of views; 1 under `paper`.",
    }),
    blockSize: Type.Integer({
      minimum: 1,
      description: "The views in one block of the operator `block-iterative`. Default: 4.",
    }),
    strings: Type.Integer({
      minimum: 1,
      description: "The number of strings of the operator `string-averaging`. Default: 4.",
    }),
    relaxation: Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 2,
      description:
        "λ, the length of the steps toward the data in the first iteration. Default: from the data; 1 under " +
        "`paper`.",
    }),
    relaxationDecay: Type.Number({
      exclusiveMinimum: 0,
      maximum: 1,
      description:
        "The factor by which λ shrinks in each iteration. Default: from the data; 1 under `paper`.",
    }),
    momentum: Type.Number({
      minimum: 0,
      exclusiveMaximum: 1,
      description:
        "The share of its last move that the image repeats before each group of views. Default: from the data; 0 " +
        "under `paper`.",
    }),
    beta0: Type.Number({
      exclusiveMinimum: 0,
      maximum: 1e150,
      description:
        "β₀, the strength of the first smoothing step, in the unit of the image (a plain number for `l2-pps`). " +
        "Default: from the data; 10 under `paper`.",
    }),
    gamma: Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 1,
      description:
        "γ, the factor by which β shrinks from one smoothing step that is tried to the next. Default: from the " +
        "data; 0.5 under `paper`.",
    }),
    weight: Type.Number({
      minimum: 0,
      maximum: 1e150,
      description:
        "The weight of smoothness against the data. Once β / λ has fallen to it, β shrinks only as λ does. " +
        "Default: from the noise if the weight is not adaptive, and else 0; 0 under `paper`.",
    }),
    adaptive: Type.Boolean({
      description:
        "Whether `auto` finds the weight during the run, from the misfit that it sees. Default: true for the TV " +
        "methods, unless the noise, the weight or the course of β is given.",
    }),
    noiseFloor: Type.Number({
      minimum: 0,
      maximum: 1,
      description:
        "The least that an adaptive weight takes the misfit to be, as a share of the noise in the slice's rays. " +
        "Default: 0.7 where a search has chosen the smoothing of `tv-pps`, and else 0.",
    }),
    acceptance: Type.Boolean({
      description:
        "Whether a smoothing step is kept only if it lowers the residual and doesn't raise the objective. " +
        "Default: false; true under `paper`.",
    }),
    proxSolver: Type.Enum(["chambolle", "warm-start"], {
      description:
        "How `tv-pps` computes its smoothing step: from zero each time (`chambolle`), or from where the last one " +
        "ended (`warm-start`). Default: `warm-start`; `chambolle` under `paper`.",
    }),
    proxIterations: Type.Integer({
      minimum: 1,
      maximum: 10000,
      description: "The inner steps that make one smoothing step of `tv-pps`. Default: 4; 50 under `paper`.",
    }),
    tau: Type.Number({
      exclusiveMinimum: 0,
      exclusiveMaximum: 0.25,
      description: "τ, the length of one of those inner steps. Default: 0.24; 0.124 under `paper`.",
    }),
    distance: Type.Enum(["residual", "normalized"], {
      description:
        "How the misfit is measured. `residual` is ‖Ax − b‖, and `normalized` divides each ray's term by the norm " +
        "of its row of A. Default: `residual`.",
    }),
    exactResiduals: Type.Boolean({
      description:
        "Whether the image is projected after each iteration to measure its residual. Otherwise the history has " +
        "what the sweep saw, which costs nothing. Default: true only with acceptance, a positive ε or `paper`.",
    }),
    epsilon: Type.Number({
      minimum: 0,
      description: "ε: stop once the misfit is below this. Default: 0; 0.01 under `paper`.",
    }),
    tolerance: Type.Number({
      minimum: 0,
      maximum: 1,
      description:
        "Stop once an iteration changes the image by less than this share of its norm. Default: from the data; 0 " +
        "under `paper`.",
    }),
    maxIterations: Type.Integer({
      minimum: 1,
      maximum: 100000,
      description:
        "The most iterations to run. Each is one pass over all views. Default: from the data, at most 400; 200 " +
        "under `paper`.",
    }),
    filter: Type.Enum(["ramp", "shepp-logan", "hann"], {
      description:
        "The filter of `fbp`. `ramp` is the sharpest, and `hann` the least noisy. Default: `ramp`.",
    }),
    bounds: Type.Partial(
      Type.Object({
        min: Bound(
          "The least attenuation that a pixel may have, or null for no bound. Default: 0, or no bound for `fbp` " +
            "under `auto` and where only negative values fit the data.",
        ),
        max: Bound(
          "The greatest attenuation that a pixel may have, or null for no bound. Default: no bound.",
        ),
      }),
      { additionalProperties: false, description: "The range of the image's values." },
    ),
  }),
  { additionalProperties: false, title: "AlgorithmParams", description: "How to reconstruct." },
);
export type AlgorithmParams = Static<typeof AlgorithmParams>;
