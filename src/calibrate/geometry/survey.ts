import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { binnedShape, pitchOf, toColumn } from "../../scan/binning.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import type { Scan } from "../../scan/scan.ts";
import type { CenterEstimate } from "../../scan/views.ts";
import type { AxisFit } from "./axis/fit.ts";
import { fitAxis, sharpened } from "./axis/fit.ts";
import type { Frames } from "./axis/frames.ts";
import { LEAST_ROWS } from "./axis/frames.ts";
import { opposedViews } from "./axis/pairs.ts";
import { coarseBinning, readCoarseFrames } from "./axis/read.ts";
import { beats, looksLikeCone } from "./axis/verdicts.ts";

/** What opposite rays tell of a scan. Whatever they leave open is absent. */
export interface AxisSurvey {
  /** 1 if the stage turned as the angles say, and −1 if the other way. */
  direction?: number;
  /** In the file's columns. */
  center?: CenterEstimate;
  /** In degrees. */
  tilt?: { degrees: number; error: number };
  isCone?: boolean;
  /** How badly they agree at best. */
  mismatch?: number;
}

/** Opposite rays that differ by more than this share of their energy are not of one object about one axis. */
const WORST_MISMATCH = 0.3;
/** The standard errors by which a tilt must differ from 0. */
const SIGNIFICANCE = 4;
/** A larger standard error, in degrees, means that opposite rays hardly agree at any tilt. */
const WORST_TILT_ERROR = 0.5;
/** A tilt doesn't show unless it moves a corner of the frame by so many of the file's pixels. */
const LEAST_SHIFT = 0.25;

const DEGREE = Math.PI / 180;

export const seeksTilt = ({ shape, tilt }: Scan): boolean => shape.rows > 1 && tilt === undefined;

/** Whether the survey can tell anything that is still open. */
function isNeeded(scan: Scan, isDirectionOpen: boolean): boolean {
  const { optics, binning, center, tilt, params } = scan;
  const lacksCenter = center === undefined && (optics.isCone || !!tilt);
  const isAsked = optics.isCone || params.geometry?.tilt === "auto";
  if (isDirectionOpen || lacksCenter || (isAsked && seeksTilt(scan))) return true;
  const mayBeCone = optics.fan && !optics.isCone;
  return binning.stored.rows >= LEAST_ROWS && (mayBeCone || seeksTilt(scan));
}

/** The better fit of the two senses of rotation, and that direction if it is clearly so. */
function fitEitherWay(frames: Frames, tilt: number | undefined): { fit?: AxisFit; direction?: number } {
  const [forward, backward] = (frames.fan ? [1, -1] : [1]).map((direction) =>
    fitAxis(frames, direction, tilt),
  );
  if (!forward || !backward) return { fit: forward };
  const candidates = [
    { fit: forward, rival: backward, direction: 1 },
    { fit: backward, rival: forward, direction: -1 },
  ].sort((a, b) => a.fit.mismatch - b.fit.mismatch);
  return candidates.find(({ fit, rival }) => beats(frames, fit, rival)) ?? { fit: forward };
}

/** Compares opposite rays in some whole frames. */
export async function surveyAxis(
  scan: Scan,
  angles: Float64Array,
  isDirectionOpen: boolean,
): Promise<AxisSurvey> {
  const binning = coarseBinning(scan);
  if (!isNeeded(scan, isDirectionOpen) || binnedShape(binning).detectors < 16) return {};
  const views = opposedViews(angles, scan.optics, scan.shape.detectors);
  if (views.length < 2) return {};

  const frames = await readCoarseFrames(scan, views, angles);
  const degree = Math.sign(binning.columns.step) * DEGREE;
  const { fit: rough, direction } = fitEitherWay(
    frames,
    scan.tilt === undefined ? undefined : scan.tilt * degree,
  );
  if (!rough || rough.mismatch > WORST_MISMATCH) return {};
  const isTurned = scan.tilt === undefined && frames.rows >= LEAST_ROWS;
  const fit = sharpened(frames, rough, isTurned);
  return {
    direction,
    mismatch: fit.mismatch,
    center: { center: toColumn(binning, fit.center), error: fit.errors.center * pitchOf(binning) },
    tilt: isTurned ? { degrees: fit.tilt / degree, error: fit.errors.tilt / DEGREE } : undefined,
    isCone: !!scan.optics.fan && !scan.optics.isCone && looksLikeCone(frames, fit),
  };
}

/** The degrees below which a tilt doesn't show. */
export function leastTilt({ binning: { stored } }: Scan): number {
  return LEAST_SHIFT / (Math.max(stored.rows, stored.detectors) / 2) / DEGREE;
}

/** The tilt in degrees: 0, unless it was given or the survey clearly shows one that matters. */
export function guessTilt(scan: Scan, { tilt }: AxisSurvey): Guess<number> {
  if (!seeksTilt(scan)) return sure(scan.tilt ?? 0);
  const least = leastTilt(scan);
  const { degrees = 0, error = Number.POSITIVE_INFINITY } = tilt ?? {};
  if (error < WORST_TILT_ERROR && Math.abs(degrees) > Math.max(least, SIGNIFICANCE * error))
    return noted(+degrees.toFixed(3), "tilt-estimated", { degrees, error });
  const isAsked = scan.optics.isCone || scan.params.geometry?.tilt === "auto";
  const isHinted = Math.abs(degrees) > Math.max(2 * least, 3 * error);
  if (!isAsked || (error <= 4 * least && !isHinted)) return sure(0);
  return noted(0, "tilt-assumed", isHinted ? { degrees, error } : {});
}

/** Names a stack of fans that is a cone, by its scanner's word or by its rows. */
export function doubtFans({ optics, shape, files }: Scan, { isCone }: AxisSurvey): Warning[] {
  const isStated = !!files.sinogram.metadata.cone;
  if (!optics.fan || optics.isCone || shape.rows === 1 || !(isCone || isStated)) return [];
  return [warning("cone-suspected", { isSeen: !!isCone })];
}
