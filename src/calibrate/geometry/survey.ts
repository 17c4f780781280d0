import { binnedShape, pitchOf, toColumn } from "../../scan/binning.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import type { Scan } from "../../scan/scan.ts";
import type { CenterEstimate } from "../../scan/views.ts";
import { fitAxis, sharpened } from "./axis/fit.ts";
import { LEAST_ROWS } from "./axis/frames.ts";
import { opposedViews } from "./axis/pairs.ts";
import { coarseBinning, readCoarseFrames } from "./axis/read.ts";

/** What opposite rays tell of a scan. Whatever they leave open is absent. */
export interface AxisSurvey {
  /** In the file's columns. */
  center?: CenterEstimate;
  /** In degrees. */
  tilt?: { degrees: number; error: number };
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
function isNeeded(scan: Scan): boolean {
  const { optics, binning, center, tilt, params } = scan;
  const lacksCenter = center === undefined && (optics.isCone || !!tilt);
  const isAsked = optics.isCone || params.geometry?.tilt === "auto";
  return lacksCenter || (seeksTilt(scan) && (isAsked || binning.stored.rows >= LEAST_ROWS));
}

/** Compares opposite rays in some whole frames. */
export async function surveyAxis(scan: Scan, angles: Float64Array): Promise<AxisSurvey> {
  const binning = coarseBinning(scan);
  if (!isNeeded(scan) || binnedShape(binning).detectors < 16) return {};
  const views = opposedViews(angles, scan.optics, scan.shape.detectors);
  if (views.length < 2) return {};

  const frames = await readCoarseFrames(scan, views, angles);
  const degree = Math.sign(binning.columns.step) * DEGREE;
  const rough = fitAxis(frames, scan.tilt === undefined ? undefined : scan.tilt * degree);
  if (!rough || rough.mismatch > WORST_MISMATCH) return {};
  const isTurned = scan.tilt === undefined && frames.rows >= LEAST_ROWS;
  const fit = sharpened(frames, rough, isTurned);
  return {
    center: { center: toColumn(binning, fit.center), error: fit.errors.center * pitchOf(binning) },
    tilt: isTurned ? { degrees: fit.tilt / degree, error: fit.errors.tilt / DEGREE } : undefined,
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
