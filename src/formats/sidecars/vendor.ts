import type { LengthUnit, ScanMetadata } from "../../contract/arrays.ts";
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
  /** A pixel's height over its width. */
  aspect?: number;
  centerRow?: number;
  /** Angles are in degrees, and in the scanner's own sense. */
  firstAngle?: number;
  angleStep?: number;
  /** The angles that the stage logged. They count only where there is no step. */
  angleList?: { name: string; angles: number[] };
  /** Whether rising angles turn the stored frames against our sense. */
  isClockwise?: boolean;
  /** By how much the beam is not square to the axis. */
  slant?: number;
  leavesCircle?: boolean;
  shiftList?: { name: string; columns: number[]; rows: number[] };
  isCalibrated?: boolean;
  mirrored?: boolean;
  signInDoubt?: ScanMetadata["signInDoubt"];
  openBeam?: number;
}

export interface Vendor {
  name: string;
  wrote(ini: Ini): boolean;
  read(ini: Ini, place?: Place): Statement | Promise<Statement>;
}
