// Chooses among the few geometries that a scan's statements leave open, by their fit.

import type { Angles } from "../../scan/angles.ts";
import { toRadians } from "../../scan/angles.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { anglesOver, repeatsFirst } from "../geometry/turn.ts";
import type { Downsampled } from "./downsample.ts";
import { attemptOn, otherCenter, otherUnit } from "./rivals.ts";
import { searchCenter } from "./search.ts";
import type { Candidate, Trial } from "./trial.ts";
import { bestOf } from "./trial.ts";
import { beats, edgesOut, mayBeBeaten, objectMotion } from "./verdicts.ts";

/** What is known of a row's geometry before any trial. */
export interface Given extends Omit<Candidate, "angles"> {
  angles?: Angles;
  angleUnit: Angles["angleUnit"];
  isCenterOpen: boolean;
  isDirectionOpen: boolean;
  /** A half turn doesn't determine a cone, so a full one is its default. */
  isCone: boolean;
}

export interface Choice {
  /** With the sign that they were given, or rising. */
  angles: Guess<Angles>;
  /** −1 if the stage turned the other way. Absent if that was not tried, or the fit doesn't tell. */
  direction?: number;
  /** Whether angles that nobody gave might as well have another range, and the image would show it. */
  isAssumed: boolean;
  /** Absent for a row that is too small or empty. */
  trial?: Trial;
}

/** Two trials a step apart leave the same noise, so even this share of the misfit tells between them. */
const SLIGHT = 0.01;

interface Option extends Trial {
  spread: Guess<Angles>;
}

const isFullTurn = ({ warnings }: Guess<Angles>): boolean =>
  warnings.some(({ code }) => code === "full-turn");

/** The angles that the scan may have, the default first. */
function spreadsOf({ angles, angleUnit, isCone, fanWidth }: Given, coarse?: Downsampled): Guess<Angles>[] {
  if (angles) return [sure(angles)];
  // Nor does it determine a fan, unless the object looks the same from all sides.
  const prefersFull = isCone || (!!fanWidth && !!coarse && objectMotion(coarse) > 0.01);
  return [prefersFull, !prefersFull].map((isFull) => anglesOver({ isFull, endpoint: false }, angleUnit));
}

/** Each spread, turned each way that is open. Where none wins by far, a wrong centre may be to blame. */
function tryOptions(row: Sinogram, coarse: Downsampled, given: Given): Option[] {
  const attempt = attemptOn(coarse, given.isCenterOpen);
  const options = spreadsOf(given, coarse).flatMap((spread) =>
    (given.isDirectionOpen ? [1, -1] : [1]).map((direction) => ({
      ...attempt({
        ...given,
        angles: toRadians(spread.value, row.views),
        fanWidth: direction * given.fanWidth,
      }),
      spread,
    })),
  );
  const best = bestOf(options);
  const isClear = options.every((option) => option === best || option.misfit > 3 * best.misfit);
  if (isClear || !mayBeBeaten(coarse, best)) return options;
  return options.map((option) => ({
    ...(given.isCenterOpen ? searchCenter : otherCenter)(coarse, option),
    spread: option.spread,
  }));
}

/** Angles without a unit may be radians after all, as when golden angles count on past a turn. */
function withUnit(coarse: Downsampled, option: Option, { angles, isCenterOpen }: Given): Option {
  const isOpen = angles?.isUnitGuessed && angles.angleUnit === "deg" && Array.isArray(angles.angles);
  if (!isOpen || (angles.angles as number[]).every(Number.isInteger) || !mayBeBeaten(coarse, option))
    return option;
  const asRadians = otherUnit(attemptOn(coarse, isCenterOpen), option, "deg");
  if (!(asRadians.misfit < option.misfit / 2 && beats(coarse, asRadians, option))) return option;
  return { ...asRadians, spread: noted({ ...angles, angleUnit: "rad" }, "angles-in-radians", {}) };
}

/**
 * Whether the last view repeats the first. Among many views one step hardly shows in the fit, so the two views are
 * compared as well. Full turns that repeat it mostly have an odd count.
 */
function withEnd(row: Sinogram, coarse: Downsampled, open: Option, given: Given): Option {
  const isFull = isFullTurn(open.spread);
  if (given.fanWidth && !isFull) return open;
  const spread = anglesOver({ isFull, endpoint: true }, given.angleUnit);
  const attempt = attemptOn(coarse, given.isCenterOpen);
  const closed = { ...attempt({ ...open, angles: toRadians(spread.value, row.views) }), spread };
  if (edgesOut(coarse, open, closed)) return open;
  const seam = repeatsFirst(row, isFull);
  const gain = 1 - closed.misfit / open.misfit;
  // The mirror's place is free, and can make up for a step of an object that only shifts. So the fit must agree.
  const isRepeated = isFull
    ? (seam ?? (Math.abs(gain) > SLIGHT ? gain > 0 : row.views % 2 === 1))
    : seam !== false && (edgesOut(coarse, closed, open) || (seam && gain > SLIGHT));
  return isRepeated ? closed : open;
}

export function chooseAngles(row: Sinogram, coarse: Downsampled | undefined, given: Given): Choice {
  if (!coarse) return { angles: spreadsOf(given)[0], isAssumed: !given.angles && given.isCone };
  const options = tryOptions(row, coarse, given);
  // The earliest that the best doesn't edge out.
  const best = bestOf(options);
  const chosen = options.find((option) => !edgesOut(coarse, best, option)) ?? best;
  const isAhead = (isRival: (option: Option) => boolean): boolean =>
    options.some(isRival) && options.filter(isRival).every((rival) => edgesOut(coarse, chosen, rival));
  const isTurning = objectMotion(coarse) > Math.max(chosen.misfit, 0.01);
  const { spread, ...trial } = given.angles
    ? withUnit(coarse, chosen, given)
    : withEnd(row, coarse, chosen, given);
  return {
    angles: spread,
    direction: isAhead(({ fanWidth }) => fanWidth !== chosen.fanWidth)
      ? Math.sign(chosen.fanWidth)
      : undefined,
    isAssumed:
      !given.angles && (isTurning || given.isCone) && !isAhead((option) => option.spread !== chosen.spread),
    trial,
  };
}
