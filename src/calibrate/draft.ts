import type { Warning } from "../contract/problem-schemas.ts";
import { fanSlope } from "../geometry/circle.ts";
import { clamp } from "../numerics/series.ts";
import { spreadOf } from "../numerics/statistics.ts";
import { Projections } from "../preprocess/projections.ts";
import type { Row } from "../preprocess/step.ts";
import { toRadians } from "../scan/angles.ts";
import { middleColumn, toDetector } from "../scan/binning.ts";
import type { Kind, Scan } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import type { Choice } from "./fit/choice.ts";
import { chooseAngles } from "./fit/choice.ts";
import type { Downsampled } from "./fit/downsample.ts";
import { downsample } from "./fit/downsample.ts";
import { attemptOn, otherCenter, otherRange } from "./fit/rivals.ts";
import type { Trial } from "./fit/trial.ts";
import { tryOut } from "./fit/trial.ts";
import { beats, edgesOut, isPoor, mayBeBeaten } from "./fit/verdicts.ts";
import type { Sample } from "./samples.ts";
import { sampleRows } from "./samples.ts";
import { planReading } from "./values/reading.ts";
import { planValues } from "./values.ts";

/** A scan that is read one way, as far as a first trial. */
export interface Draft {
  /** With its values planned, and its geometry as it was stated. */
  scan: Scan;
  /** The kind of values that was stated. */
  statedKind?: Kind;
  samples: Sample[];
  /** The corrected line integrals of the samples that show the object, with all the file's views. */
  rows: Row[];
  /** What was said of the values. */
  warnings: Warning[];
  /** The row that tells most of the rays, with all the file's views. */
  leading: { row: number; sinogram: Sinogram; coarse?: Downsampled };
  choice: Choice;
  /** Whether the data need an image with negative values. */
  needsSign: boolean;
  /** The trial before any lower bound was lifted. */
  bounded?: Trial;
}

/** With fewer views, any reading can be fitted, and so can any data by an image that may be negative. */
export const LEAST_VIEWS = 12;

/** Whether the views may choose the direction of rotation: nobody stated it, or only by a scanner's convention. */
export function isDirectionOpen({ optics, angles, params, files }: Scan): boolean {
  const isScanners = !params.geometry?.angles && !files.angles?.metadata.angles;
  return (
    !!optics.fan && (!angles || (isScanners && !!files.sinogram.metadata.signInDoubt?.includes("angles")))
  );
}

export const centralRow = ({ optics }: Scan): number =>
  clamp(Math.round(optics.centerRow), 0, optics.rows - 1);

/** A row with the shifts undone, but not the tilt. */
export async function unshiftedRow(scan: Scan, row: number): Promise<Sinogram> {
  const [{ sinogram }] = await new Projections({ ...scan, blur: undefined }, "shiftCorrection").sample([row]);
  return sinogram;
}

/** The central row of a cone is taken for its guesses unless it has less of the clearest row's spread than this. */
const LEAST_SPREAD = 0.2;

/** Of a cone only the central row is a fan, but it may be empty. */
async function leadingRow(scan: Scan, rows: Row[]): Promise<Draft["leading"]> {
  const rowAt = async (row: number): Promise<Draft["leading"]> => ({
    row,
    sinogram: await unshiftedRow(scan, row),
  });
  const clearest = await rowAt(rows[0].index);
  if (!scan.optics.isCone) return clearest;
  const central = await rowAt(centralRow(scan));
  const spread = ({ sinogram }: Draft["leading"]): number => spreadOf(sinogram.values, 0.02);
  return spread(central) > LEAST_SPREAD * spread(clearest) ? central : clearest;
}

/** Few views and truncation fit a little better with negative values, whatever the object. */
function mayNeedSign(coarse: Downsampled, trial: Trial): boolean {
  const views = coarse.sinogram.views;
  if (trial.isSigned || views < LEAST_VIEWS || !mayBeBeaten(coarse, trial)) return false;
  return isPoor(coarse, trial) || (!coarse.isTruncated && views >= 2 * LEAST_VIEWS && trial.misfit > 0.01);
}

/** The angles under the lower bound, or without it if the data can only be fitted so. */
function chooseBound(
  scan: Scan,
  { sinogram, coarse }: Draft["leading"],
): Pick<Draft, "choice" | "needsSign" | "bounded"> {
  const { params, binning, optics, center } = scan;
  const choose = (isSigned: boolean): Choice =>
    chooseAngles(sinogram, coarse, {
      angles: scan.angles,
      angleUnit: params.geometry?.angleUnit ?? "deg",
      center: toDetector(binning, center ?? middleColumn(binning)),
      fanWidth: fanSlope(optics, optics.detectors),
      isSigned,
      isCenterOpen: center === undefined,
      isDirectionOpen: isDirectionOpen(scan),
      isCone: optics.isCone,
    });
  const { min = 0 } = params.algorithm?.bounds ?? {};
  const choice = choose(min === null || min < 0);
  const { trial } = choice;
  if (!coarse || !trial || !mayNeedSign(coarse, trial)) return { choice, needsSign: false, bounded: trial };
  // Under the bound, the angles may have been chosen wrongly.
  const signed = edgesOut(coarse, tryOut(coarse, { ...trial, isSigned: true }), trial)
    ? choose(true)
    : choice;
  // Negative values also make up for a wrong centre or too narrow a range, so those are tried under the bound.
  const isFarBetter = (rival: Trial): boolean =>
    !!signed.trial && signed.trial.misfit < 0.4 * rival.misfit && beats(coarse, signed.trial, rival);
  const needsSign =
    isFarBetter(trial) &&
    isFarBetter(otherCenter(coarse, trial)) &&
    isFarBetter(otherRange(attemptOn(coarse, true), trial));
  return { choice: needsSign ? signed : choice, needsSign, bounded: trial };
}

export async function draftOf(opened: Scan): Promise<Draft> {
  const read = await planReading(opened);
  const samples = await sampleRows(read.value);
  const values = await planValues(read.value, samples);
  const { scan, rows } = values.value;
  const row = await leadingRow(scan, rows);
  const leading = {
    ...row,
    coarse: downsample(row.sinogram, scan.angles && toRadians(scan.angles, scan.shape.views)),
  };
  const warnings = [...read.warnings, ...values.warnings];
  return { scan, statedKind: opened.kind, samples, rows, warnings, leading, ...chooseBound(scan, leading) };
}
