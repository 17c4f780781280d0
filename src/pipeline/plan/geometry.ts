import { toColumn, toDetector } from "../../scan/binning.ts";
import { otherCenter } from "../../scan/fit/rivals.ts";
import { openingOf, tryOut } from "../../scan/fit/trial.ts";
import { beats, isPoor, mayBeBeaten } from "../../scan/fit/verdicts.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { guessCenter } from "../../scan/geometry/center.ts";
import { guessDirection } from "../../scan/geometry/direction.ts";
import { usableViews, type Views } from "../../scan/geometry/views.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { indicesOf } from "../../scan/selection.ts";
import type { Scan } from "../open/scan.ts";
import { type AxisSurvey, doubtFans, guessTilt, surveyAxis } from "./axis.ts";
import { type Draft, isSenseOpen, settledCenter } from "./draft.ts";

/** The file's columns by which a tilt moves the axis from the central row to another. */
export function axisShift({ stack, detectorSpacing }: Scan, tilt: number, row: number): number {
  return (Math.tan((tilt * Math.PI) / 180) * (row - stack.centerRow) * stack.rowSpacing) / detectorSpacing;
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
  const surveyed = tilt !== 0 || scan.stack.isCone || survey.isCone ? survey.center : undefined;
  return guessCenter(sets, scan.beam, scan.binning, { surveyed, shift: axisShift(scan, tilt, leading.row) });
}

/** The estimate, unless another centre fits the leading row clearly better, and well. */
function testedCenter(
  { scan, leading, choice }: Draft,
  angles: Float64Array,
  estimate: Guess<number>,
): Guess<number> {
  const { binning, beam, shape } = scan;
  const { coarse } = leading;
  if (!coarse || !choice.trial) return estimate;
  const center = toDetector(binning, estimate.value);
  const own = tryOut(coarse, { ...choice.trial, angles, center, opening: openingOf(beam, shape.detectors) });
  if (!mayBeBeaten(coarse, own)) return estimate;
  const rival = otherCenter(coarse, own);
  if (!beats(coarse, rival, own) || isPoor(coarse, rival)) return estimate;
  const found = +toColumn(binning, rival.center).toFixed(2);
  const detail = `The views fit best with the centre of rotation at detector ${found}. Set geometry.center to say otherwise.`;
  return noted(found, "center-estimated", detail);
}

/** Where the rays ran, from line integrals with all the file's views. */
export async function planGeometry(
  draft: Draft,
): Promise<Guess<{ angles: Angles; center: number; tilt: number }>> {
  const { scan, values, choice } = draft;
  const { views } = scan.shape;
  const isOpen = isSenseOpen(scan);
  const survey = await surveyAxis(scan, toRadians(choice.angles.value, views), values.value.input, isOpen);
  // Whole frames tell more than one row.
  const angles = guessDirection(choice.angles.value, survey.sense ?? choice.sense, isOpen);
  const tilt = guessTilt(scan, survey);

  const radians = toRadians(angles.value, views);
  const settled = settledCenter(scan);
  let center = settled === undefined ? estimatedCenter(draft, radians, survey, tilt.value) : sure(settled);
  const isLevel = tilt.value === 0 && !scan.stack.isCone && !survey.isCone;
  if (settled === undefined && isLevel) center = testedCenter(draft, radians, center);
  return {
    value: { angles: angles.value, center: center.value, tilt: tilt.value },
    warnings: [choice.angles, angles, { warnings: doubtFans(scan, survey) }, center, tilt].flatMap(
      ({ warnings }) => warnings,
    ),
  };
}
