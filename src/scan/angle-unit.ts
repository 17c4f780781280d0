import { invalidParameter } from "../contract/problem.ts";
import type { GeometryParams } from "../contract/scan-params.ts";
import { extremes } from "../numerics/statistics.ts";
import type { Angles, Spread } from "./angles.ts";
import { halfTurn, TURN } from "./angles.ts";
import { type Guess, noted, sure } from "./guess.ts";

/** Whether angles without a unit are radians: as degrees they would span no scan, and they aren't whole. */
function looksLikeRadians(values: number[]): boolean {
  const { min, max } = extremes(values);
  return max > min && max - min <= 1.05 * TURN && max <= 2.1 * TURN && !values.every(Number.isInteger);
}

/** Fills in a spread's defaults, and the unit as far as the numbers alone tell it. */
export function resolveAngles(
  given: NonNullable<GeometryParams["angles"]>,
  unit?: Angles["angleUnit"],
): Guess<Angles> {
  const listed = Array.isArray(given);
  const values = listed ? given : [given.start ?? 0, given.stop ?? given.start ?? 0];
  if (values.some((angle) => Math.abs(angle) > 1e9)) {
    throw invalidParameter("An angle lies beyond ±1e9. Check that geometry.angles holds the views' angles.");
  }
  const angleUnit = unit ?? (looksLikeRadians(values) ? "rad" : "deg");
  const angles: Angles = listed
    ? { angles: given, angleUnit, isUnitGuessed: !unit }
    : { angles: withEnds(given, angleUnit), angleUnit };
  if (unit || angleUnit === "deg") return sure(angles);
  return noted(angles, "angles-in-radians", extremes(values));
}

function withEnds(given: Partial<Spread>, unit: Angles["angleUnit"]): Spread {
  const { start = 0, stop = start + halfTurn(unit), endpoint = false } = given;
  if (start === stop) throw invalidParameter(`geometry.angles starts and stops at ${start}: give a range.`);
  return { start, stop, endpoint };
}
