// Jitter can hide a full turn, the stage's direction or negative values from the first sketch. Shifts that were then
// found under a wrong guess would bend the views toward it. So one row is aligned under each rival first.
import { mean } from "../../numerics/statistics.ts";
import { type Spread, toRadians } from "../../scan/geometry/angles.ts";
import { pyramidOf } from "../../scan/motion/level.ts";
import { bestPose } from "../../scan/motion/search.ts";
import { inFilePixels } from "../../scan/motion/shifts.ts";
import { describeScan } from "../open/scan.ts";
import { type Draft, draftOf, isSenseOpen, LEAST_VIEWS, settledCenter } from "./draft.ts";
import { isAlignable, isToBeAligned, readLevel, searchOf } from "./levels.ts";

/** The row is binned to at most so many detectors. */
const DETECTORS = 63;
/** A rival must leave less than this share of the squared misfit. Negative values help any fit, so they pay it twice. */
const LEAD = 0.5;

/** In radians: the draft's own angles, and then the others that nothing rules out. */
function rivalAngles({ scan, choice }: Draft): Float64Array[] {
  const turns = [180, 360].map((stop): Spread => ({ start: 0, stop, endpoint: false }));
  const own = toRadians(choice.angles.value, scan.shape.views).map((angle) => angle * (choice.sense ?? 1));
  const ranges = scan.angles
    ? [own]
    : turns.map((angles) => toRadians({ angles, angleUnit: "deg" }, own.length));
  const reversed = isSenseOpen(scan) ? ranges.map((angles) => angles.map((angle) => -angle)) : [];
  return [
    own,
    ...[...ranges, ...reversed].filter(
      (angles) => Math.abs(angles[own.length - 1] - own[own.length - 1]) > 0.5,
    ),
  ];
}

/** The draft, with its angles and its bound chosen anew from a steadied row if a rival aligns clearly better. */
export async function reconsidered<Value extends Draft>(draft: Value): Promise<Value> {
  const { scan, leading, values } = draft;
  if (!isToBeAligned(scan) || !isAlignable(scan) || scan.views.count < LEAST_VIEWS) return draft;
  const search = { ...searchOf(scan, draft), isCone: false };
  const { input } = values.value;
  const maySign =
    !search.isSigned && input.kind === "line-integrals" && scan.params.algorithm?.bounds?.min === undefined;
  const rivals = [search, ...(maySign ? [{ ...search, isSigned: true }] : [])].flatMap((search) =>
    rivalAngles(draft).map((angles) => ({ search, angles })),
  );
  if (rivals.length === 1) return draft;

  const span = { start: leading.row, stop: leading.row + 1 };
  const levels = pyramidOf(
    await readLevel({ ...scan, tilt: 0 }, input, span, Math.ceil(scan.shape.detectors / DETECTORS)),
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

  const offset = settledCenter(scan) === undefined ? mean(best.across) : 0;
  const columns = best.across.map((shift) => (shift - offset) / scan.beam.detectorSpacing);
  const shifts = inFilePixels({ columns, rows: columns.map(() => 0) }, scan.binning);
  const params = { ...scan.params, input: { ...scan.params.input, axis: scan.axis, shifts } };
  const steady = await draftOf(describeScan(scan.files, params, scan.layout));
  return { ...draft, leading: steady.leading, choice: steady.choice, needsSign: steady.needsSign };
}
