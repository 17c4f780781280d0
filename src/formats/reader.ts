import type { ArrayFile, PartName, ScanMetadata } from "../contract/arrays.ts";
import type { ScanLimits } from "../contract/limits.ts";
import type { Warning } from "../contract/problem.ts";
import type { RawParams } from "../contract/scan-params.ts";
import type { InputFile } from "./array/bytes.ts";
import type { RawArray } from "./array/raw-array.ts";
import type { Place } from "./tree/tree.ts";

export interface OpenOptions {
  /** What the file is sent as. It guides the choice among several arrays, and words the errors. */
  part: PartName;
  /** The path or name of the array to take from an HDF5, MAT or NPZ file. */
  dataset?: string;
  /** How to read files that have no header. */
  raw?: RawParams;
  /** Which series of a folder are the projections, the flats and the darks. */
  series?: Partial<Record<"sinogram" | "flat" | "dark", string>>;
  /** What the user gave apart from the sinogram, so that a folder's own are not needed. */
  given?: {
    flat?: boolean;
    dark?: boolean;
    angles?: boolean;
    angleCount?: number;
    isCalibrated?: boolean;
    /** Whether the values are light or line integrals, where the parameters tell. */
    areIntensities?: boolean;
  };
  limits: ScanLimits;
  /** Set by `openArrayFile` for a file that has neighbours. */
  place?: Place;
  /** Set for one of a folder's many frames. */
  isFrame?: boolean;
  /** Set where a frame is opened for its values alone, so that nothing need be judged of it. */
  isReading?: boolean;
  workFolder?: string;
}

/** Whether a part is what a detector gives. */
export const holdsReadings = (part: PartName): boolean => ["sinogram", "flat", "dark"].includes(part);

/** What a DICOM file says of its place among others. */
export interface Instance {
  series?: string;
  number?: number;
  position?: string;
}

/** What a reader finds in a file. */
export interface Contents {
  data: RawArray;
  flat?: RawArray;
  dark?: RawArray;
  metadata?: ScanMetadata;
  warnings?: Warning[];
  describe?: ArrayFile["describe"];
  instance?: Instance;
}

export type Reader = (file: InputFile, options: OpenOptions) => Promise<Contents>;
