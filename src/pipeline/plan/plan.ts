import { planMirror } from "../../calibrate/conventions.ts";
import { doubtFit, planBound } from "../../calibrate/doubts.ts";
import type { Calibration } from "../../calibrate/fit/verdicts.ts";
import { type Located, locate } from "../../calibrate/locate.ts";
import { planStripes } from "../../calibrate/mends.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Params } from "../../contract/params.ts";
import type { Plan, Resolved } from "../../contract/plan.ts";
import { rms } from "../../numerics/statistics.ts";
import { Projections } from "../../preprocess/projections.ts";
import type { Guess } from "../../scan/guess.ts";
import { paramsOf } from "../../scan/optics.ts";
import { type Scan, withParams } from "../../scan/scan.ts";
import { indicesOf, toPythonSlice } from "../../scan/selection.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { passes } from "../blocks/cost.ts";
import { seriesTaken } from "../open/files.ts";
import { admit } from "../open/open.ts";
import type { PipelineOptions } from "../options.ts";
import { scheduleOf, studyScan } from "./algorithm.ts";
import { planBlocks } from "./blocks.ts";
import { planCoupling } from "./coupling.ts";
import { doubtSupport, planDisc, planMargin, planSize } from "./extent.ts";

/** Works out some parameters, or only has something to say, about the scan as the stages before it have left it. */
type Stage = (
  scan: Scan,
  draft: Located["draft"],
  limits: ScanLimits,
) => Guess<Params> | Promise<Guess<Params>>;

/** What is worked out once the values and the geometry are known, in its order. */
const stages: Stage[] = [
  planMirror,
  planStripes,
  planSize,
  planMargin,
  planDisc,
  doubtSupport,
  planCoupling,
  planBound,
];

/** The plan without what a study would choose, the scan as it was read for it, the row that stood for the stack, and its calibrations as sent and as planned. */
export async function planWithSample(
  opened: Scan,
  limits: ScanLimits,
): Promise<{
  plan: Plan;
  sample: Sinogram;
  scan: Scan;
  draft: Located["draft"];
  fits: (Calibration | undefined)[];
}> {
  admit(opened, limits);
  const located = await locate(opened, (other) => passes(() => admit(other(), limits)));
  const { draft } = located.value;
  let [{ scan }, { warnings }] = [located.value, located];
  for (const stage of stages) {
    const found = await stage(scan, draft, limits);
    scan = withParams(scan, found.value);
    // A doubt that two stages come to is told once.
    warnings = [
      ...warnings,
      ...found.warnings.filter(({ code }) => !warnings.some((said) => said.code === code)),
    ];
  }
  const fit = await doubtFit(draft, scan);
  warnings = [
    ...warnings,
    ...fit.warnings.filter(({ code }) => !warnings.some((said) => said.code === code)),
  ];
  const scheduled = withParams(scan, { algorithm: await scheduleOf(scan, draft.rows[0].index) });
  const blocks = planBlocks(scheduled, resolvedOf(scheduled), limits);
  const [{ sinogram }] = await new Projections(scan, "shiftCorrection").sample([draft.rows[0].index]);
  const sample = pickViews(sinogram, indicesOf(scan.views));
  const isMasked = !!(scan.files.mask ?? scan.params.image?.support);
  const facts = { pixelSize: scan.pixelSize, signal: rms(sample.values), isMasked };
  return {
    plan: { ...blocks.value, ...facts, warnings: [...warnings, ...blocks.warnings] },
    sample,
    scan,
    draft,
    fits: [draft.sent, fit.value],
  };
}

/** Makes every guess once, so that a stack's slices share one centre and one schedule. */
export async function planScan(scan: Scan, options: PipelineOptions): Promise<Plan> {
  // A job on all rows will have them copied, so planning reads that copy instead of decoding the frames for its own.
  if (scan.slices.count === scan.shape.rows)
    new Projections(scan, "binning").prefetch(indicesOf(scan.slices));
  const { plan, scan: placed, draft } = await planWithSample(scan, options.limits);
  const { tuning, trust } = await studyScan(placed, draft, options);
  const algorithm = { ...plan.resolved.algorithm, ...tuning };
  return { ...plan, resolved: { ...plan.resolved, algorithm }, ...(trust && { trust }) };
}

/** The parameters, with all that the files stated and all that is left to a default. */
function resolvedOf(scan: Scan): Resolved {
  const { params, files, binning, layout, axis, unit, size, pixelSize } = scan;
  const {
    input = {},
    geometry: { angles, angleUnit, center, tilt } = {},
    image: { margin, support, region } = {},
  } = params;
  const dataset = input.dataset ?? files.sinogram.data.name;
  const [views, slices, detectors] = [scan.views, binning.rows, binning.columns].map(toPythonSlice);
  const selection = { layout, axis, views, slices, detectors, bin: binning.width };
  const lean = binning.stored.rows > 1 && { tilt };
  return {
    ...params,
    input: {
      ...seriesTaken(files),
      removeStripes: false,
      viewLevels: {},
      beamHardening: [0, 1],
      ...input,
      ...(dataset && { dataset }),
      ...selection,
    },
    geometry: { ...paramsOf(scan.storedOptics), angles, angleUnit, ...(unit && { unit }), center, ...lean },
    image: { size, pixelSize, margin, ...(region && { region: scan.region }), ...(support && { support }) },
  } as Resolved;
}
