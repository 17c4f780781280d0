import type { Warning } from "../../contract/problem.ts";
import type { InputParams } from "../../contract/scan-params.ts";
import { binnedShape, pitchOf, toColumn } from "../../scan/binning.ts";
import { type AxisFit, fitAxis, sharpened } from "../../scan/geometry/axis/fit.ts";
import { type Frames, LEAST_ROWS } from "../../scan/geometry/axis/frames.ts";
import { opposedViews } from "../../scan/geometry/axis/pairs.ts";
import { beats, looksLikeCone } from "../../scan/geometry/axis/verdicts.ts";
import type { CenterEstimate } from "../../scan/geometry/views.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import type { Units } from "../../scan/values/kind.ts";
import { coarseBinning, readCoarseFrames } from "../open/frames.ts";
import type { Scan } from "../open/scan.ts";

/** What opposite rays tell of a scan. Whatever they leave open is absent. */
export interface AxisSurvey {
  /** 1 if the stage turned as the angles say, and −1 if the other way. */
  sense?: number;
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

/** Whether the tilt is sought. */
export function seeksTilt({ params: { geometry = {}, algorithm }, shape, tilt }: Scan): boolean {
  if (shape.rows === 1 || tilt !== undefined) return false;
  return geometry.tilt === "auto" || algorithm?.preset !== "paper";
}

/** Whether the survey can tell anything that is still open. */
function isNeeded(scan: Scan, isSenseOpen: boolean): boolean {
  const { stack, beam, binning, center, tilt, params } = scan;
  const lacksCenter = center === undefined && (stack.isCone || !!tilt);
  const isAsked = stack.isCone || params.geometry?.tilt === "auto";
  if (isSenseOpen || lacksCenter || (isAsked && seeksTilt(scan))) return true;
  const mayBeCone = beam.fan && !stack.isCone;
  return binning.stored.rows >= LEAST_ROWS && (mayBeCone || seeksTilt(scan));
}

/** The better fit of the two senses of rotation, and that sense if it is clearly so. */
function fitEitherWay(frames: Frames, tilt: number | undefined): { fit?: AxisFit; sense?: number } {
  const [forward, backward] = (frames.beam.fan ? [1, -1] : [1]).map((sense) => fitAxis(frames, sense, tilt));
  if (!forward || !backward) return { fit: forward };
  const candidates = [
    { fit: forward, rival: backward, sense: 1 },
    { fit: backward, rival: forward, sense: -1 },
  ].sort((a, b) => a.fit.mismatch - b.fit.mismatch);
  return candidates.find(({ fit, rival }) => beats(frames, fit, rival)) ?? { fit: forward };
}

/** Compares opposite rays in some whole frames. */
export async function surveyAxis(
  scan: Scan,
  angles: Float64Array,
  input: InputParams & Units,
  isSenseOpen: boolean,
): Promise<AxisSurvey> {
  const binning = coarseBinning(scan);
  if (!isNeeded(scan, isSenseOpen) || binnedShape(binning).detectors < 16) return {};
  const views = opposedViews(angles, scan.beam, scan.shape.detectors);
  if (views.length < 2) return {};

  const frames = await readCoarseFrames(scan, views, angles, input);
  const degree = Math.sign(binning.columns.step) * DEGREE;
  const { fit: rough, sense } = fitEitherWay(
    frames,
    scan.tilt === undefined ? undefined : scan.tilt * degree,
  );
  if (!rough || rough.mismatch > WORST_MISMATCH) return {};
  const isTurned = scan.tilt === undefined && frames.rows >= LEAST_ROWS;
  const fit = sharpened(frames, rough, isTurned);
  return {
    sense,
    mismatch: fit.mismatch,
    center: { center: toColumn(binning, fit.center), error: fit.errors.center * pitchOf(binning) },
    tilt: isTurned ? { degrees: fit.tilt / degree, error: fit.errors.tilt / DEGREE } : undefined,
    isCone: !!scan.beam.fan && !scan.stack.isCone && looksLikeCone(frames, fit),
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
  const estimate = `${degrees.toFixed(2)}° ± ${Math.max(error, 0.01).toFixed(2)}°`;
  if (error < WORST_TILT_ERROR && Math.abs(degrees) > Math.max(least, SIGNIFICANCE * error)) {
    const detail = `The rotation axis leans by ${estimate}, so the frames were turned upright. Set geometry.tilt to say otherwise.`;
    return noted(+degrees.toFixed(3), "tilt-estimated", detail);
  }
  const isAsked = scan.stack.isCone || scan.params.geometry?.tilt === "auto";
  const isHinted = Math.abs(degrees) > Math.max(2 * least, 3 * error);
  if (!isAsked || (error <= 4 * least && !isHinted)) return sure(0);
  const doubt = isHinted
    ? `The views only hint at a tilt of ${estimate}`
    : "The views don't show whether the axis leans";
  return noted(0, "tilt-assumed", `${doubt}, so it was taken as upright. Set geometry.tilt if it is not.`);
}

/** Names a stack of fans that is a cone, by its scanner's word or by its rows. */
export function doubtFans({ beam, stack, shape, files }: Scan, { isCone }: AxisSurvey): Warning[] {
  const isStated = !!files.sinogram.metadata.cone;
  if (!beam.fan || stack.isCone || shape.rows === 1 || !(isCone || isStated)) return [];
  const detail =
    `Each row was solved as a fan of its own, but ${isCone ? "the rows look like those of" : "the scanner's file describes"} ` +
    'a cone beam. That blurs slices the more, the further they lie from the central row. Set geometry.type to "cone".';
  return [{ code: "cone-suspected", detail }];
}
