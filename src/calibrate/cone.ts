// What only whole frames can tell: where a cone's central row lies, and whether a stack of fans is a cone.

import type { Warning } from "../contract/problem.ts";
import { warning } from "../contract/warnings/index.ts";
import { spreadIndices } from "../numerics/series.ts";
import { extremes } from "../numerics/statistics.ts";
import type { Guess } from "../scan/guess.ts";
import { noted, sure } from "../scan/guess.ts";
import type { Scan } from "../scan/scan.ts";
import { circleOfScan } from "../scan/scan.ts";
import { statedModel } from "./angles.ts";
import type { Calibrated } from "./draft.ts";
import { copyOfRow } from "./draft.ts";
import { tryOut } from "./fit/trial.ts";
import { LEAST_ROWS } from "./geometry/axis/frames.ts";
import { isAlignable, readPyramid, searchOf } from "./motion/levels.ts";
import { Matcher } from "./motion/match.ts";

/** The views that are read, and the widest level on which the whole volume is solved from them. */
const VIEWS = 36;
const MOST_DETECTORS = { row: 31, beam: 63 };
/** Another geometry must leave less than this share of the squared misfit. */
const LEAD = 0.8;
/** The first step of the search, and the last, as shares of the detector's height. */
const STEPS = { first: 1 / 3, last: 1 / 40 };

type Misfit = (change: { rows?: number; isCone?: boolean }) => number;

/** The mean square that a coarse volume leaves, with the central row moved by some of the file's rows, or another beam. */
async function volumeMisfit(draft: Calibrated, placed: Scan, mostDetectors: number): Promise<Misfit> {
  const views = spreadIndices(placed.shape.views, VIEWS);
  const { tilt } = circleOfScan(placed);
  const levels = await readPyramid(placed, views);
  const level = levels.findLast(({ detectors }) => detectors <= mostDetectors) ?? levels[0];
  const subject = { ...searchOf(placed, draft), selected: new Set(views.keys()), usesAllRows: true };
  const still = new Float64Array(views.length);
  const pose = { across: still, up: still, tilt, bend: 0 };
  return ({ rows = 0, isCone = level.isCone }) => {
    const height = rows * placed.storedOptics.rowSpacing;
    const center = level.center + (Math.tan(tilt) * height) / level.detectorSpacing;
    const matcher = new Matcher(
      { ...level, center, isCone, centerRow: level.centerRow + height / level.rowSpacing },
      subject,
      pose,
    );
    try {
      return matcher.match(pose).misfit;
    } finally {
      matcher.close();
    }
  };
}

const isTall = (scan: Scan): boolean => scan.binning.stored.rows >= LEAST_ROWS && isAlignable(scan);

/** The central row, if the views prefer another than the middle one or than the file's, whose sign may be in doubt. */
export async function findCenterRow(draft: Calibrated, placed: Scan): Promise<Guess<number | undefined>> {
  const { signInDoubt = [], centerRow: stated } = placed.files.sinogram.metadata;
  const [{ rows }, own] = [placed.binning.stored, placed.storedOptics.centerRow];
  const across = rows - 1 - 2 * own;
  const isOpen = stated === undefined || (signInDoubt.includes("centerRow") && Math.abs(across) >= 1);
  if (!placed.optics.isCone || placed.params.geometry?.centerRow !== undefined || !isOpen || !isTall(placed))
    return sure(undefined);
  const misfitAt = await volumeMisfit(
    draft,
    placed,
    stated === undefined ? MOST_DETECTORS.row : MOST_DETECTORS.beam,
  );
  const usual = misfitAt({});
  if (stated !== undefined)
    return misfitAt({ rows: across }) < usual
      ? noted(own + across, "center-row-reversed", { row: own + across })
      : sure(undefined);
  let best = { rows: 0, misfit: usual };
  for (let step = STEPS.first; step > STEPS.last; step /= 2) {
    const tried = [-step, step]
      .map((share) => best.rows + share * rows)
      .map((moved) => ({ rows: moved, misfit: misfitAt({ rows: moved }) }));
    best = tried.reduce((least, other) => (other.misfit < least.misfit ? other : least), best);
    if (best.rows === 0) break;
  }
  if (!(best.misfit < LEAD * usual)) return sure(undefined);
  // Much of a coarse volume's misfit is its voxels' own, and varies as the rays move among them. A true gain lasts with finer ones.
  const finerAt = await volumeMisfit(draft, placed, MOST_DETECTORS.beam);
  const row = +(own + best.rows).toFixed(1);
  return finerAt({ rows: best.rows }) < LEAD * finerAt({})
    ? noted(row, "center-row-estimated", { row })
    : sure(undefined);
}

/** A cone's outer rows leave at least this many times what its central one does, as fans. */
const OUTER_LEAD = 1.3;
/** Rows are central, or outer, within or beyond these shares of the detector's height from the source's plane. */
const HEIGHTS = { central: 0.12, outer: 0.25 };

/** Whether the rows fit as fans only near the central one. It shows cones too weak for a coarse volume to tell. */
function fitsOnlyCentrally({ rows }: Calibrated, placed: Scan): boolean {
  const heights = rows.map(({ index }) => (index - placed.optics.centerRow) / placed.shape.rows);
  const { min, max } = extremes(heights);
  const central = heights.reduce((a, b) => (Math.abs(b) < Math.abs(a) ? b : a));
  if (
    placed.tilt ||
    placed.shifts ||
    Math.abs(central) > HEIGHTS.central ||
    Math.min(-min, max) < HEIGHTS.outer
  )
    return false;
  // A row may fit worse for its noise or for its detail, so the misfit is held against both.
  const [inner, low, high] = [central, min, max].map((height) => {
    const copy = copyOfRow(placed, rows[heights.indexOf(height)].sinogram);
    return copy
      ? [copy.noise, copy.motion].map((level) => tryOut(copy, statedModel(placed, copy)).misfit / level)
      : [Number.NaN];
  });
  return inner.every((level, k) => Math.sqrt(low[k] * high[k]) > OUTER_LEAD * level);
}

/** Names a stack of fans that is a cone, by its scanner's word or by its fit. */
export async function doubtFans(draft: Calibrated, placed: Scan): Promise<Warning[]> {
  const { optics, shape, files } = placed;
  if (!optics.fan || optics.isCone || shape.rows === 1) return [];
  if (files.sinogram.metadata.cone) return [warning("cone-suspected", { isSeen: false })];
  if (!isTall(placed)) return [];
  if (!fitsOnlyCentrally(draft, placed)) {
    const misfitAs = await volumeMisfit(draft, placed, MOST_DETECTORS.beam);
    if (!(misfitAs({ isCone: true }) < LEAD * misfitAs({}))) return [];
  }
  return [warning("cone-suspected", { isSeen: true })];
}
