import type { Params } from "../../../src/client/index.ts";
import { rawTypes } from "../../../src/contract/arrays.ts";
import * as codecs from "./codecs.ts";

export interface Field {
  /** With dots between levels: `geometry.center`. */
  key: string;
  label: string;
  hint?: string;
  /** Default: text for a list of choices, and a number for a box. */
  codec?: codecs.Codec;
  choices?: Record<string, string>;
  /** What it means to leave it empty. Default: Auto. */
  unset?: string;
  /** Whether it has several lines. */
  isLong?: boolean;
  /** Whether the field means anything. Where it doesn't, it is hidden, and its text is kept but not sent. */
  applies?(params: Params): boolean;
}

type Algorithm = Required<NonNullable<Params["algorithm"]>>;

export const methodNames: Record<Algorithm["method"], string> = {
  "tv-pps": "TV-PPS",
  "tv-s": "TV-S",
  "l1-pps": "L1-PPS",
  "l2-pps": "L2-PPS",
  "l0-pps": "L0-PPS",
  plain: "Plain",
  fbp: "FBP",
};

const operatorNames: Record<Algorithm["operator"], string> = {
  art: "ART",
  "symmetric-art": "Symmetric ART",
  "block-iterative": "Block-iterative",
  "string-averaging": "String averaging",
  sart: "SART",
  em: "EM",
};

const yesOrNo = { choices: { true: "Yes", false: "No" }, codec: codecs.boolean };

const iterates = ({ algorithm }: Params): boolean => algorithm?.method !== "fbp";
const perturbs = (params: Params): boolean => iterates(params) && params.algorithm?.method !== "plain";
const isAuto = ({ algorithm }: Params): boolean => algorithm?.preset !== "paper";
const isTuned = (params: Params): boolean => perturbs(params) && isAuto(params);
const isScaled = (params: Params): boolean => iterates(params) && isAuto(params);
const isTvPps = ({ algorithm }: Params): boolean => (algorithm?.method ?? "tv-pps") === "tv-pps";
const weighsTv = (params: Params): boolean =>
  isAuto(params) && (isTvPps(params) || params.algorithm?.method === "tv-s");
const uses = (params: Params, operator: Algorithm["operator"]): boolean =>
  iterates(params) && (params.algorithm?.operator ?? "art") === operator;
const isByViews = (params: Params): boolean => iterates(params) && !uses(params, "em");
const mayBeFan = ({ geometry }: Params): boolean => geometry?.type !== "parallel";

export const basicFields: Field[] = [
  { key: "label", label: "Label", codec: codecs.text },
  { key: "algorithm.method", label: "Method", choices: methodNames },
  {
    key: "algorithm.smoothing",
    label: "Smoothing",
    hint: "Higher is smoother, lower keeps detail",
    applies: isTuned,
  },
  {
    key: "algorithm.filter",
    label: "Filter",
    choices: { ramp: "Ramp", "shepp-logan": "Shepp-Logan", hann: "Hann" },
    applies: (params) => !iterates(params),
  },
];

/** What the frames of a lab scan can't tell. */
export const beamFields: Field[] = [
  { key: "geometry.type", label: "Beam", choices: { parallel: "Parallel", fan: "Fan", cone: "Cone" } },
  { key: "geometry.sourceToOrigin", label: "Source to axis", hint: "Fan or cone", applies: mayBeFan },
  { key: "geometry.sourceToDetector", label: "Source to detector", hint: "Fan or cone", applies: mayBeFan },
  { key: "geometry.detectorSpacing", label: "Detector spacing", hint: "A pixel's width on the detector" },
  {
    key: "geometry.unit",
    label: "Unit of length",
    hint: "Of these lengths, and of the volume",
    choices: { nm: "nm", um: "µm", mm: "mm", cm: "cm", m: "m" },
  },
];

const inputFields: Field[] = [
  {
    key: "input.kind",
    label: "Values",
    choices: { "line-integrals": "Line integrals", transmission: "Transmission", counts: "Counts" },
  },
  {
    key: "input.layout",
    label: "Layout",
    choices: {
      "views-first": "Views first",
      "detectors-first": "Detectors first",
      "slices-first": "Slices first",
    },
  },
  {
    key: "input.axis",
    label: "Rotation axis",
    hint: "How it lies in a frame",
    choices: { vertical: "Vertical", horizontal: "Horizontal" },
  },
  { key: "input.mirrored", label: "Mirrored", hint: "Flips each slice top to bottom", ...yesOrNo },
  { key: "input.views", label: "Views", hint: "start:stop:step", codec: codecs.pythonSlice },
  { key: "input.slices", label: "Slices", hint: "start:stop, or one index", codec: codecs.pythonSlice },
  { key: "input.detectors", label: "Detectors", hint: "start:stop", codec: codecs.pythonSlice },
  { key: "input.bin", label: "Binning", hint: "Average n × n pixels" },
  {
    key: "input.series",
    label: "Series",
    hint: "In a folder: the name before the number",
    codec: codecs.text,
  },
  { key: "input.flatSeries", label: "Flat series", hint: "Names with commas, or none", codec: codecs.text },
  { key: "input.darkSeries", label: "Dark series", hint: "Names with commas, or none", codec: codecs.text },
  { key: "input.dataset", label: "Dataset", hint: "In HDF5, MAT or NPZ", codec: codecs.text },
  {
    key: "input.raw.shape",
    label: "Raw shape",
    hint: "Without a header: views, rows, columns",
    codec: codecs.list,
  },
  {
    key: "input.raw.type",
    label: "Raw type",
    choices: Object.fromEntries(rawTypes.map((type) => [type, type])),
  },
  {
    key: "input.raw.byteOrder",
    label: "Raw byte order",
    choices: { little: "Little-endian", big: "Big-endian" },
  },
  { key: "input.raw.offset", label: "Raw offset", hint: "Bytes to skip" },
  {
    key: "input.shape",
    label: "Largest scan",
    hint: "Views, rows, columns. A larger one is refused",
    codec: codecs.list,
  },
  { key: "input.photons", label: "Photons", hint: "In a ray through air" },
  {
    key: "input.flatViews",
    label: "Flats taken after",
    hint: "Views before each run of flats",
    codec: codecs.list,
  },
  { key: "input.wrapAround", label: "Unwrap counts by", hint: "Added to negative values" },
  {
    key: "input.gapValues",
    label: "Gap values",
    hint: "They mark pixels without a reading. Or none",
    codec: codecs.listOrNone,
  },
  { key: "input.openBeam", label: "Open beam", hint: "Its intensity, if there is no flat" },
];

const correctionFields: Field[] = [
  { key: "input.removeStripes", label: "Remove stripes", hint: "Against rings", ...yesOrNo },
  {
    key: "input.stripeKinds",
    label: "Kinds of stripes",
    hint: "If they are removed",
    choices: { all: "All", narrow: "Narrow", steady: "Narrow and steady" },
  },
  { key: "input.align", label: "Align views", hint: "Against jitter and drift", ...yesOrNo },
  {
    key: "input.shifts.columns",
    label: "Column shifts",
    hint: "If known: one for each view",
    codec: codecs.list,
  },
  { key: "input.shifts.rows", label: "Row shifts", hint: "If known: one for each view", codec: codecs.list },
  {
    key: "input.viewLevels.gains",
    label: "View gains",
    hint: "If known: one for each view",
    codec: codecs.list,
  },
  {
    key: "input.viewLevels.offsets",
    label: "View offsets",
    hint: "If known: one for each view",
    codec: codecs.list,
  },
  { key: "input.dropBadRays", label: "Drop bad rays", hint: "Stuck pixels, blocked views", ...yesOrNo },
  {
    key: "input.dropStrayHits",
    label: "Drop stray hits",
    hint: "Bright specks in single frames",
    ...yesOrNo,
  },
  { key: "input.correctDrift", label: "Level the beam", hint: "Air reads 0 in each view", ...yesOrNo },
  {
    key: "input.beamHardening",
    label: "Beam hardening",
    hint: "disc, or c₀, c₁, c₂, …",
    codec: codecs.listOrDisc,
  },
];

const phaseFields: Field[] = [
  { key: "input.phaseRetrieval.deltaBeta", label: "δ/β", hint: "Of the material" },
  { key: "input.phaseRetrieval.energy", label: "Energy", hint: "In keV" },
  { key: "input.phaseRetrieval.distance", label: "Propagation distance", hint: "From object to detector" },
];

const geometryFields: Field[] = [
  { key: "geometry.center", label: "Centre", hint: "Detector index of the axis", codec: codecs.numberOrAuto },
  {
    key: "geometry.angles",
    label: "Angles",
    hint: "0:180, 0:360 inclusive, or a list",
    codec: codecs.angles,
  },
  { key: "geometry.angleUnit", label: "Angle unit", choices: { deg: "Degrees", rad: "Radians" } },
  { key: "geometry.rowSpacing", label: "Row spacing", hint: "If it differs from the detector spacing" },
  { key: "geometry.centerRow", label: "Central row", hint: "The row that the central ray meets" },
  {
    key: "geometry.tilt",
    label: "Tilt",
    hint: "Degrees by which the axis leans",
    codec: codecs.numberOrAuto,
  },
  { key: "geometry.slant", label: "Slant", hint: "Degrees, as in laminography" },
  { key: "geometry.helixFeed", label: "Helix feed", hint: "The source's rise in a turn" },
  {
    key: "geometry.detectorShape",
    label: "Detector",
    choices: { flat: "Flat", curved: "Curved" },
    applies: mayBeFan,
  },
];

const imageFields: Field[] = [
  { key: "image.size", label: "Image size", hint: "Pixels along a side" },
  { key: "image.pixelSize", label: "Pixel size" },
  { key: "image.depth", label: "Depth", hint: "Slices, if they are not the rows" },
  { key: "image.depthMargin", label: "Depth margin", hint: "Slices solved beyond each end" },
  { key: "image.margin", label: "Margin", hint: "Pixels solved beyond the image" },
  { key: "image.support", label: "Support", hint: "disc, or x, y, radius", codec: codecs.disc },
  { key: "image.region", label: "Region", hint: "Rows and columns: 100:180, 40:120", codec: codecs.region },
  { key: "image.blockWidth", label: "Width of a block", hint: "The most pixels that are solved at once" },
  { key: "image.blockSlices", label: "Slices in a block", hint: "The most that are solved at once" },
];

const algorithmFields: Field[] = [
  { key: "algorithm.preset", label: "Preset", choices: { paper: "Paper" } },
  { key: "algorithm.operator", label: "Operator", choices: operatorNames, applies: iterates },
  {
    key: "algorithm.coupling",
    label: "Coupling",
    hint: "From 0, independent slices, to 1",
    applies: isTvPps,
  },
  { key: "algorithm.blur", label: "Blur of edges", hint: "σ, in voxels", applies: isTvPps },
  {
    key: "algorithm.steering",
    label: "Steering",
    hint: "From 0, plain TV, to 1, along walls and fibres",
    applies: isTvPps,
  },
  {
    key: "algorithm.rayWeights",
    label: "Ray weights",
    choices: { uniform: "Uniform", counts: "By counts" },
    applies: isByViews,
  },
  { key: "algorithm.maxIterations", label: "Most iterations", applies: iterates },
  { key: "algorithm.relaxation", label: "Relaxation λ", applies: iterates },
  { key: "algorithm.beta0", label: "First strength β₀", applies: perturbs },
  { key: "algorithm.gamma", label: "Decay γ", applies: perturbs },
  { key: "algorithm.epsilon", label: "Stop at residual ε", applies: iterates },
  {
    key: "algorithm.bounds.min",
    label: "Least value",
    hint: "A number, or none",
    codec: codecs.numberOrNone,
  },
  {
    key: "algorithm.bounds.max",
    label: "Greatest value",
    hint: "A number, or none",
    codec: codecs.numberOrNone,
  },
];

export const solverFields: Field[] = [
  {
    key: "algorithm.strength",
    label: "Strength",
    hint: "What a smoothing of 1 stands for",
    applies: isTuned,
  },
  { key: "algorithm.noise", label: "Noise", hint: "σ of the line integrals", applies: isScaled },
  {
    key: "algorithm.attenuation",
    label: "Typical attenuation",
    hint: "Per unit of length",
    applies: isScaled,
  },
  { key: "algorithm.weight", label: "Weight", hint: "Of smoothness against the data", applies: perturbs },
  { key: "algorithm.adaptive", label: "Adapt the weight", ...yesOrNo, applies: weighsTv },
  { key: "algorithm.noiseFloor", label: "Noise floor", hint: "A share of the noise", applies: weighsTv },
  { key: "algorithm.acceptance", label: "Test each step", ...yesOrNo, applies: perturbs },
  {
    key: "algorithm.viewOrder",
    label: "Order of views",
    choices: { given: "As given", golden: "Golden" },
    applies: isByViews,
  },
  {
    key: "algorithm.groups",
    label: "Groups of views",
    applies: (params) => perturbs(params) && uses(params, "art"),
  },
  {
    key: "algorithm.blockSize",
    label: "Views in a block",
    applies: (params) => uses(params, "block-iterative"),
  },
  { key: "algorithm.strings", label: "Strings", applies: (params) => uses(params, "string-averaging") },
  { key: "algorithm.relaxationDecay", label: "Decay of λ", applies: iterates },
  { key: "algorithm.momentum", label: "Momentum", applies: iterates },
  {
    key: "algorithm.proxSolver",
    label: "Proximal solver",
    choices: { chambolle: "Chambolle", "warm-start": "Warm start" },
    applies: isTvPps,
  },
  { key: "algorithm.proxIterations", label: "Inner steps", applies: isTvPps },
  { key: "algorithm.tau", label: "Inner step τ", applies: isTvPps },
  {
    key: "algorithm.distance",
    label: "Misfit",
    choices: { residual: "Residual", normalized: "Normalized" },
    applies: iterates,
  },
  { key: "algorithm.exactResiduals", label: "Exact residuals", ...yesOrNo, applies: iterates },
  {
    key: "algorithm.tolerance",
    label: "Stop at change",
    hint: "A share of the image’s norm",
    applies: iterates,
  },
];

/** Its choices are the user's own. */
export const recipeField: Field = {
  key: "job.recipe",
  label: "Recipe",
  hint: "Saved from a finished job. What you type wins over it",
  codec: codecs.text,
  unset: "None",
};

export const jobFields: Field[] = [
  {
    key: "job.priority",
    label: "Priority",
    choices: { low: "Low", normal: "Normal", high: "High" },
    unset: "Normal",
  },
  { key: "job.strict", label: "Fail if in doubt", ...yesOrNo, unset: "No" },
  {
    key: "job.deliver",
    label: "Deliver to",
    hint: "A path or an s3:// address on each line. It may be followed by format=tiff16, min=0, max=1 or replace",
    codec: codecs.deliveries,
    isLong: true,
  },
  { key: "job.notify", label: "Webhook", hint: "A URL to call at the end", codec: codecs.text, isLong: true },
  {
    key: "job.metadata",
    label: "Metadata",
    hint: "Your own JSON object",
    codec: codecs.jsonObject,
    isLong: true,
  },
];

export const advancedFields: Record<string, Field[]> = {
  Reading: inputFields,
  Corrections: correctionFields,
  "Phase retrieval": phaseFields,
  Geometry: geometryFields,
  Image: imageFields,
  Algorithm: algorithmFields,
};

export const allFields = [
  basicFields,
  beamFields,
  ...Object.values(advancedFields),
  solverFields,
  recipeField,
  jobFields,
].flat();

export function fieldAt(key: string | undefined): Field | undefined {
  return allFields.find((field) => field.key === key);
}

export const codecOf = ({ codec, choices }: Field): codecs.Codec =>
  codec ?? (choices ? codecs.text : codecs.number);

/** The value that a box's text stands for, or why it stands for none. An empty box has neither. */
export function readField(field: Field, text: string): { value?: unknown; fault?: string } {
  try {
    return text.trim() === "" ? {} : { value: codecOf(field).read(text.trim()) };
  } catch (error) {
    return { fault: (error as Error).message };
  }
}
