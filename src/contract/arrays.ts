import type { Warning } from "./problem.ts";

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
  /** The values in row-major order, never rescaled. A span selects along the middle of three axes. */
  read(slices?: Span): Promise<Float32Array>;
  /** Likewise, but the span selects along the first of three axes. */
  readFrames(frames: Span): Promise<Float32Array>;
}

/** What a file says of its own scan. Nothing here is a guess. */
export interface ScanMetadata {
  kind?: "line-integrals" | "transmission" | "counts";
  layout?: "views-first" | "detectors-first";
  angles?: number[];
  angleUnit?: "deg" | "rad";
  detectorSpacing?: number;
  center?: number;
  fan?: { sourceToOrigin: number; sourceToDetector: number };
  /** The grid that a simulation was made on. */
  image?: { size: number; pixelSize: number };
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
  close(): Promise<void>;
}

/** The files of a submission. Only the sinogram is required. */
export const partNames = ["sinogram", "flat", "dark", "angles", "mask", "reference"] as const;
export type PartName = (typeof partNames)[number];
export type Parts<T> = { sinogram: T } & Partial<Record<PartName, T>>;

/** An array in memory, in row-major order. */
export interface NumericArray {
  shape: number[];
  values: ArrayLike<number>;
}

/** The values that a PNG shows as black and as white. */
export interface GreyWindow {
  min: number;
  max: number;
}
