// What a gain or a misfit proves. Errors of different kinds add as squares.
import { meanSquare, sum } from "../../numerics/statistics.ts";
import { RAYS_PER_NOISE, type SmallCopy } from "./copy.ts";
import { arcOf, type Cause, explanationOf } from "./explanations.ts";
import { imageChange, type Trial } from "./trial.ts";

export interface Finding {
  cause: Cause;
  before: Trial;
  after: Trial;
}

export interface Calibration {
  first: Trial;
  last: Trial;
  findings: Finding[];
}

/** The share of the signal that coarse pixels and few sweeps leave of exact data. Truncated views settle more slowly. */
const PIXELS = { whole: 0.001, truncated: 0.002 };
/** And the share of the aliasing that passes for a fault. */
const ALIASED = 0.4;
/** A gain is beyond chance at so many standard deviations. Dark rays have this many times the usual variance. */
const CHANCE = { deviations: 4, variance: 1.5 };
/**
 * What an explanation must gain, in multiples of what it leaves unexplained: to join the model, to be preferred to a
 * simpler one, and to count as a fault if it has a few numbers, one for each view, or is pliant.
 */
export const MARGINS = { joins: 0.25, simpler: 0.5, few: 0.6, many: 2.5, pliant: 6 };
/** A fault changes the small image by this share, or explains this share of the object's motion. */
const MATTERS = { image: 0.03, motion: 0.025 };
/** It also gains this many times what chance could. */
const SURE = { few: 2, many: 1.4 };
/** What sound scans leave beyond their noise: shares of the noise, of the signal, of its motion, and of what shading explains. */
const SOUND = { noise: 1.3, signal: 0.006, motion: 0.05, shading: 1.4 };
/** However much shading a scan has, it is poor beyond this many times the others. */
const MOST_EXCUSED = 4;

export const gainOf = ({ before, after }: Pick<Finding, "before" | "after">): number =>
  before.misfit ** 2 - after.misfit ** 2;

/** The square of the misfit that noise does not account for. It is never taken for less than the pixels leave. */
export const excessOf = ({ misfit, copy, model }: Trial): number =>
  Math.max(misfit ** 2 - copy.noise ** 2, 0) +
  PIXELS[model.isWide ? "truncated" : "whole"] ** 2 +
  (ALIASED * copy.aliasing) ** 2;

/** The motion that is not noise. */
export const objectMotion = ({ motion, noise }: SmallCopy): number =>
  Math.sqrt(Math.max(motion ** 2 - noise ** 2, 0));

/** The most of the squared misfit that so many free numbers take by chance. V views can disagree in only V² / 2 ways. */
export function chanceOf({ copy, misfit, residual }: Trial, freedom: number): number {
  const independent = Math.min(residual.length / RAYS_PER_NOISE, copy.groups.length ** 2 / 2);
  return (misfit * (Math.sqrt(CHANCE.variance * freedom) + CHANCE.deviations)) ** 2 / independent;
}

/** Whether one trial is better than another by more than chance, and by more than a multiple of what it leaves. */
export function beats(after: Trial, before: Trial, lead = MARGINS.joins, freedom = 1): boolean {
  return gainOf({ before, after }) > Math.max(chanceOf(before, freedom), lead * excessOf(after));
}

const soundLevel = (copy: SmallCopy): number =>
  Math.hypot(SOUND.noise * copy.noise, SOUND.signal, SOUND.motion * objectMotion(copy), copy.aliasing);

/** Whether a trial leaves more than a sound scan without any shading does. */
export const isSuspect = (trial: Trial, share = 1): boolean =>
  excessOf(trial) > (share * soundLevel(trial.copy)) ** 2;

/** Whether mending a finding would show. */
export function matters(finding: Finding): boolean {
  const { cause, before, after } = finding;
  // A shift by a pixel of the detector does, however little it is in the copy.
  const moves =
    cause === "center" || cause === "shifts"
      ? after.model[cause].map((value, i) => value - before.model[cause][i])
      : [0];
  // The image absorbs the slow part of a motion, and keeps it when the rest is mended.
  const isMotion =
    ["wobbles", "shifts", "swellings"].includes(cause) &&
    Math.sqrt(gainOf(finding)) > MATTERS.motion * objectMotion(after.copy);
  return (
    cause === "direction" || isMotion || meanSquare(moves) > 1 || imageChange(before, after) > MATTERS.image
  );
}

/** Ranges that differ by this factor are different scans. */
const OTHER_RANGE = 1.5;

/** No shading passes for the other direction, another range or an axis on another detector, so these need not stand out from it. */
const isUnshaded = ({ cause, before, after }: Finding): boolean =>
  cause === "direction" ||
  (cause === "range" &&
    Math.abs(Math.log(arcOf(after.model) / arcOf(before.model))) > Math.log(OTHER_RANGE)) ||
  (cause === "center" && Math.abs(after.model.center[0] - before.model.center[0]) > 1 / 2);

/**
 * The findings that stand out. A real scan has scatter, hardening and more, each of which some explanation takes a little
 * of. A fault dwarfs all that is left after it, apart from other faults.
 */
function dominant({ findings, last }: Calibration): Finding[] {
  const found: Finding[] = [];
  for (const finding of findings.toReversed()) {
    const { isPliant, isRefitted, freedom } = explanationOf(finding.cause);
    const left = Math.max(excessOf(finding.after) - sum(found.map(gainOf)), excessOf(last));
    const kind = isRefitted ? "many" : "few";
    const least = Math.max(
      MARGINS[isPliant ? "pliant" : isUnshaded(finding) ? "joins" : kind] * left,
      SURE[kind] * chanceOf(finding.before, freedom(finding.before)),
    );
    if (gainOf(finding) > least) found.unshift(finding);
  }
  return found;
}

export const faultsOf = (calibration: Calibration): Finding[] => dominant(calibration).filter(matters);

/**
 * Whether more is left than sound scans have, once the faults are taken out. Shading is the mark of a real beam and
 * detector, and excuses about as much again. Motion that was only partly explained is still there in the image.
 */
export function isLeftPoor(calibration: Calibration): boolean {
  const [faults, level] = [dominant(calibration), soundLevel(calibration.last.copy)];
  const gains = (isShading: boolean): number =>
    sum(
      calibration.findings
        .filter((one) => !faults.includes(one) && !!explanationOf(one.cause).isShading === isShading)
        .map(gainOf),
    );
  const excused = Math.min(level ** 2 + SOUND.shading ** 2 * gains(true), (MOST_EXCUSED * level) ** 2);
  return excessOf(calibration.last) + gains(false) > excused;
}
