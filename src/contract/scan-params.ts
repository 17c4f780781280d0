import { type Static, Type } from "typebox";
import { lengthUnits } from "./arrays.ts";

/** The option of an object that allows no other keys. */
export const closed = { additionalProperties: false } as const;

const PythonSlice = (description: string) =>
  Type.Partial(Type.Object({ start: Type.Integer(), stop: Type.Integer(), step: Type.Integer() }), {
    ...closed,
    description,
  });

const Length = (description: string) => Type.Number({ minimum: 1e-12, maximum: 1e12, description });

const SeriesName = (description: string) => Type.String({ minLength: 1, maxLength: 65536, description });

const PhaseRetrieval = Type.Object(
  {
    deltaBeta: Type.Number({
      exclusiveMinimum: 0,
      maximum: 1e9,
      description: "The ratio δ/β of the material's refractive index. A larger one smooths more.",
    }),
    energy: Type.Number({ minimum: 1e-3, maximum: 1e6, description: "The beam's energy, in keV." }),
    distance: Length("The distance from the object to the detector, in `geometry.unit`."),
  },
  { ...closed, description: "Paganin's filter, for a scan with propagation phase contrast." },
);
export type PhaseRetrieval = Static<typeof PhaseRetrieval>;

const ShiftList = (description: string) => Type.Array(Type.Number(), { minItems: 1, description });

const Shifts = Type.Partial(
  Type.Object({
    columns: ShiftList(
      "For each view of the file, the pixels by which its picture has moved toward higher columns.",
    ),
    rows: ShiftList(
      "For each view of the file, the pixels by which its picture has moved toward higher rows.",
    ),
  }),
  {
    ...closed,
    description:
      "Known shifts of the views. They are undone without a search, unless `input.align` is false.",
  },
);

export const InputParams = Type.Partial(
  Type.Object({
    kind: Type.Enum(["auto", "line-integrals", "transmission", "counts"], {
      description: "What the values are.",
    }),
    layout: Type.Enum(["auto", "views-first", "detectors-first", "slices-first"], {
      description:
        "The order of the axes: (views, [slices,] detectors), the reverse, or (slices, views, detectors).",
    }),
    axis: Type.Enum(["auto", "vertical", "horizontal"], {
      description: "How the rotation axis lies in a frame. With `horizontal`, each frame is transposed.",
    }),
    dataset: Type.String({ maxLength: 1024, description: "Which array of an HDF5, MAT or NPZ file." }),
    series: SeriesName(
      "Which series of a folder holds the views, by the part of the name before the number.",
    ),
    flatSeries: SeriesName("Which series of a folder hold the flats, with commas between them, or `none`."),
    darkSeries: SeriesName("Which series of a folder hold the darks, with commas between them, or `none`."),
    views: PythonSlice("The views to use, as a Python slice."),
    slices: PythonSlice("The slices to reconstruct, as a Python slice."),
    detectors: PythonSlice("The columns to use, as a Python slice."),
    bin: Type.Integer({
      minimum: 1,
      description:
        "Average n × n detector pixels. `center`, `centerRow`, the spacings, `detectors` and `slices` still go by the file's own.",
    }),
    openBeam: Type.Number({
      minimum: 1e-30,
      maximum: 1e30,
      description: "The intensity without an object, above the dark field, where there is no flat field.",
    }),
    photons: Type.Number({
      minimum: 1,
      maximum: 1e30,
      description:
        "The photons of an open ray, after binning. They make a count of 0 usable, and set the rays' weights. Default: from the noise.",
    }),
    dropBadRays: Type.Boolean({
      description: "Leave out blocked views, stuck detectors and wild single readings. Default: true.",
    }),
    dropStrayHits: Type.Boolean({
      description:
        "Leave out bright spots in single views, and outliers among the flat and dark frames. Default: as `dropBadRays`.",
    }),
    flatViews: Type.Array(Type.Integer({ minimum: 0, maximum: 1e9 }), {
      minItems: 1,
      description:
        "How many views came before each flat frame, or before each of several equal runs of them. The beam is followed " +
        "from one to the next; `[0]` takes their mean. Default: as the files or the frames tell.",
    }),
    wrapAround: Type.Integer({
      minimum: 0,
      maximum: 2 ** 32,
      description:
        "Added to negative values: 65536 for unsigned counts that were stored as int16. Default: where they seem so.",
    }),
    correctDrift: Type.Boolean({
      description: "Level each view so that the air beside the object reads 0. Default: where it is needed.",
    }),
    removeStripes: Type.Boolean({ description: "Remove detector gain errors, which become rings." }),
    align: Type.Boolean({
      description: "Find and undo each view's shift, along the detector and across its rows. Default: false.",
    }),
    shifts: Shifts,
    phaseRetrieval: PhaseRetrieval,
    beamHardening: Type.Union(
      [Type.Array(Type.Number(), { minItems: 2, maxItems: 10 }), Type.Literal("disc")],
      {
        description:
          "Coefficients c₀, c₁, c₂, …: each line integral p becomes c₀ + c₁ p + c₂ p² + … " +
          "`disc` fits them, and the upper bound, to a round sample of one material, which may have holes.",
      },
    ),
  }),
  { ...closed, title: "InputParams", description: "How to read the files." },
);
export type InputParams = Static<typeof InputParams>;

export const GeometryParams = Type.Partial(
  Type.Object({
    type: Type.Enum(["parallel", "fan", "cone"], {
      description:
        "The beam's shape. A fan and a cone have a flat detector. A stack of fans has a source for each row.",
    }),
    angles: Type.Union(
      [
        Type.Array(Type.Number(), { minItems: 1 }),
        Type.Partial(
          Type.Object({ start: Type.Number(), stop: Type.Number(), endpoint: Type.Boolean() }),
          closed,
        ),
      ],
      { description: "The angles of all the file's views in `angleUnit`: a list, or an even spread." },
    ),
    angleUnit: Type.Enum(["deg", "rad"], { description: "The unit of the angles." }),
    unit: Type.Enum([...lengthUnits], {
      description: "What all lengths are in. It labels them and converts nothing. Default: the file's.",
    }),
    detectorSpacing: Length("The distance between detectors. Its unit is the unit of all lengths."),
    center: Type.Union([Type.Literal("auto"), Type.Number()], {
      description: "The detector index on which the rotation axis is projected.",
    }),
    rowSpacing: Length("The distance between the detector's rows. Default: `detectorSpacing`."),
    centerRow: Type.Number({
      minimum: -1e9,
      maximum: 1e9,
      description:
        "The row that the central ray meets. `center` is the axis's column there. Default: the middle.",
    }),
    tilt: Type.Union([Type.Literal("auto"), Type.Number({ minimum: -45, maximum: 45 })], {
      description:
        "Degrees by which the axis leans on the detector. Positive: its column grows with the row.",
    }),
    sourceToOrigin: Length("Fan or cone: the distance from the source to the rotation axis."),
    sourceToDetector: Length("Fan or cone: the distance from the source to the detector."),
  }),
  { ...closed, title: "GeometryParams", description: "Where the rays run." },
);
export type GeometryParams = Static<typeof GeometryParams>;

const Coordinate = (description: string) => Type.Number({ minimum: -1e12, maximum: 1e12, description });

const Disc = Type.Object(
  {
    x: Coordinate("The centre's distance to the right of the rotation axis."),
    y: Coordinate("The centre's distance above the rotation axis."),
    radius: Length("In the unit of detectorSpacing, as are x and y."),
  },
  closed,
);
export type Disc = Static<typeof Disc>;

export const ImageParams = Type.Partial(
  Type.Object({
    size: Type.Integer({
      minimum: 1,
      description: "Pixels along a side. Default: the detector count, after binning.",
    }),
    pixelSize: Length("A pixel's width. Default: a detector's width at the axis."),
    margin: Type.Integer({
      minimum: 0,
      description: "Pixels solved for on each side and then cropped, for an object wider than the image.",
    }),
    blockSlices: Type.Integer({
      minimum: 1,
      description:
        "The most slices of a cone or a coupled stack that are solved at once, with their overlap. Default: by the memory.",
    }),
    support: Type.Union([Disc, Type.Literal("disc")], {
      description: "A disc outside which the image is 0. `disc` fits it to the outline of a round sample.",
    }),
  }),
  { ...closed, title: "ImageParams", description: "The grid of the result." },
);
export type ImageParams = Static<typeof ImageParams>;
