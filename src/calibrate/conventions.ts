// What a scanner's file states holds only under that scanner's conventions. Those that are in doubt are tried on the views.

import type { Params } from "../contract/params.ts";
import type { Warning } from "../contract/problem.ts";
import { warning } from "../contract/warnings/index.ts";
import { runsAgainst, spreadIndices } from "../numerics/series.ts";
import { extremes, mean } from "../numerics/statistics.ts";
import { type Guess, noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan } from "../scan/scan.ts";
import type { Calibrated } from "./draft.ts";
import { isAlignable, readPyramid, searchOf } from "./motion/levels.ts";
import type { PyramidLevel } from "./motion/pyramid.ts";
import type { Search } from "./motion/search.ts";
import { bestPose } from "./motion/search.ts";

type Listed = NonNullable<Scan["files"]["sinogram"]["metadata"]["shifts"]>;

/** The views that a convention is tried on. */
const VIEWS = 64;

/** Whether the frames are mirrored. Angles that run against the file's own mirror the volume by themselves. */
export function planMirror(scan: Scan): Guess<Params> {
  const [{ mirrored, angles: own }, given] = [scan.files.sinogram.metadata, scan.params.input?.mirrored];
  if (given !== undefined || mirrored === undefined) return sure({ input: { mirrored: !!given } });
  if (mirrored === runsAgainst(circleOfScan(scan).angles, own ?? []))
    return sure({ input: { mirrored: false } });
  return noted({ input: { mirrored: true } }, "mirror-undone");
}

/** The file's shifts, if they are in use and not all 0. */
function listedShifts({ params, files, shifts }: Scan): Listed | undefined {
  return shifts && !params.input?.shifts && !params.input?.align ? files.sinogram.metadata.shifts : undefined;
}

export function noteListedShifts(scan: Scan): Warning[] {
  const { columns = [], rows = [] } = listedShifts(scan) ?? {};
  const largest = extremes([...columns, ...rows].map(Math.abs)).max;
  return largest > 0 ? [warning("shifts-applied", { largest })] : [];
}

/** Each side's list with the sign under which it agrees with the shifts that the views show. */
function signedShifts(
  listed: Listed,
  views: number[],
  levels: PyramidLevel[],
  search: Search,
  scan: Scan,
): Listed {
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

/** The file's shifts with other signs, if those are in doubt and the views prefer that. */
export async function resignedShifts(draft: Calibrated, placed: Scan): Promise<Listed | undefined> {
  const listed = placed.files.sinogram.metadata.signInDoubt?.includes("shifts") && listedShifts(draft.scan);
  if (!listed || !isAlignable(placed)) return undefined;
  const views = spreadIndices(placed.shape.views, VIEWS);
  const { tilt } = circleOfScan(placed);
  const levels = await readPyramid({ ...placed, shifts: undefined }, views);
  const search = { ...searchOf(placed, draft), selected: new Set(views.keys()), tilt };
  const shifts = signedShifts(listed, views, levels, search, placed);
  return shifts.columns !== listed.columns || shifts.rows !== listed.rows ? shifts : undefined;
}
