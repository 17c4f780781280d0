import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { percent } from "../../contract/warnings/kind.ts";
import { type Binning, binnedShape, toColumn } from "../../scan/binning.ts";
import type { Downsampled } from "./downsample.ts";
import {
  attemptOn,
  otherCenter,
  otherDirection,
  otherFanWidth,
  otherRange,
  otherUnit,
  spanOf,
  stretched,
  unhardened,
} from "./rivals.ts";
import { recentered } from "./search.ts";
import type { Trial } from "./trial.ts";
import { bestOf, tryOut } from "./trial.ts";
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
  isStack: boolean;
  isCone: boolean;
  /** Other ways to read the file that fit clearly better, as causes. */
  readings: string[];
}

/** A change that may explain the data better: the words for it, and the warning that is its own. */
interface Suspect {
  trial: Trial;
  cause: string;
  code?: "center-misfit" | "angles-doubtful" | "angles-misfit" | "direction-doubtful";
  /** Its range of angles over the scan's, if that is another. */
  stretch?: number;
  /** What its misfit is multiplied by before it is compared. */
  handicap?: number;
}

/**
 * A narrower range repeats fewer rays, so it fits any data better. A far wider one has no such help, and nor has a
 * centre that lies further off than faults of the detector could pull it.
 */
const HANDICAPS = { loose: 1.5, strict: 0.85 };

const weighed = ({ trial, handicap = 1 }: Suspect): { misfit: number } => ({
  misfit: handicap * trial.misfit,
});

/** A centre this many detectors off is as good as right. */
const NEAR = 0.9;

function centerSuspect(own: Trial, trial: Trial, { binning, mayLean }: Circumstances): Suspect[] {
  const distance = Math.abs(trial.center - own.center);
  if (distance < NEAR) return [];
  const [found, given] = [trial.center, own.center].map((detector) => toColumn(binning, detector));
  const cause = `the axis lies near detector ${found.toFixed(1)}, not at ${+given.toFixed(2)}: set geometry.center to that, or to "auto"${mayLean ? ', and geometry.tilt to "auto" in case the axis leans' : ""}`;
  const isFar = distance > Math.max(2, 0.01 * binnedShape(binning).detectors);
  return [{ trial, cause, code: "center-misfit", handicap: isFar ? HANDICAPS.strict : 1 }];
}

function rangeSuspect(own: Trial, rival: Trial, { angleUnit }: Circumstances): Suspect[] {
  const stretch = spanOf(rival) / spanOf(own);
  if (!(Math.abs(Math.log(stretch)) > 0.03)) return [];
  // Evenly spread views reach a step further than their last one.
  const steps = own.angles.length / (own.angles.length - 1);
  const [found, taken] = [rival, own].map((trial) => Math.round((spanOf(trial) * steps * 180) / Math.PI));
  const cause = `the views cover another range than ${taken}°, perhaps ${found}°: ${angleUnit ? "correct" : "give"} geometry.angles`;
  const handicap = stretch < 1 ? HANDICAPS.loose : stretch > 1.8 ? HANDICAPS.strict : 1;
  return [{ trial: rival, stretch, handicap, cause, code: angleUnit && "angles-doubtful" }];
}

function beamSuspect(own: Trial, trial: Trial): Suspect {
  const { fanWidth } = trial;
  const distance = `about ${+(1 / Math.abs(fanWidth)).toPrecision(2)} times the detector's width from it`;
  const source = Math.abs(fanWidth) < 0.03 ? "very far away" : distance;
  const turned = fanWidth < 0 ? ", and negate geometry.angles" : "";
  const cause = own.fanWidth
    ? `the source is ${source}: check geometry.sourceToDetector and geometry.detectorSpacing${turned}`
    : `the beam is a fan or a cone, with its source ${source}: give geometry.sourceToOrigin and geometry.sourceToDetector${turned}`;
  return { trial, cause };
}

function suspectsOf(coarse: Downsampled, own: Trial, scan: Circumstances): Suspect[] {
  const { angleUnit, isCenterStated } = scan;
  const attempt = attemptOn(coarse, !isCenterStated);
  const suspects = [
    ...(isCenterStated ? centerSuspect(own, otherCenter(coarse, own), scan) : []),
    ...rangeSuspect(own, otherRange(attempt, own), scan),
  ];
  const reversed = own.fanWidth ? otherDirection(attempt, own) : own;
  const cause = "the stage turned the other way: give geometry.angles with the opposite sign";
  suspects.push({ trial: reversed, cause, code: "direction-doubtful" });
  if (!beats(coarse, reversed, own)) suspects.push(beamSuspect(own, otherFanWidth(attempt, own)));
  if (!isPoor(coarse, own)) return suspects;
  // A fan that is sent with nothing fits no parallel turn, and may have been taken for a half one.
  if (!angleUnit && !own.fanWidth && spanOf(own) < 4) {
    const { trial, cause } = beamSuspect(own, otherFanWidth(attempt, attempt(stretched(own, 2))));
    if (trial.fanWidth)
      suspects.push({
        trial,
        cause: `the views cover a full turn, and ${cause}`,
        handicap: HANDICAPS.strict,
      });
  }
  if (angleUnit) {
    const cause = `the angles are in ${angleUnit === "deg" ? "radians" : "degrees"}: correct geometry.angleUnit`;
    suspects.push({ trial: otherUnit(attempt, own, angleUnit), cause, code: "angles-misfit" });
  }
  return suspects;
}

/** What else makes a poor fit. None of it is tried, so the share of the motion that is left decides the order. */
function untriedCauses(own: Trial, isScrambled: boolean, scan: Circumstances): string[] {
  const order = scan.angleUnit
    ? "the views are not in the order of their angles, or not evenly spread: check geometry.angles"
    : "the views cover a full turn or another range, or are not in the order of their angles: give geometry.angles";
  const moved = scan.isAligned ? [] : ["the sample moved during the scan: set input.align"];
  const beam = own.fanWidth
    ? []
    : [
        "the beam is a fan or a cone: set geometry.type, geometry.sourceToOrigin and geometry.sourceToDetector",
      ];
  // What was never stated is likelier to be wrong than the sample is to have moved.
  const likeliest =
    isScrambled || (!scan.angleUnit && scan.isStack)
      ? [order, ...beam, ...moved]
      : [...moved, order, ...beam];
  return [
    ...likeliest,
    ...(own.fanWidth && scan.isStack && !scan.isCone
      ? ['the beam is a cone: set geometry.type to "cone"']
      : []),
    "the values are not line integrals of one object: check input.kind, the flat field and input.beamHardening",
  ];
}

function ownWarning({ code, cause }: Pick<Suspect, "code" | "cause">): Warning[] {
  return code ? [warning(code, { cause })] : [];
}

function warningsFor(coarse: Downsampled, own: Trial, found: Suspect[], scan: Circumstances): Warning[] {
  const isExplained = scan.readings.length > 0 || (found.length > 0 && !isPoor(coarse, found[0].trial));
  const isScrambled = !isExplained && own.misfit > 0.7 * objectMotion(coarse);
  const untried = isExplained ? [] : untriedCauses(own, isScrambled, scan);
  const tried = found
    .filter((suspect) => weighed(suspect).misfit < 2 * weighed(found[0]).misfit)
    .map(({ cause, trial }) => `${cause} (which leaves ${percent(trial.misfit)})`);
  const finding = `In this geometry ${percent(own.misfit)} of the binned data stay unexplained, where noise accounts for ${percent(coarse.noise)}.`;
  if (isScrambled)
    return [
      ...ownWarning({ code: "angles-misfit", cause: untried[0] }),
      warning("poor-fit", { finding, causes: [...untried, ...tried] }),
    ];
  const named = scan.readings.length > 0 ? [] : found.slice(0, 1).flatMap(ownWarning);
  return [...named, warning("poor-fit", { finding, causes: [...scan.readings, ...tried, ...untried] })];
}

/**
 * Doubts a geometry if it fits poorly, or if another fits clearly better. Before any alarm, both get more sweeps, and
 * beam hardening gets its chance to explain the misfit.
 */
function doubtMotion(coarse: Downsampled, quick: Trial, scan: Circumstances): Warning[] {
  if (!mayBeBeaten(coarse, quick)) return [];
  const isAlarming = (trial: Trial, suspects: Suspect[]): boolean =>
    suspects.length + scan.readings.length > 0 || isPoor(coarse, trial);
  const suspects = suspectsOf(coarse, quick, scan).filter((suspect) =>
    beats(coarse, weighed(suspect), quick),
  );
  if (!isAlarming(quick, suspects)) return [];

  const retried = (trial: Trial): Trial => tryOut(coarse, { ...trial, isThorough: true });
  const own = retried(quick);
  const excused = bestOf([own, unhardened(coarse, quick)]);
  // Given time, too narrow a range fits almost anything. So the first trials stand if a wider one explains much motion.
  const isPlain = ({ stretch = 1 }: Suspect): boolean =>
    stretch > 1.5 && objectMotion(coarse) > 8 * quick.misfit;
  const isConfirmed = (suspect: Suspect): boolean =>
    beats(coarse, weighed(suspect), own) && edgesOut(coarse, weighed(suspect), excused);
  const found = suspects
    .map((suspect) => ({ ...suspect, trial: retried(suspect.trial) }))
    .filter((suspect) => isPlain(suspect) || isConfirmed(suspect))
    .sort((a, b) => weighed(a).misfit - weighed(b).misfit);
  return isAlarming(excused, found) ? warningsFor(coarse, own, found, scan) : [];
}

/** About a wrong centre, a round object on the axis leaves the same in every view, which otherwise passes for stripes. */
function doubtSteadyPart(coarse: Downsampled, own: Trial, scan: Circumstances): Warning[] {
  if (!scan.isCenterStated || !mayBeBeaten(coarse, { misfit: own.whole })) return [];
  const rival = tryOut(coarse, recentered(coarse, own));
  const isBetter = beats(coarse, { misfit: rival.whole }, { misfit: own.whole });
  return isBetter ? centerSuspect(own, rival, scan).flatMap(ownWarning) : [];
}

/** The doubts about a geometry, from its first trial. */
export function diagnose(coarse: Downsampled, own: Trial, scan: Circumstances): Warning[] {
  const doubts = doubtMotion(coarse, own, scan);
  const namesCenter = doubts.some(({ code }) => code === "center-misfit");
  return [...(namesCenter ? [] : doubtSteadyPart(coarse, own, scan)), ...doubts];
}
