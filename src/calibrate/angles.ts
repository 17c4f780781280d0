// The angles of a scan: a first guess where none were given, and what the calibration makes of it.

import type { Warning } from "../contract/problem.ts";
import { warning } from "../contract/warnings/index.ts";
import { fanSlope } from "../geometry/circle.ts";
import { stepsOf } from "../numerics/series.ts";
import { median } from "../numerics/statistics.ts";
import { type Angles, halfTurn } from "../scan/angles.ts";
import type { Guess } from "../scan/guess.ts";
import { circleOfScan, type Scan } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import { fitted } from "./fit/calibration.ts";
import type { SmallCopy } from "./fit/copy.ts";
import type { Cause } from "./fit/explanations.ts";
import { arcOf, recentered, reversed, settled, stretched } from "./fit/explanations.ts";
import { type Model, soundModel } from "./fit/model.ts";
import { bestOf, directionOf, type Trial, tryOut } from "./fit/trial.ts";
import type { Calibration } from "./fit/verdicts.ts";
import { beats, excessOf, faultsOf, gainOf, isSuspect, matters, objectMotion } from "./fit/verdicts.ts";
import { repeatsFirst } from "./geometry/turn.ts";

/** Of two guesses, the later must gain this share of what it leaves. */
const EDGE = 0.2;

const edgesOut = (trial: Trial, other: Trial): boolean =>
  beats(trial, other, 0) &&
  gainOf({ before: other, after: trial }) > EDGE * Math.max(trial.misfit ** 2, excessOf(trial));
/** A real scan's shading can pull the range by this share. A smaller change must be a clear fault. */
const SLIGHT = 0.02;
/** An object that moves by less of the signal looks the same from all sides. */
const STILL = 0.01;
/** A range up to this share of a half turn has next to no ray twice, so nothing confirms it. */
const UNCONFIRMED = 0.95;

export const isShort = (circle: Pick<Model, "angles">): boolean =>
  circle.angles.length > 1 && arcOf(circle) < UNCONFIRMED * Math.PI;

/** Whether the views may choose the direction of rotation: nobody stated it, or only by a scanner's convention. */
export function isDirectionOpen({ optics, angles, params, files }: Scan): boolean {
  const isScanners = !params.geometry?.angles && !files.angles?.metadata.angles;
  return (
    !!optics.fan && (!angles || (isScanners && !!files.sinogram.metadata.signInDoubt?.includes("angles")))
  );
}

/** The model of a scan as it was stated. Without angles it has a half turn. */
export function statedModel(scan: Scan, copy: SmallCopy): Model {
  const [{ angles, center }, { min = 0 }] = [circleOfScan(scan), scan.params.algorithm?.bounds ?? {}];
  const given = { angles, center, fanWidth: fanSlope(scan.optics, scan.optics.detectors) };
  const bounds = {
    isSigned: min === null || min < 0,
    isWide: copy.isTruncated,
    isCenterOpen: scan.center === undefined,
  };
  return soundModel({ ...given, ...bounds }, copy.sinogram.detectors);
}

export interface Start {
  trial: Trial;
  /** Whether it beat the other turn, and the other direction. */
  isRangeClear: boolean;
  isDirectionClear: boolean;
}

/** The best of the usual geometries that the scan leaves open. A half turn doesn't determine a fan, so a full one comes first there.
 * Each is fitted under the given `causes` first, since a grave fault can hide the right one. */
export function startOf(scan: Scan, copy: SmallCopy, causes: Cause[] = []): Start {
  const stated = statedModel(scan, copy);
  const prefersFull = scan.optics.isCone || (!!scan.optics.fan && objectMotion(copy) > STILL);
  const ranges = scan.angles
    ? [stated]
    : (prefersFull ? [2, 1] : [1, 2]).map((turns) => stretched(stated, turns));
  const atItsBest = (model: Model): Trial => {
    const own = fitted(tryOut(copy, settled(copy, model)), causes);
    // A wrong centre that was stated spoils a full turn more than a half one.
    return model.isCenterOpen || scan.angles || !isSuspect(own)
      ? own
      : bestOf([own, tryOut(copy, recentered(copy, own.model))]);
  };
  const trials = ranges.map((model) =>
    [model, ...(isDirectionOpen(scan) ? reversed(model) : [])].map(atItsBest),
  );
  const trial = trials.flat().reduce((best, other) => (edgesOut(other, best) ? other : best));
  const isAhead = (rivals: Trial[]): boolean =>
    rivals.length > 0 && rivals.every((rival) => edgesOut(trial, rival));
  const isMoved = !stated.isCenterOpen && trial.model.center !== stated.center;
  return {
    trial: isMoved ? tryOut(copy, { ...trial.model, center: stated.center }) : trial,
    isRangeClear: isAhead(trials.filter((alike) => !alike.includes(trial)).flat()),
    isDirectionClear: isAhead(
      trials.flat().filter(({ model }) => directionOf(model) !== directionOf(trial.model)),
    ),
  };
}

/** Scans mostly end on a whole number of half turns, or a step short of it. That is taken unless the fit knows better. */
function rounded(
  row: Sinogram,
  free: Trial,
  isFitted: boolean,
): { trial: Trial; turns?: number; endpoint: boolean } {
  const { copy, model } = free;
  const [span, step] = [
    model.angles[model.angles.length - 1] - model.angles[0],
    median(stepsOf(model.angles)),
  ];
  const turns = Math.max(Math.round(span / Math.PI), 1);
  const reaching = (places: Float64Array, beyond: number): Trial => {
    const unit = (turns * Math.PI) / (places[places.length - 1] + beyond);
    return tryOut(copy, { ...model, angles: places.map((place) => place * unit) });
  };
  // Each view's place, counted in steps. Frames are lost or repeated whole.
  const extra = span / step - (model.angles.length - 1);
  const placesWith = (whole: number): Float64Array =>
    model.angles.map((angle, view) => view + (((angle - model.angles[0]) / step - view) * whole) / extra);
  const places =
    Math.abs(extra) < 1 / 2
      ? [model.angles.map((_, view) => view)]
      : [Math.floor(extra), Math.ceil(extra)].map(placesWith);
  const open = isFitted ? bestOf(places.map((some) => reaching(some, 1))) : free;
  const closed = bestOf(places.map((some) => reaching(some, 0)));
  // Among many views one step hardly shows in the fit, so the first and the last are compared as well.
  const isFan = !!model.fanWidth[0];
  const seam = isFan && turns === 1 ? false : repeatsFirst(row, turns % 2 === 0);
  const isSlightlyBetter = closed.misfit < open.misfit;
  const endpoint =
    !edgesOut(open, closed) &&
    (turns % 2
      ? seam !== false && (edgesOut(closed, open) || (!!seam && isSlightlyBetter))
      : (seam ?? (edgesOut(closed, open) || (isSlightlyBetter && row.views % 2 === 1))));
  const trial = endpoint ? closed : open;
  return isFitted && beats(free, trial) && matters({ cause: "range", before: trial, after: free })
    ? { trial: free, endpoint: false }
    : { trial, turns, endpoint };
}

const tidy = (value: number, digits: number): number => +value.toFixed(digits) || 0;

/** Angles for a scan that came without any, and the trial that they are from. */
function guessedAngles(
  scan: Scan,
  row: Sinogram,
  start: Start,
  calibration: Calibration,
): Guess<Angles> & { trial: Trial } {
  const faults = faultsOf(calibration);
  const found = calibration.findings.filter(
    (one) =>
      (one.cause === "range" &&
        matters(one) &&
        (faults.includes(one) || Math.abs(arcOf(one.after.model) / arcOf(one.before.model) - 1) > SLIGHT)) ||
      (one.cause === "skip" && faults.includes(one)),
  );
  const from =
    found.length > 0
      ? calibration.findings.findLast((one) => found.includes(one) || faults.includes(one))
      : undefined;
  const { trial, turns, endpoint } = rounded(row, from?.after ?? start.trial, !!from);
  const angleUnit = scan.params.geometry?.angleUnit ?? "deg";
  const [direction, { angles }] = [directionOf(trial.model), trial.model];
  const [steps, unit] = [stepsOf(angles), (direction * halfTurn(angleUnit)) / Math.PI];
  const [span, step] = [angles[angles.length - 1] - angles[0], median(steps)];
  const range = turns ? turns * Math.PI : span + step;
  const degrees = tidy((range * 180) / Math.PI, 2);

  const warnings: Warning[] = [
    turns === 2
      ? warning("full-turn", { endpoint })
      : turns === 1 && endpoint
        ? warning("end-view-repeated")
        : warning("angles-estimated", { degrees }),
  ];
  const isTurning = scan.optics.isCone || objectMotion(trial.copy) > Math.max(trial.misfit, STILL);
  // A cone needs more than a half turn, so no scanner stops there.
  const isUnlikely = isShort(trial.model) || (scan.optics.isCone && turns === 1);
  if (isUnlikely || (!from && isTurning && !start.isRangeClear))
    warnings.push(warning("angles-assumed", { degrees }));
  const uneven = [...steps.keys()].filter((view) => Math.abs(steps[view] / step - 1) > 1 / 4);
  if (!found.some(({ cause }) => cause === "skip") || uneven.length === 0) {
    const stop = turns ? turns * direction * halfTurn(angleUnit) : tidy(range * unit, 4);
    return { value: { angles: { start: 0, stop, endpoint }, angleUnit }, warnings, trial };
  }
  const lost = Math.round(span / step) - steps.length;
  warnings.push(warning("views-respaced", { first: uneven[0], last: uneven[uneven.length - 1] + 1, lost }));
  return {
    value: { angles: Array.from(angles, (angle) => tidy((angle - angles[0]) * unit, 5)), angleUnit },
    warnings,
    trial,
  };
}

export function negated({ angles, ...unit }: Angles): Angles {
  // 0 − 0 is 0, where −0 would not survive JSON.
  if (Array.isArray(angles)) return { ...unit, angles: angles.map((angle) => 0 - angle) };
  return { ...unit, angles: { ...angles, start: 0 - angles.start, stop: 0 - angles.stop } };
}

/** Given angles stay, apart from a unit or a direction that was only taken for granted. */
function givenAngles(
  given: Angles,
  start: Start,
  calibration: Calibration,
): Guess<Angles> & { trial: Trial } {
  const mayBeRadians =
    given.isUnitGuessed &&
    given.angleUnit === "deg" &&
    Array.isArray(given.angles) &&
    !given.angles.every(Number.isInteger);
  const unit = faultsOf(calibration).find(
    ({ cause, before, after }) =>
      cause === "unit" && Math.abs(after.model.angles[1]) > Math.abs(before.model.angles[1]),
  );
  const [isRadians, trial] = mayBeRadians && unit ? [true, unit.after] : [false, start.trial];
  const angles: Angles = isRadians ? { ...given, angleUnit: "rad" } : given;
  return {
    value: directionOf(trial.model) < 0 ? negated(angles) : angles,
    warnings: isRadians ? [warning("angles-in-radians", {})] : [],
    trial,
  };
}

/** The angles to solve with. A row that is too small or empty has no fit, and gets the usual turn. */
export function planAngles(
  scan: Scan,
  row: Sinogram,
  fit?: { start: Start; calibration: Calibration },
): Guess<Angles> & { trial?: Trial } {
  if (!fit) {
    const [angleUnit, turns] = [scan.params.geometry?.angleUnit ?? "deg", scan.optics.isCone ? 2 : 1];
    const usual = { angles: { start: 0, stop: turns * halfTurn(angleUnit), endpoint: false }, angleUnit };
    const said =
      turns > 1 ? warning("angles-assumed", { degrees: 360 }) : warning("angles-estimated", { degrees: 180 });
    return { value: scan.angles ?? usual, warnings: scan.angles ? [] : [said] };
  }
  const { start, calibration } = fit;
  const found = scan.angles
    ? givenAngles(scan.angles, start, calibration)
    : guessedAngles(scan, row, start, calibration);
  const isClear = start.isDirectionClear || found.trial.misfit < start.trial.misfit / 2 || !!scan.angles;
  if (directionOf(found.trial.model) < 0) found.warnings.push(warning("direction-reversed"));
  else if (isDirectionOpen(scan) && !isClear) found.warnings.push(warning("direction-assumed"));
  return found;
}
