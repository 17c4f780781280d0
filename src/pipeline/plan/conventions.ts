// What a scanner's file states holds only under that scanner's conventions. Those that are in doubt are tried on the views.
import type { Warning } from "../../contract/problem.ts";
import { runsAgainst, spreadIndices } from "../../numerics/series.ts";
import { extremes, mean } from "../../numerics/statistics.ts";
import { toDetector } from "../../scan/binning.ts";
import { type Angles, toRadians } from "../../scan/geometry/angles.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { type Level, pyramidOf } from "../../scan/motion/level.ts";
import { bestPose, type Search } from "../../scan/motion/search.ts";
import { coarseBinning, readCoarseFrames } from "../open/frames.ts";
import type { Scan } from "../open/scan.ts";
import type { Draft } from "./draft.ts";
import { isAlignable, searchOf } from "./levels.ts";

type Placed = Scan & { angles: Angles; center: number; tilt: number };
type Listed = NonNullable<Scan["files"]["sinogram"]["metadata"]["shifts"]>;

/** The views that a convention is tried on. */
const VIEWS = 64;
/** The widest level on which a whole cone is solved for that. */
const MOST_DETECTORS = 96;

/** Whether the frames are mirrored. Angles that run against the file's own mirror the volume by themselves. */
export function planMirror({ params, files, angles, shape }: Placed): Guess<boolean> {
  const { mirrored, angles: own } = files.sinogram.metadata;
  if (params.input?.mirrored !== undefined || mirrored === undefined) return sure(!!params.input?.mirrored);
  if (mirrored === runsAgainst(toRadians(angles, shape.views), own ?? [])) return sure(false);
  const detail =
    "This scanner stores its frames as a mirror would show them, so each slice was flipped to give the volume its " +
    "true hand. Set input.mirrored to say otherwise.";
  return noted(true, "mirror-undone", detail);
}

/** The file's shifts, if they are in use and not all 0. */
function listedShifts({ params, files, shifts }: Scan): Listed | undefined {
  return shifts && !params.input?.shifts && !params.input?.align ? files.sinogram.metadata.shifts : undefined;
}

export function noteListedShifts(scan: Scan): Warning[] {
  const { columns = [], rows = [] } = listedShifts(scan) ?? {};
  const largest = extremes([...columns, ...rows].map(Math.abs)).max;
  if (!(largest > 0)) return [];
  const detail =
    `The file lists shifts of up to ${+largest.toPrecision(2)} pixels for its views, and they were undone. ` +
    "Set input.align to false to keep the views as they are, or to true to find the shifts anew.";
  return [{ code: "shifts-applied", detail }];
}

/** Each side's list with the sign under which it agrees with the shifts that the views show. */
function signedShifts(listed: Listed, views: number[], levels: Level[], search: Search, scan: Scan): Listed {
  const { pose } = bestPose(levels, search);
  const signed = (list: number[], found: Float64Array, direction: number): number[] => {
    const usual = mean(found);
    const agreement = direction * mean(views.map((view, i) => list[view] * (found[i] - usual)));
    return agreement < 0 ? list.map((shift) => 0 - shift) : list;
  };
  return {
    columns: signed(listed.columns, pose.across, Math.sign(scan.binning.columns.step)),
    rows: signed(listed.rows, pose.up, 1),
  };
}

/** What the file's central row and shifts are if a sign is wrong, as far as the views prefer that. */
export async function tryConventions(
  draft: Draft,
  placed: Placed,
): Promise<Guess<Pick<Scan["files"]["sinogram"]["metadata"], "centerRow" | "shifts">>> {
  const { params, files, binning, stack, shape } = placed;
  const { signInDoubt = [], centerRow } = files.sinogram.metadata;
  const listed = signInDoubt.includes("shifts") ? listedShifts(placed) : undefined;
  const otherRow = binning.stored.rows - 1 - (centerRow ?? Number.NaN);
  const isRowOpen =
    signInDoubt.includes("centerRow") &&
    stack.isCone &&
    params.geometry?.centerRow === undefined &&
    Math.abs(otherRow - placed.storedStack.centerRow) >= 1;
  if (!(listed || isRowOpen) || !isAlignable(placed)) return sure({});

  const views = spreadIndices(shape.views, VIEWS);
  const radians = toRadians(placed.angles, shape.views);
  const unshifted = { ...placed, shifts: listed ? undefined : placed.shifts };
  const frames = await readCoarseFrames(unshifted, views, radians, draft.values.value.input);
  const coarse = coarseBinning(placed);
  const search: Search = {
    ...searchOf(placed, draft),
    selected: new Set(views.keys()),
    tilt: (Math.sign(binning.columns.step) * placed.tilt * Math.PI) / 180,
  };
  const levels = pyramidOf({ ...frames, center: toDetector(coarse, placed.center) });
  const shifts = listed && signedShifts(listed, views, levels, search, placed);
  const found =
    shifts && (shifts.columns !== listed.columns || shifts.rows !== listed.rows) ? { shifts } : {};
  if (!isRowOpen) return sure(found);

  const misfitAt = (rows: number): number => {
    const moved = levels
      .filter(({ detectors }) => detectors <= MOST_DETECTORS)
      .map((level) => {
        const height = rows * placed.storedStack.rowSpacing;
        const center = level.center + (Math.tan(search.tilt) * height) / level.beam.detectorSpacing;
        return { ...level, center, centerRow: level.centerRow + height / level.rowSpacing };
      });
    return bestPose(moved, { ...search, usesAllRows: true }).misfit;
  };
  if (!(misfitAt(otherRow - placed.storedStack.centerRow) < misfitAt(0))) return sure(found);
  const detail =
    `The views fit better if the file's central row counts from the other edge, so it was taken as row ${+otherRow.toFixed(2)}. ` +
    "Set geometry.centerRow to say otherwise.";
  return noted({ ...found, centerRow: otherRow }, "center-row-reversed", detail);
}
