import { centerIn } from "../geometry/circle.ts";
import { toRadians } from "../scan/angles.ts";
import { toColumn, toDetector } from "../scan/binning.ts";
import { type Guess, noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan, withParams } from "../scan/scan.ts";
import { indicesOf } from "../scan/selection.ts";
import type { Views } from "../scan/views.ts";
import { usableViews } from "../scan/views.ts";
import { planAngles } from "./angles.ts";
import type { Calibrated, Draft } from "./draft.ts";
import type { Trial } from "./fit/trial.ts";
import { tryOut } from "./fit/trial.ts";
import { beats, MARGINS } from "./fit/verdicts.ts";
import { guessCenter } from "./geometry/center.ts";
import type { AxisSurvey } from "./geometry/survey.ts";
import { guessTilt, surveyAxis } from "./geometry/survey.ts";

/** The file's columns by which a tilt moves the axis from the central row to another. */
export function axisShift(scan: Scan, tilt: number, row: number): number {
  const circle = circleOfScan({ ...scan, tilt });
  return toColumn(scan.binning, centerIn(circle, row)) - toColumn(scan.binning, circle.center);
}

/** The centre as the views' centroids and opposite rays show it. */
function estimatedCenter(
  { scan, leading }: Draft,
  angles: Float64Array,
  survey: AxisSurvey,
  tilt: number,
): Guess<number> {
  const all = { sinogram: leading.sinogram, angles };
  const selected = usableViews(all, indicesOf(scan.views));
  // All views tell the centre best, unless the others were left out for being faulty.
  const sets: Views[] =
    scan.views.count < scan.shape.views ? [usableViews(all, [...angles.keys()]), selected] : [selected];
  // One row shows the axis only at its own height, and only if its rays lie in one plane.
  const surveyed = tilt !== 0 || scan.optics.isCone ? survey.center : undefined;
  return guessCenter(sets, scan.optics, scan.binning, {
    surveyed,
    shift: axisShift(scan, tilt, leading.row),
  });
}

/** The direct estimate is the more exact. But it rests on less, so the calibration's centre is taken if that fits clearly better. */
function testedCenter({ binning }: Scan, estimate: Guess<number>, fitted?: Trial): Guess<number> {
  const center = Float64Array.of(toDetector(binning, estimate.value));
  if (!fitted || !beats(fitted, tryOut(fitted.copy, { ...fitted.model, center }), MARGINS.few))
    return estimate;
  const found = +toColumn(binning, fitted.model.center[0]).toFixed(2);
  return noted(found, "center-estimated", { center: found });
}

/** Where the rays ran, from line integrals with all the file's views. */
export async function planGeometry(draft: Calibrated): Promise<Guess<Scan>> {
  const { scan, leading, start, calibration } = draft;
  const angles = planAngles(scan, leading.sinogram, start && calibration && { start, calibration });
  const radians = toRadians(angles.value, scan.shape.views);
  const survey = await surveyAxis(scan, radians);
  const tilt = guessTilt(scan, survey);
  let center =
    scan.center === undefined ? estimatedCenter(draft, radians, survey, tilt.value) : sure(scan.center);
  const fitted = draft.faults.findLast(({ cause }) => ["center", "range", "skip"].includes(cause))?.after;
  if (scan.center === undefined && tilt.value === 0) center = testedCenter(scan, center, fitted);
  const geometry = {
    angles: angles.value.angles,
    angleUnit: angles.value.angleUnit,
    center: center.value,
    tilt: tilt.value,
  };
  return {
    value: withParams(scan, { geometry }),
    warnings: [angles, center, tilt].flatMap(({ warnings }) => warnings),
  };
}
