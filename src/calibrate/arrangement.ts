import type { Params } from "../contract/params.ts";
import { ProblemError } from "../contract/problem.ts";
import { axisWords, layoutWords } from "../contract/warnings/geometry.ts";
import { type Guess, noted, sure } from "../scan/guess.ts";
import { asStored } from "../scan/orientation.ts";
import type { Scan } from "../scan/scan.ts";
import { describeScan, layoutsOf, statedLayout } from "../scan/scan.ts";
import type { Draft } from "./draft.ts";
import { draftOf, LEAST_VIEWS } from "./draft.ts";
import { isPoor, objectMotion } from "./fit/verdicts.ts";

/** Another reading must leave less than this share of what the first one leaves, by how well that one fits. */
const LEADS = { poor: 0.6, fair: 0.3 };

/** The share of the motion that a reading leaves. Readings have different data, so their misfits don't compare. */
function leftOver({ leading: { coarse }, choice }: Draft, trial = choice.trial): number {
  if (!coarse || !trial) return Number.POSITIVE_INFINITY;
  // What is less than a third of the noise can't be told from it.
  const excess = Math.max(trial.withFlicker ** 2 - coarse.noise ** 2, (coarse.noise / 3) ** 2);
  return Math.sqrt(excess) / objectMotion(coarse);
}

/** Whether enough of the motion is left, noise aside, to be worth reading the file another way. */
function isSuspect({ leading: { coarse }, bounded: trial }: Draft): boolean {
  return (
    !!coarse &&
    !!trial &&
    trial.withFlicker > Math.hypot(1.3 * coarse.noise, 0.004, Math.min(0.08 * objectMotion(coarse), 0.04))
  );
}

/** Negative values and matter beyond the detector help an image fit any data, so a lead that rests on them is none. */
const isLooser = (other: Draft, first: Draft): boolean =>
  other.needsSign || (!!other.leading.coarse?.isTruncated && !first.leading.coarse?.isTruncated);

/** Undefined if the parameters or the parts don't fit this reading. */
async function readOtherwise({ files, params }: Scan, { layout, axis }: Way): Promise<Draft | undefined> {
  // What counts rows and columns was meant for the first reading.
  const { slices, detectors, views, shifts, flatViews, ...input } = params.input ?? {};
  const { center, centerRow, tilt, ...geometry } = params.geometry ?? {};
  try {
    const scan = describeScan(files, { ...params, input: { ...input, layout, axis }, geometry }, layout);
    return scan.shape.views < LEAST_VIEWS ? undefined : await draftOf(scan);
  } catch (error) {
    if (error instanceof ProblemError) return undefined;
    throw error;
  }
}

type Way = Pick<Scan, "layout" | "axis">;

function otherWays({ files, params, layout, axis, binning }: Scan): Way[] {
  const unstated: Params = { ...params, input: { ...params.input, layout: "auto" } };
  const isStack = binning.stored.rows > 1;
  const layouts = layoutsOf(asStored(files), unstated).filter((other) => other !== layout);
  const turned = { layout, axis: axis === "vertical" ? "horizontal" : "vertical" } as const;
  return [...(isStack ? [turned] : []), ...layouts.map((other) => ({ layout: other, axis }))];
}

function isOpen({ files, params, layout }: Scan, way: Way): boolean {
  return way.layout === layout ? (params.input?.axis ?? "auto") === "auto" : !statedLayout(files, params);
}

/** The reading that fits, as far as it is open. `better` has the words for one that was ruled out but fits better. */
export async function chooseArrangement(
  scan: Scan,
  isAdmitted: (scan: () => Scan) => boolean,
): Promise<Guess<Draft & { better: string[] }>> {
  const first = await draftOf(scan);
  const { leading, bounded } = first;
  const lead = leading.coarse && bounded && isPoor(leading.coarse, bounded) ? LEADS.poor : LEADS.fair;
  let best = first;
  for (const way of isSuspect(first) ? otherWays(scan) : []) {
    const other = await readOtherwise(scan, way);
    if (
      other &&
      !isLooser(other, first) &&
      leftOver(other) < Math.min(lead * leftOver(first, first.bounded), leftOver(best))
    )
      best = other;
  }
  if (best === first) return sure({ ...first, better: [] });

  const { layout, axis } = best.scan;
  const reread = (): Scan =>
    describeScan(scan.files, { ...scan.params, input: { ...scan.params.input, axis } }, layout);
  if (!isOpen(scan, best.scan) || !isAdmitted(reread)) {
    const cause =
      layout === scan.layout
        ? `the axis runs ${axisWords[axis]}: set input.axis to "${axis}"`
        : `the array is to be read ${layoutWords[layout]}: set input.layout to "${layout}"`;
    return sure({ ...first, better: [cause] });
  }
  const value = { ...(await draftOf(reread())), better: [] };
  return axis === scan.axis ? sure(value) : noted(value, "axis-horizontal", { axis });
}
