import { type Static, Type } from "typebox";
import { closed, GeometryParams, ImageParams } from "./scan-params.ts";

const Bounded = (minimum: number, maximum: number, description: string) =>
  Type.Number({ minimum, maximum, description });

export const Ellipse = Type.Object(
  {
    value: Bounded(-1e12, 1e12, "The attenuation that the ellipse adds, per unit of length."),
    a: Bounded(1e-6, 100, "The half-axis along x before rotation; the image spans −1 to 1."),
    b: Bounded(1e-6, 100, "The half-axis along y before rotation."),
    c: Type.Optional(
      Bounded(1e-6, 100, "The half-axis along z, which makes it an ellipsoid. Default: an endless cylinder."),
    ),
    x: Type.Optional(Bounded(-100, 100, "The centre, to the right. Default 0.")),
    y: Type.Optional(Bounded(-100, 100, "The centre, upward. Default 0.")),
    z: Type.Optional(Bounded(-100, 100, "The centre, from `centerRow` toward later rows. Default 0.")),
    angle: Type.Optional(Bounded(-360, 360, "The rotation in degrees, anticlockwise. Default 0.")),
  },
  { ...closed, title: "Ellipse" },
);
export type Ellipse = Static<typeof Ellipse>;

export const phantomNames = ["shepp-logan", "shepp-logan-original", "ghost-head"] as const;

export const Simulation = Type.Partial(
  Type.Object({
    phantom: Type.Union([Type.Enum(phantomNames), Type.Array(Ellipse, { minItems: 1, maxItems: 1000 })], {
      description:
        "A name, or ellipses or ellipsoids of your own. Default: `shepp-logan`, the modified one (0 to 1), which is 3-D in a stack.",
    }),
    views: Type.Integer({
      minimum: 1,
      description: "Default: 60 for each turn, or as many as `geometry.angles` lists.",
    }),
    detectors: Type.Integer({ minimum: 1, description: "Default: enough to span the image." }),
    rows: Type.Integer({
      minimum: 1,
      description:
        "The detector's rows, which make a stack. Default: for a cone or for ellipsoids, as high as the image is wide; for a helix, half as high again as its feed.",
    }),
    geometry: GeometryParams,
    image: Type.Omit(
      ImageParams,
      ["margin", "depthMargin", "region", "blockWidth", "blockSlices", "support"],
      {
        ...closed,
        description: "Default: 256 pixels, 2 units wide.",
      },
    ),
    projection: Type.Enum(["discrete", "analytic"], {
      description: "Project the sampled image (the default), or the exact ellipses. A stack is always exact.",
    }),
    noise: Type.Union(
      [
        Type.Object(
          { type: Type.Literal("gaussian"), sigma: Bounded(0, 1e12, "Added to the line integrals.") },
          closed,
        ),
        Type.Object(
          { type: Type.Literal("poisson"), photons: Bounded(1, 1e12, "Mean counts of an open ray.") },
          closed,
        ),
      ],
      { description: "Default: none." },
    ),
    seed: Type.Integer({ minimum: 0, maximum: 2 ** 32 - 1, description: "Seeds the noise. Default 0." }),
  }),
  {
    ...closed,
    title: "Simulation",
    description:
      "A phantom and how to scan it. Every key is optional. Nothing in `geometry` is guessed: by default the beam is parallel and centred.",
  },
);
export type Simulation = Static<typeof Simulation>;
