import { clamp } from "../../numerics/series.ts";
import { spreadOf } from "../../numerics/statistics.ts";
import { middleColumn, toDetector } from "../../scan/binning.ts";
import { type Choice, chooseAngles } from "../../scan/fit/choice.ts";
import { type Coarse, coarsen } from "../../scan/fit/coarse.ts";
import { attemptOn, otherCenter, otherRange } from "../../scan/fit/rivals.ts";
import { openingOf, type Sketch, tryOut } from "../../scan/fit/sketch.ts";
import { beats, edgesOut, isPoor, mayBeBeaten } from "../../scan/fit/verdicts.ts";
import { toRadians } from "../../scan/geometry/angles.ts";
import type { Guess } from "../../scan/guess.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { lineIntegralsReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";
import { planReading } from "./reading.ts";
import { type Sample, sampleRows } from "./samples.ts";
import { type LineIntegrals, planValues } from "./values.ts";

/** A scan that is read one way, as far as a first sketch. */
export interface Draft {
  scan: Scan;
  samples: Sample[];
  values: Guess<LineIntegrals>;
  /** The row that tells most of the rays, with all the file's views. */
  leading: { row: number; sinogram: Sinogram; coarse?: Coarse };
  choice: Choice;
  /** Whether the data need an image with negative values. */
  needsSign: boolean;
  /** The sketch before any lower bound was lifted. */
  bounded?: Sketch;
}

/** With fewer views, any reading can be fitted, and so can any data by an image that may be negative. */
export const LEAST_VIEWS = 12;

/** Whether the views may choose the direction of rotation: nobody stated it, or only by a scanner's convention. */
export function isSenseOpen({ beam, angles, params, files }: Scan): boolean {
  const isScanners = !params.geometry?.angles && !files.angles?.metadata.angles;
  return !!beam.fan && (!angles || (isScanners && !!files.sinogram.metadata.signInDoubt?.includes("angles")));
}

/** The centre, unless it is left to the data. */
export function settledCenter({ center, params, binning }: Scan): number | undefined {
  const keepsMiddle = params.algorithm?.preset === "paper" && params.geometry?.center !== "auto";
  return center ?? (keepsMiddle ? middleColumn(binning) : undefined);
}

export const centralRow = ({ stack, shape }: Scan): number =>
  clamp(Math.round(stack.centerRow), 0, shape.rows - 1);

/** A row with the shifts undone, but not the tilt. It is read only if no sample is that already. */
export async function steadyRow(
  scan: Scan,
  { input, rows, sinograms }: LineIntegrals,
  row: number,
): Promise<Sinogram> {
  const sampled = scan.shifts ? undefined : sinograms[rows.indexOf(row)];
  return sampled ?? lineIntegralsReader({ ...scan, tilt: 0, blur: undefined }, [row], input)(row);
}

/** Of a cone only the central row is a fan, but it may be empty. */
async function leadingRow(scan: Scan, values: LineIntegrals): Promise<Draft["leading"]> {
  const rowAt = async (row: number): Promise<Draft["leading"]> => ({
    row,
    sinogram: await steadyRow(scan, values, row),
  });
  const clearest = await rowAt(values.rows[0]);
  if (!scan.stack.isCone) return clearest;
  const central = await rowAt(centralRow(scan));
  const spread = ({ sinogram }: Draft["leading"]): number => spreadOf(sinogram.values, 0.02);
  return spread(central) > 0.2 * spread(clearest) ? central : clearest;
}

/** Few views and truncation fit a little better with negative values, whatever the object. */
function mayNeedSign(coarse: Coarse, sketch: Sketch): boolean {
  const views = coarse.sinogram.views;
  if (sketch.isSigned || views < LEAST_VIEWS || !mayBeBeaten(coarse, sketch)) return false;
  return isPoor(coarse, sketch) || (!coarse.isTruncated && views >= 2 * LEAST_VIEWS && sketch.misfit > 0.01);
}

/** The angles under the lower bound, or without it if the data can only be fitted so. */
function chooseBound(
  scan: Scan,
  { sinogram, coarse }: Draft["leading"],
): Pick<Draft, "choice" | "needsSign" | "bounded"> {
  const { params, binning, beam, shape } = scan;
  const center = settledCenter(scan);
  const choose = (isSigned: boolean): Choice =>
    chooseAngles(sinogram, coarse, {
      angles: scan.angles,
      angleUnit: params.geometry?.angleUnit ?? "deg",
      center: toDetector(binning, center ?? middleColumn(binning)),
      opening: openingOf(beam, shape.detectors),
      isSigned,
      isCenterOpen: center === undefined,
      isSenseOpen: isSenseOpen(scan),
      isCone: scan.stack.isCone,
    });
  const { min = 0 } = params.algorithm?.bounds ?? {};
  const choice = choose(min === null || min < 0);
  const { sketch } = choice;
  if (!coarse || !sketch || !mayNeedSign(coarse, sketch))
    return { choice, needsSign: false, bounded: sketch };
  // Under the bound, the angles may have been chosen wrongly.
  const signed = edgesOut(coarse, tryOut(coarse, { ...sketch, isSigned: true }), sketch)
    ? choose(true)
    : choice;
  // Negative values also make up for a wrong centre or too narrow a range, so those are tried under the bound.
  const isFarBetter = (rival: Sketch): boolean =>
    !!signed.sketch && signed.sketch.misfit < 0.4 * rival.misfit && beats(coarse, signed.sketch, rival);
  const needsSign =
    isFarBetter(sketch) &&
    isFarBetter(otherCenter(coarse, sketch)) &&
    isFarBetter(otherRange(attemptOn(coarse, true), sketch));
  return { choice: needsSign ? signed : choice, needsSign, bounded: sketch };
}

export async function draftOf(opened: Scan): Promise<Draft> {
  const { value: scan, warnings } = await planReading(opened);
  const samples = await sampleRows(scan);
  const values = await planValues(scan, samples);
  const row = await leadingRow(scan, values.value);
  const leading = {
    ...row,
    coarse: coarsen(row.sinogram, scan.angles && toRadians(scan.angles, scan.shape.views)),
  };
  return {
    scan,
    samples,
    values: { ...values, warnings: [...warnings, ...values.warnings] },
    leading,
    ...chooseBound(scan, leading),
  };
}
