import type { Warning } from "../../contract/problem.ts";
import { clamp } from "../../numerics/series.ts";
import { spreadOf } from "../../numerics/statistics.ts";
import { middleColumn } from "../../scan/binning.ts";
import { doubtAngles, doubtHalfTurn } from "../../scan/geometry/angle-doubts.ts";
import { guessAngleUnit } from "../../scan/geometry/angle-unit.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { guessCenter } from "../../scan/geometry/center.ts";
import { guessDirection } from "../../scan/geometry/direction.ts";
import { guessTurn } from "../../scan/geometry/turn.ts";
import { usableViews, type Views } from "../../scan/geometry/views.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { indicesOf } from "../../scan/selection.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { correctedReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";
import { type AxisSurvey, doubtFans, guessTilt, surveyAxis } from "./axis.ts";
import type { LineIntegrals } from "./values.ts";

/** A reader's word that its file's angles may have the wrong sign. Planning settles that, or says so itself. */
export const leavesSenseOpen = ({ code }: Warning): boolean => code === "direction-assumed";

/** The row that tells most of the rays. Of a cone only the central one is a fan, but it may be empty. */
async function leadingRow(
  scan: Scan,
  { input, rows, sinograms }: LineIntegrals,
): Promise<{ row: number; sinogram: Sinogram }> {
  const clearest = { row: rows[0], sinogram: sinograms[0] };
  if (!scan.stack.isCone) return clearest;
  const row = clamp(Math.round(scan.stack.centerRow), 0, scan.shape.rows - 1);
  const sinogram = sinograms[rows.indexOf(row)] ?? (await correctedReader(scan, [row], input)(row));
  return spreadOf(sinogram.values, 0.02) > 0.2 * spreadOf(sinograms[0].values, 0.02)
    ? { row, sinogram }
    : clearest;
}

/**
 * The angles but for their sign, and the survey under them. One row of a fan or a cone can hide a full turn, so
 * that is tried too. It is the default for a cone, which a half turn doesn't determine.
 */
async function surveyAngles(
  { angles, beam, stack, params }: Scan,
  sinogram: Sinogram,
  surveyUnder: (angles: Guess<Angles>) => Promise<AxisSurvey>,
): Promise<{ spread: Guess<Angles>; survey: AxisSurvey }> {
  const unit = params.geometry?.angleUnit ?? "deg";
  const spread = angles ? guessAngleUnit(sinogram, angles) : guessTurn(sinogram, beam, unit);
  const isFull = spread.warnings.some(({ code }) => code === "full-turn");
  if (angles || !beam.fan || isFull) return { spread, survey: await surveyUnder(spread) };

  const fullTurn = guessTurn(sinogram, beam, unit, true);
  const full = await surveyUnder(fullTurn);
  if (stack.isCone && full.sense) return { spread: fullTurn, survey: full };
  const half = await surveyUnder(spread);
  const fitsBetter = Number(full.mismatch) < Number(half.mismatch);
  if (full.sense && (fitsBetter || !half.sense)) return { spread: fullTurn, survey: full };
  if (!stack.isCone) return { spread, survey: half };
  const detail =
    `No angles were given, and the views were spread over a ${half.sense ? "half" : "full"} turn, which they ` +
    "don't confirm. Give geometry.angles, above all for a short scan.";
  const assumed = noted((half.sense ? spread : fullTurn).value, "angles-assumed", detail);
  return { spread: assumed, survey: half.sense ? half : full };
}

/** The file's columns by which a tilt moves the axis from the central row to another. */
export function axisShift({ stack, detectorSpacing }: Scan, tilt: number, row: number): number {
  return (Math.tan((tilt * Math.PI) / 180) * (row - stack.centerRow) * stack.rowSpacing) / detectorSpacing;
}

/** Where the rays ran, from line integrals with all the file's views. */
export async function planGeometry(
  scan: Scan,
  values: LineIntegrals,
): Promise<Guess<{ angles: Angles; center: number; tilt: number }>> {
  const { beam, binning, shape, params } = scan;
  const { row, sinogram } = await leadingRow(scan, values);
  const isSenseOpen = !!beam.fan && (!scan.angles || scan.warnings.some(leavesSenseOpen));
  const { spread, survey } = await surveyAngles(scan, sinogram, ({ value }) =>
    surveyAxis(scan, toRadians(value, shape.views), values.input, isSenseOpen),
  );
  const angles = guessDirection(spread.value, survey.sense, isSenseOpen);
  const tilt = guessTilt(scan, survey);

  const all = { sinogram, angles: toRadians(angles.value, shape.views) };
  const selected = usableViews(all, indicesOf(scan.views));
  const doubts = [
    ...(spread.value === scan.angles ? doubtHalfTurn(sinogram, beam, all.angles) : []),
    ...doubtAngles(selected, beam),
    ...doubtFans(scan, survey),
  ];

  const keepsMiddle = params.algorithm?.preset === "paper" && params.geometry?.center !== "auto";
  const settled = scan.center ?? (keepsMiddle ? middleColumn(binning) : undefined);
  // All views tell the centre best, unless the others were left out for being faulty.
  const sets = (): Views[] =>
    scan.views.count < shape.views ? [usableViews(all, [...all.angles.keys()]), selected] : [selected];
  // One row shows the axis only at its own height, and only if its rays lie in one plane.
  const surveyed = tilt.value !== 0 || scan.stack.isCone || survey.isCone ? survey.center : undefined;
  const center =
    settled === undefined
      ? guessCenter(sets(), beam, binning, { surveyed, shift: axisShift(scan, tilt.value, row) })
      : sure(settled);
  return {
    value: { angles: angles.value, center: center.value, tilt: tilt.value },
    warnings: [...spread.warnings, ...angles.warnings, ...doubts, ...center.warnings, ...tilt.warnings],
  };
}
