import type { Params } from "../contract/params.ts";
import { ProblemError } from "../contract/problem.ts";
import { axisWords, layoutWords } from "../contract/warnings/geometry.ts";
import { type Guess, noted, sure } from "../scan/guess.ts";
import { asStored } from "../scan/orientation.ts";
import type { Kind, Scan } from "../scan/scan.ts";
import { describeScan, layoutsOf, statedLayout, withParams } from "../scan/scan.ts";
import type { Draft } from "./draft.ts";
import { draftOf, LEAST_VIEWS } from "./draft.ts";
import { LEAP_SHARE } from "./fit/calibration.ts";
import { isSuspect, objectMotion } from "./fit/verdicts.ts";

/** Another reading must leave less than this share of what the first one leaves, by how well that one fits. */
const LEADS = { poor: 0.6, fair: 0.3 };

/** The share of the motion that a reading leaves. Readings have different data, so their misfits don't compare. */
function leftOver({ start }: Draft): number {
  if (!start) return Number.POSITIVE_INFINITY;
  const { misfit, copy } = start.trial;
  // What is less than a third of the noise can't be told from it.
  return Math.sqrt(Math.max(misfit ** 2 - copy.noise ** 2, (copy.noise / 3) ** 2)) / objectMotion(copy);
}

/** Other readings are tried if more of the motion than this is left. */
const SUSPECT = 0.08;
/** With more, the first reading is poor. */
const POOR = 0.25;

/** Matter beyond the detector helps an image fit any data, so a lead that rests on it is none. */
const isLooser = (other: Draft, first: Draft): boolean =>
  !!other.leading.copy?.isTruncated && !first.leading.copy?.isTruncated;

/** Undefined if the parameters or the parts don't fit this reading. */
async function readOtherwise(
  { files, params }: Scan,
  { layout, axis, kind }: Way,
): Promise<Draft | undefined> {
  // What counts rows and columns was meant for the first reading.
  const { slices, detectors, views, shifts, flatViews, ...input } = params.input ?? {};
  const { center, centerRow, tilt, ...geometry } = params.geometry ?? {};
  try {
    const scan = describeScan(
      files,
      { ...params, input: { ...input, layout, axis, ...(kind && { kind }) }, geometry },
      layout,
    );
    return scan.shape.views < LEAST_VIEWS ? undefined : await draftOf(scan);
  } catch (error) {
    if (error instanceof ProblemError) return undefined;
    throw error;
  }
}

type Way = Pick<Scan, "layout" | "axis" | "kind">;

function otherWays({ files, params, layout, axis, binning, kind, flat, dark }: Scan, taken?: Kind): Way[] {
  const isKindOpen = !kind && !flat && !dark && params.input?.openBeam === undefined;
  const kinds: Kind[] = isKindOpen ? [taken === "line-integrals" ? "counts" : "line-integrals"] : [];
  const unstated: Params = { ...params, input: { ...params.input, layout: "auto" } };
  const isStack = binning.stored.rows > 1;
  const layouts = layoutsOf(asStored(files), unstated).filter((other) => other !== layout);
  const turned = { layout, axis: axis === "vertical" ? "horizontal" : "vertical" } as const;
  return [
    ...(isStack ? [turned] : []),
    ...layouts.map((other) => ({ layout: other, axis })),
    ...kinds.map((other) => ({ layout, axis, kind: other })),
  ];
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
  const { trial } = first.start ?? {};
  if (!trial || !isSuspect(trial, LEAP_SHARE) || !(leftOver(first) > SUSPECT))
    return sure({ ...first, better: [] });
  const lead = leftOver(first) > POOR ? LEADS.poor : LEADS.fair;
  let best = first;
  for (const way of otherWays(scan, first.scan.kind)) {
    const other = await readOtherwise(scan, way);
    if (
      other &&
      (!way.kind || leftOver(other) < POOR) &&
      !isLooser(other, first) &&
      leftOver(other) < Math.min(lead * leftOver(first), leftOver(best))
    )
      best = other;
  }
  if (best === first) return sure({ ...first, better: [] });

  const { layout, axis, kind } = best.scan;
  if (kind && layout === scan.layout && axis === scan.axis)
    return noted({ ...(await draftOf(withParams(scan, { input: { kind } }))), better: [] }, "kind-guessed", {
      kind,
      isFitted: true,
    });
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
