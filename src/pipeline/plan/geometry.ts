import { extremes } from "../../numerics/statistics.ts";
import { toColumn, toDetector } from "../../scan/binning.ts";
import { coarsen } from "../../scan/fit/coarse.ts";
import { otherCenter } from "../../scan/fit/rivals.ts";
import { openingOf, tryOut } from "../../scan/fit/sketch.ts";
import { beats, isPoor, leastMisfit, mayBeBeaten } from "../../scan/fit/verdicts.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { LEAST_ROWS } from "../../scan/geometry/axis/frames.ts";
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
  if (!coarse || !choice.sketch) return estimate;
  const center = toDetector(binning, estimate.value);
  const own = tryOut(coarse, { ...choice.sketch, angles, center, opening: openingOf(beam, shape.detectors) });
  if (!mayBeBeaten(coarse, own)) return estimate;
  const rival = otherCenter(coarse, own);
  if (!beats(coarse, rival, own) || isPoor(coarse, rival)) return estimate;
  const found = +toColumn(binning, rival.center).toFixed(2);
  const detail = `The views fit best with the centre of rotation at detector ${found}. Set geometry.center to say otherwise.`;
  return noted(found, "center-estimated", detail);
}

/** A cone's outermost rows leave at least this many times what its central one does, as fans. */
const CONE_LEAD = 1.5;

/** Whether a stack's rows fit as fans only near the central one. It shows cones too weak to shift opposite rays' edges. */
function fitsLikeCone({ scan, values, choice }: Draft, angles: Float64Array, center: number): boolean {
  const { beam, stack, shape, binning } = scan;
  const { rows, sinograms } = values.value;
  if (!beam.fan || stack.isCone || scan.shifts || shape.rows < LEAST_ROWS || !choice.sketch) return false;
  const heights = rows.map((row) => (row - stack.centerRow) / shape.rows);
  const { min, max } = extremes(heights);
  const central = heights.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
  if (Math.abs(central) > 0.12 || min > -0.25 || max < 0.25) return false;
  const opening = openingOf(beam, shape.detectors);
  const candidate = { ...choice.sketch, angles, center: toDetector(binning, center), opening };
  // A row may fit worse for its noise or for its detail, so the misfit is held against both.
  const [inner, low, high] = [central, min, max].map((height) => {
    const coarse = coarsen(sinograms[heights.indexOf(height)], angles);
    const { misfit = Number.NaN } = coarse ? tryOut(coarse, candidate) : {};
    return coarse ? [misfit / leastMisfit(coarse), misfit / coarse.motion] : [misfit];
  });
  return inner.every((level, k) => Math.sqrt(low[k] * high[k]) > CONE_LEAD * level);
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
  // Where neither tells, a scanner's convention stands.
  const sense = survey.sense ?? choice.sense ?? (scan.angles && 1);
  const angles = guessDirection(choice.angles.value, sense, isOpen);
  const tilt = guessTilt(scan, survey);

  const radians = toRadians(angles.value, views);
  const settled = settledCenter(scan);
  let center = settled === undefined ? estimatedCenter(draft, radians, survey, tilt.value) : sure(settled);
  const isLevel = tilt.value === 0 && !scan.stack.isCone && !survey.isCone;
  if (settled === undefined && isLevel) center = testedCenter(draft, radians, center);
  const isCone = survey.isCone || (tilt.value === 0 && fitsLikeCone(draft, radians, center.value));
  return {
    value: { angles: angles.value, center: center.value, tilt: tilt.value },
    warnings: [choice.angles, angles, { warnings: doubtFans(scan, { isCone }) }, center, tilt].flatMap(
      ({ warnings }) => warnings,
    ),
  };
}
