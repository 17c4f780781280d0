import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import type { Resolved } from "../../contract/plan.ts";
import type { Warning } from "../../contract/problem.ts";
import { toDetector } from "../../scan/binning.ts";
import { type Coarse, coarsen } from "../../scan/fit/coarse.ts";
import { diagnose } from "../../scan/fit/diagnosis.ts";
import { openingOf, tryOut } from "../../scan/fit/sketch.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { LEAST_ROWS } from "../../scan/geometry/axis/frames.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { indexAt, indicesOf } from "../../scan/selection.ts";
import { lineIntegralsReader } from "../open/rows.ts";
import type { Scan } from "../open/scan.ts";
import { centralRow, type Draft, settledCenter } from "./draft.ts";

/** The lower bound is lifted for line integrals that need it. Counts can't, and a lost sign is not mended so. */
export function planBound({ scan, values, needsSign }: Draft): Guess<AlgorithmParams | undefined> {
  const { algorithm } = scan.params;
  const isOpen =
    algorithm?.bounds?.min === undefined && algorithm?.preset !== "paper" && algorithm?.operator !== "em";
  const isPlain =
    values.value.input.kind === "line-integrals" &&
    !values.warnings.some(({ code }) => code === "negative-line-integrals");
  if (!needsSign || !isOpen || !isPlain) return sure(algorithm);
  return noted(
    { ...algorithm, bounds: { ...algorithm?.bounds, min: null } },
    "negative-values",
    "Only an image with negative values fits the data, so it has no lower bound. Set algorithm.bounds.min to say otherwise.",
  );
}

/** The row to judge by, as the solver gets it. A centre that was given may be meant for the selected slices alone. */
async function witness(
  { scan, leading }: Draft,
  placed: Scan,
  input: Resolved["input"],
): Promise<Coarse | undefined> {
  const { slices, shape, stack, views } = scan;
  if (stack.isCone && leading.row !== centralRow(scan)) return undefined;
  const isLocal = !stack.isCone && scan.center !== undefined && slices.count < shape.rows;
  const row = isLocal ? indexAt(slices, slices.count >> 1) : leading.row;
  const isChanged =
    placed.tilt || placed.blur || placed.shifts || scan.params.input?.beamHardening === "disc";
  const angles = placed.angles && toRadians(placed.angles, shape.views);
  if (row === leading.row && !isChanged)
    return views.count === shape.views ? leading.coarse : coarsen(leading.sinogram, angles, indicesOf(views));
  return coarsen(await lineIntegralsReader(placed, [row], input)(row), angles, indicesOf(views));
}

function assumedAngles({ angles }: Angles): Warning {
  const range =
    Array.isArray(angles) || Math.abs(angles.stop) === 180 || Math.abs(angles.stop) === Math.PI
      ? "half"
      : "full";
  const detail =
    `No angles were given, and the views were spread over a ${range} turn, which they don't confirm. ` +
    "Give geometry.angles or a list of angles.";
  return { code: "angles-assumed", detail };
}

/** Holds the planned geometry against the data. `better` names other readings of the file that fit better. */
export async function doubtFit(
  draft: Draft & { better: string[] },
  placed: Scan & { angles: Angles; center: number },
  { input, algorithm }: Resolved,
): Promise<Warning[]> {
  const { scan, choice } = draft;
  const { binning, beam, shape, stack } = scan;
  const coarse = await witness(draft, placed, input);
  const { min = null } = algorithm.bounds ?? {};
  const isBounded = min !== null && min >= 0;
  const negative =
    input.kind === "line-integrals"
      ? "the object has negative values: set algorithm.bounds.min to null"
      : "some rays are brighter than the open beam: check the flat field, input.openBeam and input.correctDrift";
  const bound = draft.needsSign && isBounded ? [negative] : [];
  const candidate = {
    angles: toRadians(placed.angles, shape.views),
    center: toDetector(binning, placed.center),
    opening: openingOf(beam, shape.detectors),
    isSigned: !isBounded && !!choice.sketch?.isSigned,
  };
  const doubts = coarse
    ? diagnose(coarse, tryOut(coarse, candidate), {
        binning,
        angleUnit: scan.angles && placed.angles.angleUnit,
        isCenterStated: settledCenter(scan) !== undefined,
        isAligned: !!input.align,
        mayLean: shape.rows >= LEAST_ROWS && !placed.tilt,
        isStack: shape.rows > 1,
        isCone: stack.isCone,
        readings: [...draft.better, ...bound],
      })
    : [];
  const mayBeAngles = doubts.some(({ detail }) => detail.includes("geometry.angles"));
  return [
    ...(!scan.angles && (choice.isAssumed || mayBeAngles) ? [assumedAngles(placed.angles)] : []),
    ...doubts,
  ];
}
