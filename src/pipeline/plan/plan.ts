import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import { middleSlice, type Plan, type Resolved } from "../../contract/plan.ts";
import type { Warning } from "../../contract/problem.ts";
import { rms } from "../../numerics/statistics.ts";
import { resolveAlgorithm } from "../../recon/index.ts";
import { indexAt, indicesOf, toPythonSlice } from "../../scan/selection.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { usesGeometry } from "../../scan/values/corrections/stripes.ts";
import { pieceOf } from "../open/cut.ts";
import { seriesTaken } from "../open/files.ts";
import { imagesReader } from "../open/images.ts";
import { admit } from "../open/open.ts";
import { asStored } from "../open/orientation.ts";
import { raysOf } from "../open/rays.ts";
import { expectRows, keepPrepared, lineIntegralsReader } from "../open/rows.ts";
import { describeScan, geometryOf, type Scan } from "../open/scan.ts";
import type { PipelineOptions } from "../options.ts";
import { isMendedBy, planAlignment, resolvedAlignment } from "./alignment.ts";
import { chooseArrangement } from "./arrangement.ts";
import { planBlocks } from "./blocks.ts";
import { noteListedShifts, planMirror, tryConventions } from "./conventions.ts";
import { planCoupling } from "./coupling.ts";
import { steadyRow } from "./draft.ts";
import { planDisc, planMargin, planSize } from "./extent.ts";
import { doubtFit, planBound } from "./fit.ts";
import { axisShift, planGeometry } from "./geometry.ts";
import { doubtLayout, doubtLoneMatrix } from "./layout.ts";
import { reconsidered } from "./reconsidered.ts";
import { noteStripes } from "./values.ts";

const emptySupport: Warning = {
  code: "empty-support",
  detail:
    "The mask or image.support leaves no pixel, so the image is zero. A mask is positive where the object may be.",
};

function withUpperBound(params: AlgorithmParams, max: number | undefined): AlgorithmParams {
  return max === undefined || params.method === "fbp"
    ? params
    : { ...params, bounds: { max, ...params.bounds } };
}

/** How the scan is to be read and where its rays ran. If the views overturn a scanner's convention, that is done twice. */
async function locate(
  opened: Scan,
  limits: ScanLimits,
  mayRevise = true,
): Promise<{
  draft: Awaited<ReturnType<typeof chooseArrangement>>;
  geometry: Awaited<ReturnType<typeof planGeometry>>;
}> {
  const arranged = await chooseArrangement(opened, limits);
  const draft = { ...arranged, value: await reconsidered(arranged.value) };
  const geometry = await planGeometry(draft.value);
  const revised =
    mayRevise && (await tryConventions(draft.value, { ...draft.value.scan, ...geometry.value }));
  if (!revised || Object.keys(revised.value).length === 0) return { draft, geometry };
  const { sinogram, ...others } = asStored(opened.files);
  const metadata = { ...sinogram.metadata, ...revised.value };
  const warnings = [...sinogram.warnings, ...revised.warnings];
  const files = { sinogram: { ...sinogram, metadata, warnings }, ...others };
  return locate(describeScan(files, opened.params, opened.layout), limits, false);
}

/** The plan, the scan as it was read for it, and the line integrals of the row that stood for the stack. */
export async function planWithSample(
  opened: Scan,
  limits: ScanLimits,
): Promise<{ plan: Plan; sample: Sinogram; scan: Scan }> {
  admit(opened, limits);
  const { draft, geometry: unaligned } = await locate(opened, limits);
  const { scan: stated, samples, values } = draft.value;
  const { params, files, binning, beam, unit, pixelSize } = stated;
  const layoutWarnings = await doubtLayout(stated, samples[0]);
  const geometry = await planAlignment(draft.value, unaligned);
  const { angles, center, tilt } = geometry.value;
  const located = { ...stated, ...geometry.value };
  const mirror = planMirror(located);
  const sinograms = values.value.sinograms.map((sinogram) => pickViews(sinogram, indicesOf(stated.views)));
  const size = planSize(located, sinograms, limits);
  const placed = { ...located, size: size.value };
  const margin = planMargin(placed, sinograms, limits);
  const [clearest] = values.value.rows;
  const sampleCenter = center + axisShift(stated, tilt, clearest);
  const steady = pickViews(await steadyRow(placed, values.value, clearest), indicesOf(stated.views));
  const { support, material } = planDisc({ ...placed, center: sampleCenter }, steady, mirror.value);
  const position = middleSlice(stated.slices.count);
  const row = indexAt(stated.slices, position);
  const sampled = { kept: { start: position, stop: position + 1 }, slices: { start: row, stop: row + 1 } };
  const { mask } = await imagesReader(placed, support, [sampled])(sampled);

  const dataset = params.input?.dataset ?? files.sinogram.data.name;
  const input = {
    ...seriesTaken(files),
    ...values.value.input,
    ...(dataset && { dataset }),
    ...(material && { beamHardening: material.coefficients }),
    ...resolvedAlignment(placed),
    layout: stated.layout,
    axis: stated.axis,
    mirrored: mirror.value,
    views: toPythonSlice(stated.views),
    slices: toPythonSlice(binning.rows),
    detectors: toPythonSlice(binning.columns),
    bin: binning.width,
  } as Resolved["input"];
  const whole = { ...placed, margin: margin.value };
  // The schedule is chosen for the rows as the solver will get them.
  const sample =
    material || stated.blur || placed.shifts || usesGeometry(input)
      ? pickViews(await lineIntegralsReader(whole, [clearest], input)(clearest), indicesOf(stated.views))
      : sinograms[0];
  const coupling = await planCoupling(whole, input, samples[0].row, limits);
  const bound = planBound(draft.value);
  const asked = { ...bound.value, ...(coupling && { coupling: coupling.value }) };
  const given = withUpperBound(asked, material?.attenuation);
  // Of its block, the schedule needs only the distance between slices.
  const { block } = pieceOf({ ...whole, params: { algorithm: given } }, sampled.kept);
  const rays = raysOf(sample, { input, algorithm: given });
  const algorithm = resolveAlgorithm({ ...geometryOf(whole), block }, rays, given);
  const { isCone, ...rowParams } = stated.storedStack;
  const resolved: Resolved = {
    ...params,
    input,
    geometry: {
      type: isCone ? "cone" : beam.fan ? "fan" : "parallel",
      angles: angles.angles,
      angleUnit: angles.angleUnit,
      ...(unit && { unit }),
      detectorSpacing: stated.detectorSpacing,
      center,
      ...(binning.stored.rows > 1 && { ...rowParams, tilt }),
      ...beam.fan,
    },
    image: { size: size.value, pixelSize, margin: margin.value, ...(support && { support }) },
    algorithm,
  };
  const doubts = await doubtFit(draft.value, whole, resolved);
  // A sinogram that is read the wrong way round looks like a projection too.
  const isMisread = draft.value.better.length > 0;
  const warnings = [
    ...stated.warnings.filter((warning) => !isMendedBy(placed, warning)),
    ...noteListedShifts(stated),
    ...(isMisread ? [] : doubtLoneMatrix(stated, values.value.sinograms[0], input.kind)),
    ...layoutWarnings,
    ...[draft, values, geometry, mirror, size, margin, bound].flatMap((guess) => guess.warnings),
    ...doubts.filter(({ code }) => !geometry.warnings.some((said) => said.code === code)),
    ...(doubts.length > 0 ? [] : noteStripes(placed, values.value)),
    ...(mask && !mask.includes(1) ? [emptySupport] : []),
  ];
  // A material's hardening was found after the rows were corrected.
  const { rows, sinograms: corrected } = values.value;
  if (!material) keepPrepared(stated, input, new Map(rows.map((row, i) => [row, corrected[i]])));
  const planned = planBlocks(whole, resolved, limits);
  return {
    plan: {
      ...planned.value,
      pixelSize,
      warnings: [...warnings, ...planned.warnings],
      signal: rms(sample.values),
      isMasked: mask !== undefined,
    },
    sample,
    scan: stated,
  };
}

/** Makes every guess once, so that a stack's slices share one centre and one schedule. */
export async function planScan(scan: Scan, { limits }: PipelineOptions): Promise<Plan> {
  // A job on all rows will have them copied, so planning reads that copy instead of decoding the frames for its own.
  if (scan.slices.count === scan.shape.rows) expectRows(scan, indicesOf(scan.slices), {});
  return (await planWithSample(scan, limits)).plan;
}
