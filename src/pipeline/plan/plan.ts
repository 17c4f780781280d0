import type { ScanLimits } from "../../contract/limits.ts";
import type { Plan } from "../../contract/plan.ts";
import { indicesIn } from "../../numerics/spans.ts";
import { rms } from "../../numerics/statistics.ts";
import { Projections } from "../../preprocess/projections.ts";
import { type Scan, withParams } from "../../scan/scan.ts";
import { indicesOf } from "../../scan/selection.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { admit } from "../open/open.ts";
import type { PipelineOptions } from "../options.ts";
import { scheduleOf, studyOrbit, studyRows } from "./algorithm.ts";
import { planBlocks } from "./blocks.ts";
import { planCoupling } from "./coupling.ts";
import { doubtSupport } from "./extent.ts";
import { type Placed, placeCircle, placeOrbit, throughStages } from "./placing.ts";
import { resolvedOf } from "./resolved.ts";

/** The plan without what a study would choose, the row that stood for the stack, and the scan as it was placed for it. */
export async function planWithSample(
  opened: Scan,
  limits: ScanLimits,
): Promise<{ plan: Plan; sample: Sinogram } & Placed> {
  admit(opened, limits);
  const placed = await (opened.isCircle ? placeCircle : placeOrbit)(opened, limits);
  const { row } = placed.value;
  const { value: scan, warnings } = await throughStages({ ...placed, value: placed.value.scan }, [
    doubtSupport,
    (own) => planCoupling(own, row, limits),
  ]);
  const scheduled = withParams(scan, { algorithm: await scheduleOf(scan, row) });
  const blocks = planBlocks(scheduled, resolvedOf(scheduled), limits);
  const [{ sinogram }] = await new Projections(scan, "shiftCorrection").sample([row]);
  const sample = pickViews(sinogram, indicesOf(scan.views));
  const isMasked = !!(scan.files.mask ?? scan.params.image?.support);
  const facts = { pixelSize: scan.pixelSize, signal: rms(sample.values), isMasked };
  return {
    ...placed.value,
    plan: { ...blocks.value, ...facts, warnings: [...warnings, ...blocks.warnings] },
    sample,
    scan,
  };
}

/** Makes every guess once, so that a stack's slices share one centre and one schedule. */
export async function planScan(scan: Scan, options: PipelineOptions): Promise<Plan> {
  // A job on all rows will have them copied, so planning reads that copy instead of decoding the frames for its own.
  if (scan.slices.count === (scan.depth ?? scan.shape.rows))
    new Projections(scan, "binning").prefetch(indicesIn({ start: 0, stop: scan.shape.rows }));
  const { plan, scan: placed, circle } = await planWithSample(scan, options.limits);
  const { tuning, trust } = await (circle
    ? studyRows(withParams(circle.scan, { algorithm: placed.params.algorithm }), circle.row, options)
    : studyOrbit(placed, options));
  const algorithm = { ...plan.resolved.algorithm, ...tuning };
  return { ...plan, resolved: { ...plan.resolved, algorithm }, ...(trust && { trust }) };
}
