// Holds the planned scan against its own data. All has been stated or mended by now, so each fault that is left is a doubt.

import type { Params } from "../contract/params.ts";
import { warning } from "../contract/warnings/index.ts";
import { inViews, percent } from "../contract/warnings/kind.ts";
import { stepsOf } from "../numerics/series.ts";
import { extremes, median, variance } from "../numerics/statistics.ts";
import { Projections } from "../preprocess/projections.ts";
import { toColumn } from "../scan/binning.ts";
import type { Guess } from "../scan/guess.ts";
import { noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { indexAt, indicesOf } from "../scan/selection.ts";
import { statedModel } from "./angles.ts";
import type { Calibrated } from "./draft.ts";
import { centralRow, copyOfRow } from "./draft.ts";
import { calibrate, fitted } from "./fit/calibration.ts";
import { arcOf, recentered } from "./fit/explanations.ts";
import type { Course } from "./fit/model.ts";
import type { Trial } from "./fit/trial.ts";
import { imageChange, tryOut } from "./fit/trial.ts";
import type { Calibration, Finding } from "./fit/verdicts.ts";
import { beats, faultsOf, isLeftPoor, MARGINS, objectMotion } from "./fit/verdicts.ts";
import { LEAST_ROWS } from "./geometry/axis/frames.ts";
import { viewsApart } from "./mends.ts";

/** Lifts the lower bound for line integrals that only an image with negative values fits, unless they have lost their sign. */
export function planBound(
  { params: { algorithm }, kind }: Scan,
  { faults, warnings }: Calibrated,
): Guess<Params> {
  const isOpen = algorithm?.bounds?.min === undefined && algorithm?.operator !== "em";
  const hasLostSign = warnings.some(({ code }) => code === "negative-line-integrals");
  if (!faults.some(({ cause }) => cause === "sign") || !isOpen || kind !== "line-integrals" || hasLostSign)
    return sure({});
  return noted({ algorithm: { bounds: { ...algorithm?.bounds, min: null } } }, "negative-values");
}

/** Ranges of angles that differ by this share differ by rounding. */
const SAME_ARC = 1e-6;

/** The calibration of the row that the solver gets. A centre that was given may be meant for the selected slices alone. */
async function recalibrate(
  { scan, leading, calibration, faults }: Calibrated,
  placed: Scan,
): Promise<Calibration | undefined> {
  const { slices, shape, optics, views } = scan;
  const isLocal = !optics.isCone && scan.center !== undefined && slices.count < shape.rows;
  const row = isLocal ? indexAt(slices, slices.count >> 1) : leading.row;
  // A correction only makes a sound fit better.
  const isSound = !calibration || (faults.length === 0 && !isLeftPoor(calibration));
  // A centre that was found under wrong angles would only blur their fault, if that was not mended.
  const isOfAngles = faults.some(
    ({ cause, before }) =>
      (cause === "unit" || cause === "range") &&
      !!scan.angles &&
      Math.abs(arcOf(statedModel(placed, before.copy)) / arcOf(before.model) - 1) < SAME_ARC,
  );
  if (row === leading.row && views.count === shape.views && (isSound || isOfAngles)) return calibration;
  const [{ sinogram }] = await new Projections(placed).sample([row]);
  const copy = copyOfRow(placed, sinogram, indicesOf(views));
  return copy && calibrate(tryOut(copy, statedModel(placed, copy)), []);
}

type Named = "center-misfit" | "angles-doubtful" | "angles-misfit" | "direction-doubtful";

/** A narrower fan counts as a parallel beam in what is said. */
const NARROW = 0.03;
/** Stripes are named only if they change the small image by this share. Less is left by an uneven beam. */
const GRAVE_STRIPES = 0.1;

/** The words for a fault, and the doubt that is its own. Hardening shades an image, but is no mistake. */
function causeOf(
  finding: Finding,
  scan: Scan,
  hasAngles: boolean,
): { words: string; code?: Named } | undefined {
  const { before, after } = finding;
  const where = (course: Course): string => inViews(viewsApart(after, course));
  const angles = hasAngles ? "correct geometry.angles" : "give geometry.angles";
  const [found, given] = [after, before].map(({ model }) => ({
    center: toColumn(scan.binning, model.center[0]),
    degrees: Math.round((arcOf(model) * 180) / Math.PI),
    fan: model.fanWidth[0],
  }));
  switch (finding.cause) {
    case "center": {
      const lean =
        scan.shape.rows >= LEAST_ROWS && !scan.tilt
          ? ', and geometry.tilt to "auto" in case the axis leans'
          : "";
      return {
        code: "center-misfit",
        words: `the axis lies near detector ${found.center.toFixed(1)}, not at ${+given.center.toFixed(2)}: set geometry.center to that, or to "auto"${lean}`,
      };
    }
    case "range":
      return {
        code: hasAngles ? "angles-doubtful" : undefined,
        words: `the views cover another range than ${given.degrees}°, perhaps ${found.degrees}°: ${angles}`,
      };
    case "unit":
      return {
        code: "angles-misfit",
        words: `the angles are in ${found.degrees > given.degrees ? "radians" : "degrees"}: correct geometry.angleUnit`,
      };
    case "direction":
      return {
        code: "direction-doubtful",
        words: "the stage turned the other way: give geometry.angles with the opposite sign",
      };
    case "fan": {
      const source =
        Math.abs(found.fan) < NARROW
          ? "very far away"
          : `about ${+(1 / Math.abs(found.fan)).toPrecision(2)} times the detector's width from it`;
      const turned = found.fan <= -NARROW ? ", and negate geometry.angles" : "";
      return {
        words: given.fan
          ? `the source is ${source}: check geometry.sourceToDetector and geometry.detectorSpacing${turned}`
          : `the beam is a fan or a cone, with its source ${source}: give geometry.sourceToOrigin and geometry.sourceToDetector${turned}`,
      };
    }
    case "skip": {
      const moves = after.model.angles.map((angle, view) => angle - before.model.angles[view]);
      const jumps = stepsOf(moves);
      const usual = median(jumps);
      const sizes = jumps.map((jump) => Math.abs(jump - usual));
      const least = extremes(sizes).max / 2;
      const views = [...sizes.keys()].filter((view) => sizes[view] > least).map((view) => view + 1);
      return {
        code: "angles-misfit",
        words: `frames were lost or the stage stood still${inViews(views)}: ${angles}`,
      };
    }
    case "wobbles":
      return {
        code: "angles-misfit",
        words: `the views are not in the order of their angles, or not evenly spread${where("wobbles")}: ${angles}`,
      };
    case "shifts":
      return {
        words: `the sample moved${where("shifts")}: ${scan.params.input?.align ? "mount it more firmly" : "set input.align"}`,
      };
    case "swellings":
      return {
        words: `the sample swelled or shrank${where("swellings")}: let it settle first, or select a part of the views`,
      };
    case "gains":
    case "offsets":
      return {
        words: `the beam or the scale of the values changes${where(finding.cause)}: leave input.viewLevels out, or those views`,
      };
    case "sign":
      return {
        words:
          scan.kind === "line-integrals"
            ? "the object has negative values: set algorithm.bounds.min to null"
            : "some rays are brighter than the open beam: check the flat field, input.openBeam and input.correctDrift",
      };
    case "stripes":
      return imageChange(before, after) > GRAVE_STRIPES
        ? { words: "a part of the values does not turn with the object: check the flat field and input.kind" }
        : undefined;
    default:
      return undefined;
  }
}

/** What else makes a poor fit. None of it was confirmed, so the share of the motion that is left decides the order. */
function untriedCauses({ optics, shape }: Scan, isScrambled: boolean): string[] {
  const order = "the views are not in the order of their angles, or not evenly spread: check geometry.angles";
  const changed =
    "the sample changed or moved during the scan: select a part of the views, or set input.align";
  const beam = !optics.fan
    ? [
        "the beam is a fan or a cone: set geometry.type, geometry.sourceToOrigin and geometry.sourceToDetector",
      ]
    : shape.rows > 1 && !optics.isCone
      ? ['the beam is a cone: set geometry.type to "cone"']
      : [];
  const values =
    "the values are not line integrals of one object: check input.kind, the flat field and input.beamHardening";
  return [...(isScrambled ? [order, changed] : [changed, order]), ...beam, values];
}

/** A stated centre is doubted for this share of what the best one leaves. */
const CENTER_LEAD = 0.1;

/**
 * A centre that fits better than the stated one, however much else is left. About a wrong centre, a round object on the
 * axis leaves the same in every view, which otherwise passes for stripes. So the whole residual is compared as well.
 */
function betterCenter(before: Trial): Finding[] {
  const after = fitted(tryOut(before.copy, recentered(before.copy, before.model)), ["center"]);
  const whole = (trial: Trial): Trial => ({ ...trial, misfit: trial.whole });
  const isBetter = beats(after, before, CENTER_LEAD) || beats(whole(after), whole(before), MARGINS.few);
  return isBetter && Math.abs(after.model.center[0] - before.model.center[0]) >= 1
    ? [{ cause: "center", before, after }]
    : [];
}

/** Views that are this unlike their projections, as a share of the object's motion, follow no order. */
const SCRAMBLED = 0.7;
/** Values hold nothing but noise unless they vary this many times as much. */
const ABOVE_NOISE = 1.2;

export async function doubtFit(draft: Calibrated, placed: Scan): Promise<Guess<Calibration | undefined>> {
  const calibration = await recalibrate(draft, placed);
  if (!calibration) return sure(undefined);
  const { first } = calibration;
  const { copy } = first;
  const faults = faultsOf(calibration);
  if (draft.scan.center !== undefined && faults.length === 0) faults.push(...betterCenter(first));
  const causes = faults.flatMap((fault) => causeOf(fault, placed, !!draft.scan.angles) ?? []);
  // Only a cone's central row is a fan.
  const isPoor =
    isLeftPoor(calibration) && (!placed.optics.isCone || draft.leading.row === centralRow(placed));
  const isScrambled = isPoor && first.misfit > SCRAMBLED * objectMotion(copy);
  const untried = isPoor && draft.better.length === 0 ? untriedCauses(placed, isScrambled) : [];
  const tried = causes.map(({ words }) => words);
  const all = [...draft.better, ...(isScrambled ? [...untried, ...tried] : [...tried, ...untried])];
  if (Math.sqrt(variance(copy.sinogram.values.filter(Number.isFinite))) < ABOVE_NOISE * copy.noise)
    all.unshift("the values hold nothing but noise: check the file, input.dataset and input.slices");
  if (draft.isRangeShort)
    all.splice(
      draft.better.length,
      0,
      "the views cover another range than a half or a full turn: give geometry.angles",
    );
  if (all.length === 0) return sure(calibration);

  const own = isScrambled ? { code: "angles-misfit" as const, words: untried[0] } : causes[0];
  const misfit = (draft.isRangeShort && draft.calibration?.first.misfit) || first.misfit;
  const finding = `In ${draft.isRangeShort ? "a usual" : "this"} geometry ${percent(misfit)} of the binned data stay unexplained, where noise accounts for ${percent(copy.noise)}.`;
  const named = own?.code && draft.better.length === 0 ? [warning(own.code, { cause: own.words })] : [];
  return { value: calibration, warnings: [...named, warning("poor-fit", { finding, causes: all })] };
}
