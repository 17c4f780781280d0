// What nobody stated of an orbit that is no plain circle, and how much room its object needs.
import type { Params } from "../../contract/params.ts";
import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { fieldOf, leastElevation } from "../../geometry/sight.ts";
import { clamp } from "../../numerics/series.ts";
import type { Angles } from "../../scan/angles.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import { geometryOf, type Scan } from "../../scan/scan.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { isDirectionOpen, negated } from "../angles.ts";
import { LEAST_VIEWS } from "../draft.ts";
import { LEAST_ROWS } from "../geometry/axis/frames.ts";
import { leastTilt } from "../geometry/survey.ts";
import { type OrbitFrames, orbitCopyOf, readOrbitFrames } from "./copy.ts";
import { CLEAR_LEAD, doubtOrbit, isPoor } from "./doubts.ts";
import { type Knob, raysUnder, statedRig } from "./rig.ts";
import {
  fittedOrbit,
  isBetter,
  leastOf,
  type OrbitModel,
  type OrbitTrial,
  settled,
  tryOrbit,
} from "./trial.ts";

/** The width of the copy, and the most of a finer one, which has up to this share of the detectors. A smaller scan fits any orbit. */
const WIDTH = { usual: 24, finest: 96, share: 1 / 4, least: 16 };

/** An object that covers the detector's edges is tried at these multiples of the field's width. */
const WIDER = [1.5, 2];

/** A plate is followed up to this many times as far. */
const WIDEST = 4;

/** The centre is first sought at so many places to each side, over a third of the detector. */
const PLACES = 3;

/** A number that nobody stated leaves its usual value if that gains this multiple of what is left. */
const EARNS = 1 / 4;

/** In radians. Under a greater slant the views can't tell the object's thickness well, so the image's depth is worth holding it to. */
const INCOMPLETE = Math.PI / 18;

export const FULL_TURN: Angles = { angles: { start: 0, stop: 360, endpoint: false }, angleUnit: "deg" };

/** The scan as it was stated, on a field that holds the image too. Undefined if it is too small or empty. */
export function statedOrbit(scan: Scan, read: OrbitFrames): OrbitModel | undefined {
  const { frames, views } = read;
  const copy =
    views.length >= LEAST_VIEWS && frames.detectors >= WIDTH.least
      ? orbitCopyOf(read, WIDTH.usual)
      : undefined;
  const rig = statedRig(scan);
  const field = copy ? fieldOf(raysUnder(scan, rig, views)).width : 0;
  return (
    copy && { scan, copy, rig, width: clamp(scan.size * scan.pixelSize, field, Math.max(...WIDER) * field) }
  );
}

/** The first of some trials that no later one clearly beats. */
const firstGood = (trials: OrbitTrial[], lead = CLEAR_LEAD): OrbitTrial =>
  trials.find((trial) => !isBetter(leastOf(trials), trial, lead)) ?? trials[0];

/** The best of the directions and the centres that are open. */
function firstGuess(model: OrbitModel, isCenterOpen: boolean): OrbitTrial {
  const { scan, rig } = model;
  const mayTurn = !scan.vectors && (!scan.angles || isDirectionOpen(scan));
  const turns = [rig, ...(mayTurn ? [{ ...rig, reversed: ["turn" as const] }] : [])].map((own) => {
    const usual = tryOrbit({ ...model, rig: own });
    if (!isCenterOpen) return usual;
    const apart = scan.binning.columns.count / (3 * PLACES);
    const places = isPoor(usual)
      ? Array.from({ length: PLACES }, (_, n) =>
          [-1, 1].map((sign) => rig.center + sign * (n + 1) * apart),
        ).flat()
      : [];
    const others = places.map((center) =>
      tryOrbit({
        ...model,
        rig: { ...own, center },
        width: model.width + (2 * Math.abs(center - rig.center) * model.width) / scan.binning.columns.count,
      }),
    );
    return fittedOrbit(firstGood([usual, ...others], EARNS), ["center"]);
  });
  return firstGood(turns, EARNS);
}

function openKnobs({ params, files, center, tilt, shape, optics, vectors }: Scan): Knob[] {
  const isTall = shape.rows >= LEAST_ROWS;
  const isRowOpen = (params.geometry?.centerRow ?? files.sinogram.metadata.centerRow) === undefined;
  // In a parallel beam another central row only lifts the volume.
  const areOpen = {
    center: center === undefined,
    tilt: tilt === undefined && isTall,
    centerRow: isRowOpen && isTall && optics.isCone,
  };
  return vectors ? [] : (["center", "tilt", "centerRow"] as const).filter((knob) => areOpen[knob]);
}

/** The numbers that were fitted as parameters, and what is said of them. */
function paramsOf({ scan, rig }: OrbitTrial, fitted: Knob[]): Guess<Params["geometry"]> {
  const [center, tilt, centerRow] = [
    +rig.center.toFixed(2),
    Math.abs(rig.tilt) > leastTilt(scan) ? +rig.tilt.toFixed(3) : 0,
    +rig.centerRow.toFixed(1),
  ];
  const isReversed = rig.reversed.includes("turn");
  const { angles, angleUnit } = isReversed ? negated(scan.angles ?? FULL_TURN) : (scan.angles ?? FULL_TURN);
  const said: [boolean, Warning][] = [
    [!scan.angles, warning("full-turn", { endpoint: false })],
    [isReversed, warning("direction-reversed")],
    [fitted.includes("center"), warning("center-estimated", { center })],
    [fitted.includes("tilt") && tilt !== 0, warning("tilt-estimated", { degrees: tilt })],
    [fitted.includes("centerRow"), warning("center-row-estimated", { row: centerRow })],
  ];
  return {
    value: {
      angles,
      angleUnit,
      center: scan.center ?? center,
      tilt: scan.tilt ?? tilt,
      ...(fitted.includes("centerRow") && { centerRow }),
    },
    warnings: said.flatMap(([isSaid, words]) => (isSaid ? [words] : [])),
  };
}

/** What a scan that can't be calibrated is taken for. */
function assumed(scan: Scan): Guess<Params> {
  if (scan.vectors) return sure({});
  const { center, tilt } = statedRig(scan);
  const { angles, angleUnit } = scan.angles ?? FULL_TURN;
  const warnings = [
    ...(scan.angles ? [] : [warning("angles-assumed", { degrees: 360 })]),
    ...(scan.center === undefined
      ? [
          warning("center-assumed", {
            middle: center,
            reason: "The scan is too small or too empty to show the centre",
          }),
        ]
      : []),
  ];
  return { value: { geometry: { angles, angleUnit, center, tilt } }, warnings };
}

/** The geometry, with the `width` that the object needs, and whether the image's depth holds it. */
export async function calibrateOrbit(
  scan: Scan,
  row: Sinogram,
): Promise<Guess<Params> & { width?: number; isHeld?: boolean }> {
  const read = await readOrbitFrames(scan, row);
  const model = statedOrbit(scan, read);
  if (!model) return assumed(scan);
  const open = openKnobs(scan);
  const fitted: Knob[] = open.filter((knob) => knob === "center");
  let trial = settled(firstGuess(model, fitted.length > 0));
  if (model.copy.isCovered && !scan.files.mask)
    trial = fittedOrbit(
      firstGood([trial, ...WIDER.map((factor) => tryOrbit({ ...trial, width: factor * model.width }))]),
      fitted,
    );
  for (const knob of open.filter((other) => other !== "center")) {
    const other = fittedOrbit(trial, [...fitted, knob]);
    if (!isBetter(other, trial, knob === "tilt" ? EARNS : CLEAR_LEAD)) continue;
    fitted.push(knob);
    trial = other;
  }

  const ofCircle: Knob[] = ["tilt", "slant", ...(trial.rig.helixFeed ? (["helixFeed"] as const) : [])];
  const checked: Knob[] = [
    "center",
    ...(scan.optics.isCone ? (["centerRow"] as const) : []),
    ...(scan.vectors ? [] : ofCircle),
  ];
  const doubts = doubtOrbit(
    trial,
    checked.filter((knob) => !open.includes(knob)),
  );

  const finest = Math.min(WIDTH.share * scan.shape.detectors, WIDTH.finest);
  const finer = finest > 1.5 * WIDTH.usual && fitted.length > 0 && orbitCopyOf(read, finest);
  const { value: geometry, warnings } = paramsOf(
    finer ? fittedOrbit(tryOrbit({ ...trial, copy: finer, sweeps: undefined }), fitted) : trial,
    fitted,
  );

  const [width, depth] = [scan.size * scan.pixelSize, (scan.depth ?? 1) * scan.pixelSize];
  // Less room takes more sweeps.
  const holds = (room: Partial<OrbitModel>): boolean =>
    !isBetter(trial, settled(tryOrbit({ ...trial, ...room })), CLEAR_LEAD);
  const elevation = leastElevation(geometryOf(scan));
  const isSlanted = read.isWhole && elevation > INCOMPLETE;
  const narrowest = trial.width > width && !holds({ width }) ? trial.width : width;
  // A plate that is held to its thickness needs all the width that the rays cross it in.
  const { rows, columns } = model.copy;
  const tall =
    (model.width * rows.count * rows.pitch * read.frames.rowSpacing) /
    (columns.count * columns.pitch * read.frames.detectorSpacing);
  const crossed = Math.min(
    Math.hypot(model.width, (tall + depth * Math.cos(elevation)) / Math.sin(elevation)),
    WIDEST * model.width,
  );
  const wider = model.copy.isCovered && !scan.files.mask && crossed > narrowest ? [crossed] : [];
  const held = isSlanted ? [narrowest, ...wider].find((own) => holds({ width: own, depth })) : undefined;
  return {
    value: scan.vectors ? {} : { geometry },
    warnings: [...(scan.vectors ? [] : warnings), ...doubts],
    width: held ?? narrowest,
    isHeld: held !== undefined,
  };
}
