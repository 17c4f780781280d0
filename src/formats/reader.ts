import type { ArrayFile, PartName, ScanMetadata } from "../contract/arrays.ts";
import type { ScanLimits } from "../contract/limits.ts";
import type { Warning } from "../contract/problem.ts";
import type { InputFile } from "./array/bytes.ts";
import type { RawArray } from "./array/raw-array.ts";
import type { Place } from "./tree/tree.ts";

export interface OpenOptions {
  /** What the file is sent as. It guides the choice among several arrays, and words the errors. */
  part: PartName;
  /** The path or name of the array to take from an HDF5, MAT or NPZ file. */
  dataset?: string;
  /** Which series of a folder are the projections, the flats and the darks. */
  series?: Partial<Record<"sinogram" | "flat" | "dark", string>>;
  /** What the user gave apart from the sinogram, so that a folder's own are not needed. */
  given?: { flat?: boolean; dark?: boolean; angles?: boolean; angleCount?: number; isCalibrated?: boolean };
  limits: ScanLimits;
  /** Set by `openArrayFile` for a file that has neighbours. */
  place?: Place;
  workFolder?: string;
}

/** What a reader finds in a file. */
export interface Contents {
  data: RawArray;
  flat?: RawArray;
  dark?: RawArray;
  metadata?: ScanMetadata;
  warnings?: Warning[];
  describe?: ArrayFile["describe"];
}

export type Reader = (file: InputFile, options: OpenOptions) => Promise<Contents>;
