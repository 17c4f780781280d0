import type { Warning } from "./problem.ts";
import type { TakenFiles } from "./taken-files.ts";

export type Layout = "views-first" | "detectors-first" | "slices-first";

/** The indices start ≤ i < stop. */
export interface Span {
  start: number;
  stop: number;
}

/** An array in an open file. Its shape is known from the header; values are read on demand. */
export interface StoredArray {
  /** For messages: the dataset's path or the variable's name, where the file has one. */
  name?: string;
  /** As the program that wrote it shows it, slowest axis first. A scan has 2 axes, or 3 for a stack. */
  shape: number[];
  /** Whether the file's number type is an integer type. */
  integer: boolean;
  /** Its width, if that type is signed. */
  signedBits?: number;
  /** The greatest value of that integer type. */
  greatest?: number;
  /** The values in row-major order, never rescaled, in a new array. A span selects along the middle of three axes. */
  read(slices?: Span): Promise<Float32Array>;
  /** Likewise, but the span selects along the first of three axes. */
  readFrames(frames: Span): Promise<Float32Array>;
  /**
   * Announces the planes along an axis that will be read, here or by a job's other threads. Where it saves work,
   * the first read of any of them decodes them all in one pass.
   */
  expect?(axis: 0 | 1, planes: number[]): void;
  /** The same values with these axes, slowest first. Nothing is read for it. */
  permuted(axes: number[]): StoredArray;
}

export const lengthUnits = ["nm", "um", "mm", "cm", "m"] as const;
export type LengthUnit = (typeof lengthUnits)[number];

/** The types of values without a header. */
export const rawTypes = [
  "uint8",
  "int8",
  "uint16",
  "int16",
  "uint32",
  "int32",
  "uint64",
  "int64",
  "float16",
  "float32",
  "float64",
] as const;

/** Where a part lies: on disk, or in an object store if its paths and its root are `s3://` addresses. */
export interface Location {
  /** A file, a folder or an archive; or several files, as a shell's glob gives them. */
  paths: string[];
  /** The folder that neighbours and links may not leave. Without it a file stands alone, as an upload does. */
  root?: string;
  /** Places within the root that count as outside it. */
  closed?: string[];
  /** The `version()` that the part had when its job was accepted, and must keep. */
  version?: string;
  /** When that was. It helps to judge a version that an earlier release made. */
  acceptedAt?: string;
}

/** Twelve numbers for each view, and what else their file says of them. */
export interface StatedVectors {
  values: number[];
  beam?: "parallel" | "cone";
  isCurved?: boolean;
  /** Whether they only give the detector's origin and directions, so that the frames must tell where the pixels lie. */
  lacksPixels?: boolean;
}

/** What a file says of its own scan. Nothing here is a guess. */
export interface ScanMetadata {
  kind?: "line-integrals" | "transmission" | "counts";
  layout?: Layout;
  angles?: number[];
  angleUnit?: "deg" | "rad";
  /** What the lengths are in. */
  unit?: LengthUnit;
  detectorSpacing?: number;
  center?: number;
  /** In degrees. */
  tilt?: number;
  /** Whether the scanner has applied its flats and darks to the frames, so that any beside them are not to be. */
  isCalibrated?: boolean;
  /** The intensity without an object, where there are no flat frames. */
  openBeam?: number;
  /** The views that were taken before each of the flat frames, or before each of several equal runs of them. */
  flatViews?: number[];
  fan?: { sourceToOrigin: number; sourceToDetector: number };
  /** Whether all rows see the one source of `fan`. */
  cone?: boolean;
  rowSpacing?: number;
  centerRow?: number;
  /** For each view, the pixels by which its picture has moved toward higher columns and rows. */
  shifts?: { columns: number[]; rows: number[] };
  /**
   * Whether the frames are stored as a mirror would show them: seen from behind, or upside down. `angles` fit the
   * frames as they are stored. It is absent unless the file's convention settles the hand.
   */
  mirrored?: boolean;
  /** The values whose sign rests on a convention that the views may disprove. `centerRow` counts from the middle for that. */
  signInDoubt?: ("angles" | "centerRow" | "shifts")[];
  /** An electron microscope's, whose values may fall with thickness or grow with it. */
  tiltSeries?: boolean;
  /** In degrees. */
  slant?: number;
  /** A slant whose sign rests on the scanner's convention. */
  slantInDoubt?: number;
  helixFeed?: number;
  /** Whether the scanner followed some other path than a circle, which it does not describe. */
  leavesCircle?: boolean;
  isCurved?: boolean;
  vectors?: StatedVectors;
  /** Where the first pixel of a frame lies, in the unit of its pitch. */
  firstPixel?: [across: number, up: number];
  /** The grid that a simulation was made on. */
  image?: { size: number; pixelSize: number; depth?: number };
}

/** An open file: its main array, and whatever it stores beside it. */
export interface ArrayFile {
  format: string;
  data: StoredArray;
  /** Open-beam frames: (frames, slices, detectors), or fewer axes. */
  flat?: StoredArray;
  /** Frames without the beam, shaped like `flat`. */
  dark?: StoredArray;
  metadata: ScanMetadata;
  warnings: Warning[];
  /** What a folder's files were taken as. */
  taken?: TakenFiles[];
  /** Of a scanner's file that is sent as the angles: all that it says of frames of the shape (views, rows, columns). */
  describe?(frames: number[]): Pick<ArrayFile, "metadata" | "warnings">;
  /** The files on disk that it is read from: frames, sidecars and the targets of links. */
  paths(): string[];
  /** A digest of the files that it is read from, as they are now. It changes if any of them does, or vanishes. */
  version(): string;
  close(): Promise<void>;
}

/** The files of a submission. Only the sinogram is required. */
export const partNames = ["sinogram", "flat", "dark", "angles", "vectors", "mask", "reference"] as const;
export type PartName = (typeof partNames)[number];
export type Parts<T> = { sinogram: T } & Partial<Record<PartName, T>>;

export function mapParts<From, To>(parts: Parts<From>, map: (value: From, part: PartName) => To): Parts<To>;
export function mapParts<From, To>(
  parts: Partial<Parts<From>>,
  map: (value: From, part: PartName) => To,
): Partial<Parts<To>>;
export function mapParts<From, To>(
  parts: Partial<Parts<From>>,
  map: (value: From, part: PartName) => To,
): Partial<Parts<To>> {
  const given = partNames.filter((part) => parts[part] !== undefined);
  return Object.fromEntries(given.map((part) => [part, map(parts[part] as From, part)])) as Parts<To>;
}

/** An array in memory, in row-major order. */
export interface NumericArray {
  shape: number[];
  values: ArrayLike<number>;
}

/** A rectangle of an image's pixels. */
export type Region = Record<"rows" | "columns", Span>;

/** The values that a PNG shows as black and as white. */
export interface GreyWindow {
  min: number;
  max: number;
}

/** How a volume's values become greys. Scans that share one can be compared. */
export interface GreyScale {
  /** What a PNG or a viewer shows. It clips a few outliers. */
  window: GreyWindow;
  /** What 16 bits span: the least and the greatest value. */
  range: GreyWindow;
}

/** The narrowest window that holds all that there are, or else 0 to 1. */
export function spanning(windows: (GreyWindow | undefined)[]): GreyWindow {
  const [first = { min: 0, max: 1 }, ...others] = windows.filter((window) => window !== undefined);
  return others.reduce((a, b) => ({ min: Math.min(a.min, b.min), max: Math.max(a.max, b.max) }), first);
}
