import { centerIn, fanSlope } from "../geometry/circle.ts";
import { extremes } from "../numerics/statistics.ts";
import { toRadians } from "../scan/angles.ts";
import { toColumn, toDetector } from "../scan/binning.ts";
import { type Guess, noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan, withParams } from "../scan/scan.ts";
import { indicesOf } from "../scan/selection.ts";
import type { Views } from "../scan/views.ts";
import { usableViews } from "../scan/views.ts";
import type { Draft } from "./draft.ts";
import { isDirectionOpen } from "./draft.ts";
import { downsample } from "./fit/downsample.ts";
import { otherCenter } from "./fit/rivals.ts";
import { tryOut } from "./fit/trial.ts";
import { beats, isPoor, leastMisfit, mayBeBeaten } from "./fit/verdicts.ts";
import { LEAST_ROWS } from "./geometry/axis/frames.ts";
import { guessCenter } from "./geometry/center.ts";
import { guessDirection } from "./geometry/direction.ts";
import type { AxisSurvey } from "./geometry/survey.ts";
import { doubtFans, guessTilt, surveyAxis } from "./geometry/survey.ts";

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
  const surveyed = tilt !== 0 || scan.optics.isCone || survey.isCone ? survey.center : undefined;
  return guessCenter(sets, scan.optics, scan.binning, {
    surveyed,
    shift: axisShift(scan, tilt, leading.row),
  });
}

/** The estimate, unless another centre fits the leading row clearly better, and well. */
function testedCenter(
  { scan, leading, choice }: Draft,
  angles: Float64Array,
  estimate: Guess<number>,
): Guess<number> {
  const { binning, optics } = scan;
  const { coarse } = leading;
  if (!coarse || !choice.trial) return estimate;
  const center = toDetector(binning, estimate.value);
  const own = tryOut(coarse, {
    ...choice.trial,
    angles,
    center,
    fanWidth: fanSlope(optics, optics.detectors),
  });
  if (!mayBeBeaten(coarse, own)) return estimate;
  const rival = otherCenter(coarse, own);
  if (!beats(coarse, rival, own) || isPoor(coarse, rival)) return estimate;
  const found = +toColumn(binning, rival.center).toFixed(2);
  return noted(found, "center-estimated", { center: found });
}

/** A cone's outermost rows leave at least this many times what its central one does, as fans. */
const CONE_LEAD = 1.5;

/** Whether a stack's rows fit as fans only near the central one. It shows cones too weak to shift opposite rays' edges. */
function fitsLikeCone({ scan, rows, choice }: Draft, angles: Float64Array, center: number): boolean {
  const { optics, shape, binning } = scan;
  if (!optics.fan || optics.isCone || scan.shifts || shape.rows < LEAST_ROWS || !choice.trial) return false;
  const heights = rows.map(({ index }) => (index - optics.centerRow) / shape.rows);
  const { min, max } = extremes(heights);
  const central = heights.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
  if (Math.abs(central) > 0.12 || min > -0.25 || max < 0.25) return false;
  const fanWidth = fanSlope(optics, optics.detectors);
  const candidate = { ...choice.trial, angles, center: toDetector(binning, center), fanWidth };
  // A row may fit worse for its noise or for its detail, so the misfit is held against both.
  const [inner, low, high] = [central, min, max].map((height) => {
    const coarse = downsample(rows[heights.indexOf(height)].sinogram, angles);
    const { misfit = Number.NaN } = coarse ? tryOut(coarse, candidate) : {};
    return coarse ? [misfit / leastMisfit(coarse), misfit / coarse.motion] : [misfit];
  });
  return inner.every((level, k) => Math.sqrt(low[k] * high[k]) > CONE_LEAD * level);
}

/** Where the rays ran, from line integrals with all the file's views. */
export async function planGeometry(draft: Draft): Promise<Guess<Scan>> {
  const { scan, choice } = draft;
  const { views } = scan.shape;
  const isOpen = isDirectionOpen(scan);
  const survey = await surveyAxis(scan, toRadians(choice.angles.value, views), isOpen);
  // Whole frames tell more than one row.
  // Where neither tells, a scanner's convention stands.
  const direction = survey.direction ?? choice.direction ?? (scan.angles && 1);
  const angles = guessDirection(choice.angles.value, direction, isOpen);
  const tilt = guessTilt(scan, survey);

  const radians = toRadians(angles.value, views);
  const settled = scan.center;
  let center = settled === undefined ? estimatedCenter(draft, radians, survey, tilt.value) : sure(settled);
  const isLevel = tilt.value === 0 && !scan.optics.isCone && !survey.isCone;
  if (settled === undefined && isLevel) center = testedCenter(draft, radians, center);
  const isCone = survey.isCone || (tilt.value === 0 && fitsLikeCone(draft, radians, center.value));
  return {
    value: withParams(scan, {
      geometry: {
        angles: angles.value.angles,
        angleUnit: angles.value.angleUnit,
        center: center.value,
        tilt: tilt.value,
      },
    }),
    warnings: [choice.angles, angles, { warnings: doubtFans(scan, { isCone }) }, center, tilt].flatMap(
      ({ warnings }) => warnings,
    ),
  };
}
