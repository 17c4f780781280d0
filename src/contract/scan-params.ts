import { type Static, Type } from "typebox";
import { lengthUnits, rawTypes } from "./arrays.ts";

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
      description:
        "The ratio δ/β of the material's refractive index. A larger one removes more of the fringes, and blurs " +
        "more.",
    }),
    energy: Type.Number({ minimum: 1e-3, maximum: 1e6, description: "The beam's energy, in keV." }),
    distance: Length("The distance from the object to the detector, in the unit of all lengths."),
  },
  {
    ...closed,
    description:
      "Paganin's filter, which removes the bright and dark fringes of phase contrast. Give all three keys, and the unit of length. Default: off.",
  },
);
export type PhaseRetrieval = Static<typeof PhaseRetrieval>;

const ShiftList = (description: string) => Type.Array(Type.Number(), { minItems: 1, description });

const Shifts = Type.Partial(
  Type.Object({
    columns: ShiftList(
      "For each view of the file, the pixels by which its picture has moved toward higher columns. Default: 0.",
    ),
    rows: ShiftList(
      "For each view of the file, the pixels by which its picture has moved toward higher rows. Default: 0.",
    ),
  }),
  {
    ...closed,
    description:
      "Known shifts of the views. They are undone without a search, unless alignment is set to false. Default: the file's.",
  },
);

const ViewLevels = Type.Partial(
  Type.Object({
    gains: Type.Array(Type.Number({ minimum: 0 }), {
      minItems: 1,
      description:
        "For each view of the file, the factor by which its line integrals are too large. 0 leaves it out. Default: 1.",
    }),
    offsets: ShiftList("For each view of the file, what its air reads as a line integral. Default: 0."),
  }),
  {
    ...closed,
    description:
      "Errors of whole views, which are undone. `{}` keeps the values. Default: those that the fit shows.",
  },
);

const RawParams = Type.Object(
  {
    shape: Type.Array(Type.Integer({ minimum: 1, maximum: 2 ** 31 }), {
      minItems: 1,
      maxItems: 3,
      description:
        "The lengths of the file's axes, the slowest first: views, rows and columns, or views and detectors. In a " +
        "folder of frames, those of one frame.",
    }),
    type: Type.Enum(rawTypes, { description: "The type of the file's numbers." }),
    byteOrder: Type.Optional(
      Type.Enum(["little", "big"], { description: "Which end of a number comes first. Default: `little`." }),
    ),
    offset: Type.Optional(
      Type.Integer({ minimum: 0, description: "The bytes to skip at the start of each file. Default: 0." }),
    ),
  },
  {
    ...closed,
    description:
      "How to read values without a header. It also holds for flats and darks that are in no known format. " +
      "Default: the file's content tells its format.",
  },
);
export type RawParams = Static<typeof RawParams>;

export const InputParams = Type.Partial(
  Type.Object({
    kind: Type.Enum(["auto", "line-integrals", "transmission", "counts"], {
      description:
        "What the file's values are: raw `counts`, `transmission` (the share of the beam that passed), or " +
        "`line-integrals` (its negative logarithm). Default: the file's, or else judged from the values.",
    }),
    layout: Type.Enum(["auto", "views-first", "detectors-first", "slices-first"], {
      description:
        "The order of the array's axes. `views-first` is (views, detectors) or (views, slices, detectors), " +
        "`detectors-first` is the reverse, and `slices-first` is a stack of sinograms. Default: the file's, or " +
        "else judged from the angles and the values.",
    }),
    axis: Type.Enum(["auto", "vertical", "horizontal"], {
      description:
        "Whether the rotation axis runs up a frame or across it. With `horizontal` each frame is transposed " +
        "first, and all other parameters count the transposed rows and columns. Default: judged from the views.",
    }),
    mirrored: Type.Boolean({
      description:
        "Whether the frames show the object as a mirror would: seen from behind the detector, or upside down. Each " +
        "slice is then flipped top to bottom, which gives the volume its true hand. Default: as the scanner's file " +
        "implies, or else false.",
    }),
    dataset: Type.String({
      maxLength: 1024,
      description:
        "The name or path of the array that holds the views, in an HDF5, MAT or NPZ file. Default: the one with a " +
        "usual name, or the only one.",
    }),
    raw: RawParams,
    series: SeriesName(
      "Which of a folder's numbered series holds the views, by the part of the name before the number. Default: " +
        "judged from the names.",
    ),
    flatSeries: SeriesName(
      "Which of a folder's series hold the flat fields, with commas between them, or `none`. Default: judged " +
        "from the names.",
    ),
    darkSeries: SeriesName(
      "Which of a folder's series hold the dark fields, with commas between them, or `none`. Default: judged " +
        "from the names.",
    ),
    shape: Type.Array(Type.Integer({ minimum: 1 }), {
      minItems: 3,
      maxItems: 3,
      description:
        "The views, rows and columns of the scan that a `resolved` belongs to. A larger scan is refused, since the " +
        "selections would leave the rest out. Default: any.",
    }),
    views: PythonSlice(
      "The views to use, counted from 0 as in a Python slice. A step of 8 takes every eighth. Default: all.",
    ),
    slices: PythonSlice(
      "The slices to reconstruct, as a Python slice of the detector's rows, or of `image.depth` where the image has one. Default: all.",
    ),
    detectors: PythonSlice("The detector's columns to use, as a Python slice. Default: all."),
    bin: Type.Integer({
      minimum: 1,
      description:
        "Average n × n detector pixels into one, for a smaller and quicker image. Other parameters still count " +
        "the file's own pixels. Default: 1.",
    }),
    openBeam: Type.Number({
      minimum: 1e-30,
      maximum: 1e30,
      description:
        "What the detector reads without an object, above the dark field. It stands in for a missing flat field. " +
        "Default: the file's, or else from the brightest rays.",
    }),
    photons: Type.Number({
      minimum: 1,
      maximum: 1e30,
      description:
        "How many photons reach a detector without an object, after binning. This makes a count of 0 usable, and " +
        "tells how noisy each ray is. Default: estimated from the noise.",
    }),
    dropBadRays: Type.Boolean({
      description:
        "Leave out blocked views, stuck detectors and wild single readings. Default: true, unless the preset is " +
        "`paper` and the values are line integrals.",
    }),
    dropStrayHits: Type.Boolean({
      description:
        "Leave out bright spots in single views, and outliers among the flat and dark frames. Default: as `dropBadRays`.",
    }),
    flatViews: Type.Array(Type.Integer({ minimum: 0, maximum: 1e9 }), {
      minItems: 1,
      description:
        "How many views came before each flat frame, or before each of several equal runs of them. The beam is followed " +
        "from one to the next; a single 0 takes their mean. Default: as the files or the frames tell.",
    }),
    wrapAround: Type.Integer({
      minimum: 0,
      maximum: 2 ** 32,
      description:
        "Added to negative values: 65536 for unsigned counts that were stored as int16. Default: where they seem so.",
    }),
    gapValues: Type.Array(Type.Number(), {
      maxItems: 16,
      description:
        "The values that mark a pixel without a reading, such as the gaps between a detector's modules. Those rays are " +
        "left out. Default: the greatest value of the integer type, −1 and −2, unless true readings come near them.",
    }),
    correctDrift: Type.Boolean({
      description:
        "Level each view so that the air beside the object reads 0, which undoes a beam that fades or flickers. " +
        "Default: where the air shows that it is needed.",
    }),
    removeStripes: Type.Boolean({
      description:
        "Remove the detectors' own errors, which become rings. Default: where no object could cause them.",
    }),
    stripeKinds: Type.Enum(["all", "narrow", "steady"], {
      description:
        "Which stripes `removeStripes` takes. `narrow` leaves out the slow search for wide ones. `steady` ones are narrow and the same in every view. Default: `all` if you ask for the removal, and else those that were found.",
    }),
    align: Type.Boolean({
      description:
        "Find how far each view has shifted, along the detector and across its rows, and move it back. Use it for " +
        "a sample that jittered or drifted. Default: if you or the file give shifts, or the fit shows any.",
    }),
    shifts: Shifts,
    viewLevels: ViewLevels,
    phaseRetrieval: PhaseRetrieval,
    beamHardening: Type.Union(
      [Type.Array(Type.Number(), { minItems: 2, maxItems: 10 }), Type.Literal("disc")],
      {
        description:
          "Corrects cupping by turning each line integral p into c₀ + c₁ p + c₂ p² + … Give the list of " +
          "coefficients, or `disc` to fit them and the upper bound to a round sample of one material, which may " +
          "have holes. `[0, 1]` keeps the values. Default: a square term, if the fit clearly shows one.",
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
        "The beam's shape. A `cone` has one source for all rows, and a stack of fans has one for each row. " +
        "Default: the file's, or else `fan` if source distances are given and `parallel` if not. With vectors, a " +
        "slant or a helix, a source makes a `cone`.",
    }),
    angles: Type.Union(
      [
        Type.Array(Type.Number(), { minItems: 1 }),
        Type.Partial(
          Type.Object({ start: Type.Number(), stop: Type.Number(), endpoint: Type.Boolean() }),
          closed,
        ),
      ],
      {
        description:
          "The angle of every view in the file, selected or not. Give a list, or a `start` and a `stop` to spread " +
          "them evenly; with `endpoint` the last view lies at `stop`. Default: the file's, or else a half or a full " +
          "turn, whichever the views show.",
      },
    ),
    angleUnit: Type.Enum(["deg", "rad"], {
      description:
        "Whether the angles are in degrees or radians. Default: the file's, or else judged from the angles.",
    }),
    unit: Type.Enum([...lengthUnits], {
      description:
        "The unit that all lengths are in. It labels the result and converts nothing. Default: the file's.",
    }),
    detectorSpacing: Length(
      "The distance between neighbouring detector pixels in a row. All other lengths must be in the same unit. " +
        "Default: the file's, or else 1.",
    ),
    center: Type.Union([Type.Literal("auto"), Type.Number()], {
      description:
        "The centre of rotation: the detector column on which the axis appears, counted from 0. It may be a " +
        "fraction. Default: the file's, or else found from the views.",
    }),
    rowSpacing: Length(
      "The distance between the detector's rows. Default: the file's, or else that between its columns.",
    ),
    centerRow: Type.Number({
      minimum: -1e9,
      maximum: 1e9,
      description:
        "The row that the central ray meets. The centre of rotation is measured in this row. Default: the file's, " +
        "or else the middle.",
    }),
    tilt: Type.Union([Type.Literal("auto"), Type.Number({ minimum: -45, maximum: 45 })], {
      description:
        "The degrees by which the axis leans on the detector. It is positive if the axis's column grows with the " +
        "row. Default: the file's, or else found from the views.",
    }),
    sourceToOrigin: Length(
      "The distance from the source to the rotation axis, for a fan or a cone. Default: the file's.",
    ),
    sourceToDetector: Length(
      "The distance from the source to the detector, for a fan or a cone. Default: the file's.",
    ),
    slant: Type.Number({
      exclusiveMinimum: -90,
      exclusiveMaximum: 90,
      description:
        "The degrees by which the beam is not square to the axis, as in laminography. It is positive if the beam " +
        "runs toward later slices. Default: the file's, or else 0 unless only a slant fits the views.",
    }),
    helixFeed: Type.Number({
      minimum: -1e12,
      maximum: 1e12,
      description:
        "How far the source and the detector move toward later slices while the angle grows by a turn. At the mean " +
        "angle they are level with the volume's middle. Default: the file's, or else 0.",
    }),
    detectorShape: Type.Enum(["flat", "curved"], {
      description:
        "A `curved` detector is a cylinder around the source, and its spacing is measured along the arc. Default: " +
        "the file's, or else `flat`.",
    }),
  }),
  { ...closed, title: "GeometryParams", description: "Where the rays run." },
);
export type GeometryParams = Static<typeof GeometryParams>;

const Coordinate = (description: string) => Type.Number({ minimum: -1e12, maximum: 1e12, description });

const Disc = Type.Object(
  {
    x: Coordinate("The centre's distance to the right of the rotation axis."),
    y: Coordinate("The centre's distance above the rotation axis."),
    radius: Length("The radius. All three are in the unit of the detector spacing."),
  },
  closed,
);
export type Disc = Static<typeof Disc>;

const Pixels = (which: string) =>
  Type.Partial(
    Type.Object({
      start: Type.Integer({ minimum: 0, description: "The first. Default: 0." }),
      stop: Type.Integer({ minimum: 1, description: "The one after the last. Default: the image's size." }),
    }),
    { ...closed, description: `Its ${which}. Default: all.` },
  );

export const ImageParams = Type.Partial(
  Type.Object({
    size: Type.Integer({
      minimum: 1,
      description:
        "The pixels along a side of the image. Default: the number of detectors after binning, or more to hold a " +
        "half acquisition.",
    }),
    pixelSize: Length(
      "The width of one pixel of the image. Default: a detector's width as it appears at the axis.",
    ),
    depth: Type.Integer({
      minimum: 1,
      maximum: 2 ** 16,
      description:
        "The number of slices, where they are not the detector's rows. Voxels are then cubes, centred on the origin. " +
        "Default: a slice for each row on a plain circle, and else what the views cover.",
    }),
    depthMargin: Type.Integer({
      minimum: 0,
      maximum: 2 ** 20,
      description:
        "Extra slices at each end of that depth that may hold matter, and are cropped. Default: all that the rays " +
        "cross, unless a slanted beam shows that the depth holds the object.",
    }),
    margin: Type.Integer({
      minimum: 0,
      description:
        "Extra pixels on each side that are solved for and then cropped. They keep a bright rim from forming when " +
        "the object is wider than the image. Default: as many as the object needs.",
    }),
    region: Type.Partial(Type.Object({ rows: Pixels("rows"), columns: Pixels("columns") }), {
      ...closed,
      description:
        "The part of each slice to give: its `rows` and `columns`, each with a `start` and a `stop` in pixels of the whole " +
        "image. With `input.slices` it is a box. The result has that shape, and states its place. Default: all.",
    }),
    blockWidth: Type.Integer({
      minimum: 1,
      description:
        "The most pixels along a side of a large cone's slices that are solved at once, without their overlap. Fewer need " +
        "less memory. Default: all, if they fit the memory.",
    }),
    blockSlices: Type.Integer({
      minimum: 1,
      description:
        "The most slices of a cone or a coupled stack that are solved at once, with their overlap. Fewer need " +
        "less memory. Default: chosen to fit the memory.",
    }),
    support: Type.Union([Disc, Type.Literal("disc")], {
      description:
        "A disc outside which the image is 0. Give its centre `x`, `y` and its `radius`, or `disc` to fit it to " +
        "the outline of a round sample. Default: none.",
    }),
  }),
  { ...closed, title: "ImageParams", description: "The grid of the result." },
);
export type ImageParams = Static<typeof ImageParams>;
