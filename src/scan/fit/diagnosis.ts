import type { Warning } from "../../contract/problem.ts";
import { percent, poorFit } from "../../contract/review.ts";
import { type Binning, toColumn } from "../binning.ts";
import type { Coarse } from "./coarse.ts";
import {
  attemptOn,
  otherCenter,
  otherDirection,
  otherOpening,
  otherRange,
  otherUnit,
  spanOf,
  unhardened,
} from "./rivals.ts";
import { bestOf, type Trial, tryOut } from "./trial.ts";
import { beats, edgesOut, isPoor, mayBeBeaten, objectMotion } from "./verdicts.ts";

/** What the wording and the choice of rivals need to know of a scan. */
export interface Circumstances {
  binning: Binning;
  /** Absent if no angles were given. */
  angleUnit?: "deg" | "rad";
  isCenterStated: boolean;
  isAligned: boolean;
  /** Whether it is a stack that was taken to be upright. */
  mayLean: boolean;
  /** Whether its rows were taken as fans of their own. */
  isStackOfFans: boolean;
  /** Other ways to read the file that fit clearly better, as causes. */
  readings: string[];
}

/** A change that may explain the data better: the words for it, and the warning that is its own. */
interface Suspect {
  trial: Trial;
  cause: string;
  code?: string;
}

/** A centre this many detectors off is as good as right. */
const NEAR = 0.9;

function centerSuspect(coarse: Coarse, own: Trial, { binning, mayLean }: Circumstances): Suspect[] {
  const trial = otherCenter(coarse, own);
  if (Math.abs(trial.center - own.center) < NEAR) return [];
  const [found, given] = [trial.center, own.center].map((detector) => toColumn(binning, detector));
  const cause = `the axis lies near detector ${found.toFixed(1)}, not at ${+given.toFixed(2)}: set geometry.center to that, or to "auto"${mayLean ? ', and geometry.tilt to "auto" in case the axis leans' : ""}`;
  return [{ trial, cause, code: "center-misfit" }];
}

function rangeSuspect(own: Trial, rival: Trial, { angleUnit }: Circumstances): Suspect[] {
  if (Math.abs(Math.log(spanOf(rival) / spanOf(own))) < 0.03) return [];
  // Evenly spread views reach a step further than their last one.
  const steps = own.angles.length / (own.angles.length - 1);
  const [found, taken] = [rival, own].map((trial) => Math.round((spanOf(trial) * steps * 180) / Math.PI));
  const cause = `the views cover another range than ${taken}°, perhaps ${found}°: ${angleUnit ? "correct" : "give"} geometry.angles`;
  return [{ trial: rival, cause, code: angleUnit && "angles-doubtful" }];
}

function beamSuspect(own: Trial, trial: Trial): Suspect {
  const { opening } = trial;
  const distance = `about ${+(1 / Math.abs(opening)).toPrecision(2)} times the detector's width from it`;
  const source = Math.abs(opening) < 0.03 ? "very far away" : distance;
  const turned = opening < 0 ? ", and negate geometry.angles" : "";
  const cause = own.opening
    ? `the source is ${source}: check geometry.sourceToDetector and geometry.detectorSpacing${turned}`
    : `the beam is a fan or a cone, with its source ${source}: give geometry.sourceToOrigin and geometry.sourceToDetector${turned}`;
  return { trial, cause };
}

function suspectsOf(coarse: Coarse, own: Trial, scan: Circumstances): Suspect[] {
  const { angleUnit, isCenterStated } = scan;
  const attempt = attemptOn(coarse, !isCenterStated);
  const suspects = [
    ...(isCenterStated ? centerSuspect(coarse, own, scan) : []),
    ...rangeSuspect(own, otherRange(attempt, own), scan),
  ];
  const reversed = own.opening ? otherDirection(attempt, own) : own;
  const cause = "the stage turned the other way: give geometry.angles with the opposite sign";
  suspects.push({ trial: reversed, cause, code: "direction-doubtful" });
  if (!beats(coarse, reversed, own)) suspects.push(beamSuspect(own, otherOpening(attempt, own)));
  if (!isPoor(coarse, own)) return suspects;
  if (angleUnit) {
    const cause = `the angles are in ${angleUnit === "deg" ? "radians" : "degrees"}: correct geometry.angleUnit`;
    suspects.push({ trial: otherUnit(attempt, own, angleUnit), cause, code: "angles-misfit" });
  }
  return suspects;
}

/** What else makes a poor fit. None of it is tried, so the share of the motion that is left decides the order. */
function untriedCauses(isScrambled: boolean, scan: Circumstances): string[] {
  const order = "the views are not in the order of their angles, or not evenly spread: check geometry.angles";
  const moved = scan.isAligned ? [] : ["the sample moved during the scan: set input.align"];
  return [
    ...(isScrambled ? [order, ...moved] : [...moved, order]),
    ...(scan.isStackOfFans ? ['the beam is a cone: set geometry.type to "cone"'] : []),
    "the values are not line integrals of one object: check input.kind, the flat field and input.beamHardening",
  ];
}

function ownWarning({ code, cause }: Pick<Suspect, "code" | "cause">): Warning[] {
  return code
    ? [{ code, detail: `The geometry was used as given, but the views suggest that ${cause}.` }]
    : [];
}

function warningsFor(coarse: Coarse, own: Trial, found: Suspect[], scan: Circumstances): Warning[] {
  const isExplained = scan.readings.length > 0 || (found.length > 0 && !isPoor(coarse, found[0].trial));
  const isScrambled = !isExplained && own.misfit > 0.7 * objectMotion(coarse);
  const untried = isExplained ? [] : untriedCauses(isScrambled, scan);
  const tried = found
    .filter(({ trial }) => trial.misfit < 2 * found[0].trial.misfit)
    .map(({ cause, trial }) => `${cause} (which leaves ${percent(trial.misfit)})`);
  const finding = `In this geometry the best image leaves ${percent(own.misfit)} of a binned copy of the data unexplained, where noise accounts for ${percent(coarse.noise)}.`;
  if (isScrambled)
    return [
      ...ownWarning({ code: "angles-misfit", cause: untried[0] }),
      poorFit(finding, [...untried, ...tried]),
    ];
  const named = scan.readings.length > 0 ? [] : found.slice(0, 1).flatMap(ownWarning);
  return [...named, poorFit(finding, [...scan.readings, ...tried, ...untried])];
}

/**
 * Doubts a geometry if it fits poorly, or if another fits clearly better. Before any alarm, both get more sweeps, and
 * beam hardening gets its chance to explain the misfit.
 */
export function diagnose(coarse: Coarse, quick: Trial, scan: Circumstances): Warning[] {
  if (!mayBeBeaten(coarse, quick)) return [];
  const isAlarming = (trial: Trial, suspects: Suspect[]): boolean =>
    suspects.length + scan.readings.length > 0 || isPoor(coarse, trial);
  const suspects = suspectsOf(coarse, quick, scan).filter(({ trial }) => beats(coarse, trial, quick));
  if (!isAlarming(quick, suspects)) return [];

  const retried = (trial: Trial): Trial => tryOut(coarse, { ...trial, isThorough: true });
  const own = retried(quick);
  const excused = bestOf([own, unhardened(coarse, quick)]);
  const found = suspects
    .map((suspect) => ({ ...suspect, trial: retried(suspect.trial) }))
    .filter(({ trial }) => beats(coarse, trial, own) && edgesOut(coarse, trial, excused))
    .sort((a, b) => a.trial.misfit - b.trial.misfit);
  return isAlarming(excused, found) ? warningsFor(coarse, own, found, scan) : [];
}
