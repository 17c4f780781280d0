// Whether a scan that came as a plain circle has a slanted beam.
import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { noiseLevel } from "../../numerics/noise.ts";
import { median, spreadOf } from "../../numerics/statistics.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { worksOutNothing } from "../../scan/preset.ts";
import type { Scan } from "../../scan/scan.ts";
import { type Sinogram, viewMeans } from "../../scan/sinogram.ts";
import { isDirectionOpen } from "../angles.ts";
import { LEAST_ROWS } from "../geometry/axis/frames.ts";
import { FULL_TURN, statedOrbit } from "./calibration.ts";
import { orbitCopyOf, readOrbitFrames } from "./copy.ts";
import { CLEAR_LEAD, isPoor } from "./doubts.ts";
import { type Knob, statedRig } from "./rig.ts";
import { fittedOrbit, isBetter, leastOf, type OrbitTrial, settled, tryOrbit } from "./trial.ts";

/** The degrees from which the search begins. */
const SLANTS = [-60, -45, -30, -15, -5, 5, 15, 30, 45, 60];

/** A slant that was found is made exact on a wider copy, with more sweeps. Coarse voxels absorb much of its error. */
const EXACT = { width: 48, sweeps: 30 };

/** A slant shows once it moves the object's rim by this share of a voxel. */
const SHOWS = 1 / 2;

/** In degrees. A greater slant was set on purpose, so one of its signs is taken however little the views prefer it. */
const DELIBERATE = 1;

/** The multiple of what it leaves that settles a close call. A slant and another central row differ only in the detector's keystone. */
const SLIGHT_LEAD = 0.1;

/** A row's mean is unsteady if it spreads by this share of itself, and by so many times its noise. */
const UNSTEADY = { share: 0.005, noises: 4 };

/** In an upright parallel beam a row holds the same mass in every view, unless the object leaves the detector. */
function isUnsteady(row: Sinogram): boolean {
  const means = viewMeans(row);
  return (
    spreadOf(means) >
    UNSTEADY.share * Math.abs(median(means)) +
      (UNSTEADY.noises * noiseLevel(row.values)) / Math.sqrt(row.detectors)
  );
}

/** A circle's calibration. */
export interface AsCircle {
  /** The scan as it came, and as it was placed. */
  sent: Scan;
  placed: Scan;
  /** The line integrals of some rows, the clearest first. */
  rows: Sinogram[];
  said: Warning[];
}

/** The slant in degrees, if the scanner's file or the circle's calibration suggests one, and the views confirm it. */
export async function findSlant(
  { sent, placed, rows, said }: AsCircle,
  hasDepth: boolean,
): Promise<Guess<number | undefined>> {
  const [{ params, files }, { optics, shape }] = [sent, placed];
  const { slantInDoubt: stated = 0 } = files.sinogram.metadata;
  const voxels = (shape.detectors / 2) * Math.sin((Math.abs(stated) * Math.PI) / 180);
  const isOpen = params.geometry?.slant === undefined && (optics.isCone || !optics.fan) && shape.rows > 1;
  const isTall = !worksOutNothing(params) && shape.rows >= LEAST_ROWS;
  const isDoubted = said.some(({ code }) => code === "poor-fit");
  const isTruncated = said.some(({ code }) => code === "object-truncated");
  // In a cone, a slant is much like another central row.
  const isRowFound = said.some(({ code }) => code === "center-row-estimated");
  if (
    !isOpen ||
    !(
      voxels >= SHOWS ||
      (isTall && (isDoubted || isRowFound || (!optics.fan && !isTruncated && rows.some(isUnsteady))))
    )
  )
    return sure(undefined);

  const read = await readOrbitFrames(placed, rows[0]);
  const model = statedOrbit(placed, read);
  const unsettled = {
    value: undefined,
    warnings: voxels >= SHOWS ? [warning("axis-slanted", { degrees: stated, voxels })] : [],
  };
  if (!model) return unsettled;
  // What the circle's calibration made of the range, the tilt and the central row may have been the slant's doing.
  const scan = { ...placed, angles: sent.angles ?? FULL_TURN };
  const mayTurn = optics.isCone && (!sent.angles || isDirectionOpen(sent));
  const { centerRow, tilt } = statedRig(sent.axis === placed.axis ? sent : placed);
  const width = model.width + 2 * (placed.margin ?? 0) * placed.pixelSize;
  const trialsAt = (slant: number): OrbitTrial[] =>
    (mayTurn ? [[], ["turn" as const]] : [[]]).map((reversed) =>
      tryOrbit({ ...model, scan, width, rig: { ...model.rig, centerRow, tilt, slant, reversed } }),
    );

  if (voxels >= SHOWS) {
    const [own, other] = [stated, -stated].map((slant) => leastOf(trialsAt(slant)));
    const [best, worse] = own.misfit <= other.misfit ? [own, other] : [other, own];
    const isTaken = Math.abs(stated) > DELIBERATE || isBetter(best, worse, SLIGHT_LEAD);
    return isTaken ? noted(best.rig.slant, "slant-estimated", { degrees: best.rig.slant }) : unsettled;
  }
  const knobs: Knob[] = [
    "slant",
    ...(sent.center === undefined ? (["center"] as const) : []),
    ...(model.rig.tilt === tilt ? [] : (["tilt"] as const)),
  ];
  const slanted = fittedOrbit(settled(leastOf(SLANTS.flatMap(trialsAt))), knobs);
  const degrees = +slanted.rig.slant.toFixed(2);
  if (Math.abs(degrees) <= DELIBERATE || (isDoubted && isPoor(slanted))) return sure(undefined);
  const upright = fittedOrbit(
    tryOrbit({ ...model, width, sweeps: slanted.sweeps }),
    isRowFound ? ["centerRow"] : [],
  );
  if (isBetter(slanted, upright, isRowFound ? SLIGHT_LEAD : CLEAR_LEAD)) {
    const copy = orbitCopyOf(read, EXACT.width) ?? model.copy;
    const exact = +fittedOrbit(tryOrbit({ ...slanted, copy, sweeps: EXACT.sweeps }), [
      "slant",
    ]).rig.slant.toFixed(2);
    return noted(exact, "slant-estimated", { degrees: exact });
  }
  // Either gives nearly the same slice for each row, but they put the origin at different heights.
  const isTied = hasDepth && isRowFound && !isBetter(upright, slanted, SLIGHT_LEAD);
  return isTied ? noted(undefined, "slant-doubtful", { degrees, row: model.rig.centerRow }) : sure(undefined);
}
