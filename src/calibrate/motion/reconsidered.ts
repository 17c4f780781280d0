// Jitter can hide a full turn, the stage's direction or negative values from the first trial. Shifts that were then
// found under a wrong guess would bend the views toward it. So one row is aligned under each rival first.

import { mean } from "../../numerics/statistics.ts";
import type { Spread } from "../../scan/angles.ts";
import { toRadians } from "../../scan/angles.ts";
import { withParams } from "../../scan/scan.ts";
import { inFilePixels } from "../../scan/shifts.ts";
import type { Draft } from "../draft.ts";
import { draftOf, isDirectionOpen, LEAST_VIEWS } from "../draft.ts";
import { isAlignable, isToBeAligned, readLevel, searchOf } from "./levels.ts";
import { pyramidOf } from "./pyramid.ts";
import { bestPose } from "./search.ts";

/** The row is binned to at most so many detectors. */
const DETECTORS = 63;
/** A rival must leave less than this share of the squared misfit. Negative values help any fit, so they pay it twice. */
const LEAD = 0.5;

/** In radians: the draft's own angles, and then the others that nothing rules out. */
function rivalAngles({ scan, choice }: Draft): Float64Array[] {
  const turns = [180, 360].map((stop): Spread => ({ start: 0, stop, endpoint: false }));
  const own = toRadians(choice.angles.value, scan.shape.views).map(
    (angle) => angle * (choice.direction ?? 1),
  );
  const ranges = scan.angles
    ? [own]
    : turns.map((angles) => toRadians({ angles, angleUnit: "deg" }, own.length));
  const reversed = isDirectionOpen(scan) ? ranges.map((angles) => angles.map((angle) => -angle)) : [];
  return [
    own,
    ...[...ranges, ...reversed].filter(
      (angles) => Math.abs(angles[own.length - 1] - own[own.length - 1]) > 0.5,
    ),
  ];
}

/** The draft, with its angles and its bound chosen anew from a steadied row if a rival aligns clearly better. */
export async function reconsidered<Value extends Draft>(draft: Value): Promise<Value> {
  const { scan, leading } = draft;
  if (!isToBeAligned(scan) || !isAlignable(scan) || scan.views.count < LEAST_VIEWS) return draft;
  const search = searchOf(scan, draft);
  const maySign =
    !search.isSigned && scan.kind === "line-integrals" && scan.params.algorithm?.bounds?.min === undefined;
  const rivals = [search, ...(maySign ? [{ ...search, isSigned: true }] : [])].flatMap((search) =>
    rivalAngles(draft).map((angles) => ({ search, angles })),
  );
  if (rivals.length === 1) return draft;

  const span = { start: leading.row, stop: leading.row + 1 };
  const levels = pyramidOf(
    await readLevel(
      { ...scan, tilt: 0, optics: { ...scan.optics, isCone: false } },
      span,
      Math.ceil(scan.shape.detectors / DETECTORS),
    ),
  );
  if (!(levels[0].contrast > 0)) return draft;
  const [own, ...others] = rivals.map((rival) => {
    const { pose, misfit } = bestPose(
      levels.map((level) => ({ ...level, angles: rival.angles })),
      rival.search,
    );
    return { across: pose.across, cost: misfit / (rival.search === search ? 1 : LEAD) };
  });
  const best = others.reduce((a, b) => (b.cost < a.cost ? b : a));
  if (!(best.cost < LEAD * own.cost)) return draft;

  const offset = scan.center === undefined ? mean(best.across) : 0;
  const columns = best.across.map((shift) => (shift - offset) / scan.optics.detectorSpacing);
  const shifts = inFilePixels({ columns, rows: columns.map(() => 0) }, scan.binning);
  const steady = await draftOf(withParams(scan, { input: { shifts } }));
  return { ...draft, leading: steady.leading, choice: steady.choice, needsSign: steady.needsSign };
}
