import type { LengthUnit } from "../../contract/arrays.ts";
import { unsupported } from "../errors.ts";
import type { Place } from "../tree/tree.ts";
import type { Ini } from "./ini.ts";

/** What a sidecar says of the frames that it belongs to. */
export interface StatedFrames {
  /** The part of their names before the number. */
  prefix?: string;
  /** The subfolder that holds them, beside the sidecar, with "/" between its parts. */
  folder?: string;
  count?: number;
  rows?: number;
  columns?: number;
}

/** A vendor's keys in common terms, before they are checked against each other. */
export interface Statement {
  frames: StatedFrames;
  unit: LengthUnit;
  sourceToOrigin?: number;
  sourceToDetector?: number;
  /** A pixel's width on the detector, after binning. */
  pitch?: number;
  /** A pixel's width as seen at the axis. */
  pitchAtAxis?: number;
  /** Angles are in degrees. */
  firstAngle?: number;
  angleStep?: number;
  angleList?: { name: string; angles: number[] };
  openBeam?: number;
}

export interface Vendor {
  name: string;
  wrote(ini: Ini): boolean;
  read(ini: Ini, place?: Place): Statement | Promise<Statement>;
}

export function notCircular(): Error {
  return unsupported("describes a helical or other free path. Only scans on a circle can be reconstructed.");
}
