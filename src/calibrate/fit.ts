import type { Params } from "../contract/params.ts";
import type { Warning } from "../contract/problem.ts";
import { warning } from "../contract/warnings/index.ts";
import { fanSlope } from "../geometry/circle.ts";
import { Projections } from "../preprocess/projections.ts";
import type { Angles } from "../scan/angles.ts";
import { toRadians } from "../scan/angles.ts";
import { type Guess, noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan } from "../scan/scan.ts";
import { indexAt, indicesOf } from "../scan/selection.ts";
import type { Draft } from "./draft.ts";
import { centralRow } from "./draft.ts";
import { diagnose } from "./fit/diagnosis.ts";
import type { Downsampled } from "./fit/downsample.ts";
import { downsample } from "./fit/downsample.ts";
import { tryOut } from "./fit/trial.ts";
import { LEAST_ROWS } from "./geometry/axis/frames.ts";

/** Lifts the lower bound for line integrals that only an image with negative values fits, unless they have lost their sign. */
export function planBound(
  { params: { algorithm }, kind }: Scan,
  { needsSign, warnings }: Draft,
): Guess<Params> {
  const isOpen = algorithm?.bounds?.min === undefined && algorithm?.operator !== "em";
  const hasLostSign = warnings.some(({ code }) => code === "negative-line-integrals");
  if (!needsSign || !isOpen || kind !== "line-integrals" || hasLostSign) return sure({});
  return noted({ algorithm: { bounds: { ...algorithm?.bounds, min: null } } }, "negative-values");
}

/** The row to judge by, as the solver gets it. A centre that was given may be meant for the selected slices alone. */
async function witness({ scan, leading }: Draft, placed: Scan): Promise<Downsampled | undefined> {
  const { slices, shape, optics, views } = scan;
  if (optics.isCone && leading.row !== centralRow(scan)) return undefined;
  const isLocal = !optics.isCone && scan.center !== undefined && slices.count < shape.rows;
  const row = isLocal ? indexAt(slices, slices.count >> 1) : leading.row;
  const isChanged =
    placed.tilt || placed.blur || placed.shifts || scan.params.input?.beamHardening === "disc";
  const angles = placed.angles && toRadians(placed.angles, shape.views);
  if (row === leading.row && !isChanged)
    return views.count === shape.views
      ? leading.coarse
      : downsample(leading.sinogram, angles, indicesOf(views));
  return downsample((await new Projections(placed).sample([row]))[0].sinogram, angles, indicesOf(views));
}

function assumedAngles({ angles }: Angles): Warning {
  return warning("angles-assumed", {
    isFull: !Array.isArray(angles) && ![180, Math.PI].includes(Math.abs(angles.stop)),
  });
}

/** Holds the planned geometry against the data. `better` names other readings of the file that fit better. */
export async function doubtFit(draft: Draft & { better: string[] }, placed: Scan): Promise<Warning[]> {
  const { scan, choice } = draft;
  const { binning, shape, optics } = scan;
  const { input = {}, algorithm = {} } = placed.params;
  const { angles, center } = circleOfScan(placed);
  const coarse = await witness(draft, placed);
  const { min = null } = algorithm.bounds ?? {};
  const isBounded = min !== null && min >= 0;
  const negative =
    input.kind === "line-integrals"
      ? "the object has negative values: set algorithm.bounds.min to null"
      : "some rays are brighter than the open beam: check the flat field, input.openBeam and input.correctDrift";
  const bound = draft.needsSign && isBounded ? [negative] : [];
  const candidate = {
    angles,
    center,
    fanWidth: fanSlope(optics, optics.detectors),
    isSigned: !isBounded && !!choice.trial?.isSigned,
  };
  const doubts = coarse
    ? diagnose(coarse, tryOut(coarse, candidate), {
        binning,
        angleUnit: scan.angles && placed.angles?.angleUnit,
        isCenterStated: scan.center !== undefined,
        isAligned: !!input.align,
        mayLean: shape.rows >= LEAST_ROWS && !placed.tilt,
        isStack: shape.rows > 1,
        isCone: optics.isCone,
        readings: [...draft.better, ...bound],
      })
    : [];
  const mayBeAngles =
    doubts.some(({ code }) => code === "poor-fit") && draft.better.length + bound.length === 0;
  return [
    ...(!scan.angles && (choice.isAssumed || mayBeAngles) ? [assumedAngles(placed.angles as Angles)] : []),
    ...doubts,
  ];
}
