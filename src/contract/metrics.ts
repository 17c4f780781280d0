import { type Static, Type } from "typebox";

const rmse = Type.Optional(Type.Number({ description: "Root mean squared error against the `reference`." }));

export const Iteration = Type.Object(
  {
    iteration: Type.Integer({ description: "Counted from 1." }),
    residual: Type.Number({
      description:
        "The misfit in the unit of line integrals: of this iterate, or as its sweep met it (see `exactResiduals`).",
    }),
    objective: Type.Number({ description: "φ of this iterate: its total variation, or the method's norm." }),
    beta: Type.Number({ description: "β of the accepted trial; 0 without a perturbation." }),
    trials: Type.Integer({ description: "The perturbations tried in this iteration." }),
    rmse,
    seconds: Type.Number({ description: "Seconds since the slice began." }),
  },
  { title: "Iteration" },
);
export type Iteration = Static<typeof Iteration>;

export const ImageFit = Type.Object(
  {
    unexplained: Type.Number({
      description:
        "The share of the data that the image doesn't explain: ‖A·x − b‖ / ‖b‖. An empty image has 1.",
    }),
    expected: Type.Number({ description: "The share that noise and the size of the pixels account for." }),
    signal: Type.Number({
      description: "The root mean square of the line integrals, which both are shares of.",
    }),
  },
  { title: "Fit", description: "How well the image explains the data. The slices of a block share it." },
);
export type ImageFit = Static<typeof ImageFit>;

export const Trust = Type.Object(
  {
    heldOutError: Type.Number({
      description:
        "How far an image from five views in six misses the sixth: ‖A·x − b‖ / ‖b‖ there. It includes those views' own noise.",
    }),
    resolution: Type.Number({
      description:
        "The width of the finest detail that images from two halves of the views agree on, in the unit of `image.pixelSize`.",
    }),
  },
  {
    title: "Trust",
    description:
      "How far the image can be trusted. It is measured once, on the scan's clearest rows, where `auto` chooses the smoothing.",
  },
);
export type Trust = Static<typeof Trust>;

export const SliceMetrics = Type.Object(
  {
    stopReason: Type.Enum(["converged", "max-iterations", "stalled"], {
      description: "Why the loop ended. `stalled`: no trial could lower the misfit.",
    }),
    iterations: Type.Integer({ description: "Accepted iterations." }),
    residual: Type.Number({ description: "The misfit of the returned image." }),
    residualViews: Type.Optional(
      Type.Integer({
        description:
          "Present if `residual` is an estimate, as for a large FBP: the views that it was measured on.",
      }),
    ),
    fit: Type.Optional(ImageFit),
    trust: Type.Optional(Trust),
    objective: Type.Number({ description: "φ of the returned image." }),
    rmse,
    psnr: Type.Optional(
      Type.Number({ description: "Peak signal-to-noise ratio in dB, over the reference's range." }),
    ),
    ssim: Type.Optional(Type.Number({ description: "Structural similarity to the reference, at most 1." })),
    block: Type.Optional(
      Type.Object(
        { start: Type.Integer(), stop: Type.Integer() },
        {
          description:
            "The slices that came from one block with this one. They share its history, `residual` and `objective`.",
        },
      ),
    ),
    seconds: Type.Number({ description: "Seconds spent on this slice, or its share of its block's." }),
    history: Type.Array(Iteration, { description: "Empty for FBP, which does not iterate." }),
  },
  { title: "SliceMetrics" },
);
export type SliceMetrics = Static<typeof SliceMetrics>;

export const Metrics = Type.Object(
  {
    kernel: Type.Enum(["wasm", "native"], { description: "The kernel that ran." }),
    slices: Type.Array(SliceMetrics),
  },
  { title: "Metrics" },
);
export type Metrics = Static<typeof Metrics>;
