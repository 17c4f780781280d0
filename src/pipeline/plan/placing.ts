// From a scan as it was sent to one whose values, rays and extent are settled.
import { planMirror } from "../../calibrate/conventions.ts";
import { doubtFit, planBound } from "../../calibrate/doubts.ts";
import type { Calibration } from "../../calibrate/fit/verdicts.ts";
import { locate } from "../../calibrate/locate.ts";
import { planStripes } from "../../calibrate/mends.ts";
import { calibrateOrbit } from "../../calibrate/orbit/calibration.ts";
import { findSlant } from "../../calibrate/orbit/slant.ts";
import { sampleRows } from "../../calibrate/samples.ts";
import { planReading } from "../../calibrate/values/reading.ts";
import { planValues } from "../../calibrate/values.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Params } from "../../contract/params.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import { asStored } from "../../scan/orientation.ts";
import { describeScan, type Scan, withParams } from "../../scan/scan.ts";
import { indexAt } from "../../scan/selection.ts";
import { passes } from "../blocks/cost.ts";
import { admit } from "../open/open.ts";
import { planDepthMargin, planDisc, planMargin, planSize, planWidth } from "./extent.ts";
import { resolvedOf } from "./resolved.ts";

export interface Placed {
  scan: Scan;
  /** The row that shows the object most clearly. */
  row: number;
  /** Of a circle: the scan with a slice for each row, the row that tells most of its rays, and its calibrations as sent and as planned. */
  circle?: { scan: Scan; row: number; fits: (Calibration | undefined)[] };
}

/** Works out some parameters, or only has something to say, about the scan as the stages before it have left it. */
type Stage = (scan: Scan) => Guess<Params> | Promise<Guess<Params>>;

export async function throughStages(start: Guess<Scan>, stages: Stage[]): Promise<Guess<Scan>> {
  let { value: scan, warnings } = start;
  for (const stage of stages) {
    const found = await stage(scan);
    scan = withParams(scan, found.value);
    // A doubt that two stages come to is told once.
    warnings = [
      ...warnings,
      ...found.warnings.filter(({ code }) => !warnings.some((said) => said.code === code)),
    ];
  }
  return { value: scan, warnings };
}

/** A circle as it would have come by its parameters alone, with a slice for each row. */
function byRows(scan: Scan): Scan {
  const { input: { slices, ...input } = {}, image: { depth, ...image } = {} } = scan.params;
  if (!scan.vectors && !scan.depth && !depth) return scan;
  const { sinogram, vectors, mask, reference, ...fields } = asStored(scan.files);
  const { vectors: listed, image: simulated, leavesCircle, ...metadata } = sinogram.metadata;
  const files = { sinogram: { ...sinogram, metadata }, ...fields, ...(mask && !scan.depth && { mask }) };
  const grid = { pixelSize: scan.pixelSize, ...(!scan.isSizeOpen && { size: scan.size }) };
  return describeScan(
    files,
    { ...scan.params, input: { ...input, ...(!scan.depth && { slices }) }, image: { ...image, ...grid } },
    scan.layout,
  );
}

/** A scan that came as a circle, under a slant. Its slices stay about where the rows had them. */
function slanted(sent: Scan, { axis, layout }: Scan, slant: number): Scan {
  const { params, optics, slices } = sent;
  const read = { ...params, input: { ...params.input, axis }, geometry: { ...params.geometry, slant } };
  if (params.image?.depth || axis !== sent.axis || layout !== sent.layout)
    return describeScan(sent.files, read, layout);
  const offset = Math.round(optics.centerRow - (optics.rows - 1) / 2);
  const [start, step] = [indexAt(slices, 0) + Math.abs(offset) - offset, Math.round(slices.step)];
  const stop = start + (slices.count - 1) * step + Math.sign(step);
  const grid = { size: sent.size, pixelSize: sent.pixelSize, depth: optics.rows + 2 * Math.abs(offset) };
  const input = { ...read.input, slices: { start, step, ...(stop >= 0 && { stop }) } };
  return describeScan(sent.files, { ...read, input, image: { ...params.image, ...grid } }, layout);
}

export async function placeCircle(opened: Scan, limits: ScanLimits): Promise<Guess<Placed>> {
  const sent = byRows(opened);
  const located = await locate(sent, (other) => passes(() => admit(other(), limits)));
  const { draft } = located.value;
  const fits = [draft.sent];
  const { value: circle, warnings } = await throughStages({ ...located, value: located.value.scan }, [
    planMirror,
    (scan) => planStripes(scan, draft),
    (scan) => planSize(scan, draft, limits),
    (scan) => planMargin(scan, draft, limits),
    (scan) => planDisc(scan, draft),
    (scan) => planBound(scan, draft),
    async (scan) => {
      const fit = await doubtFit(draft, scan);
      fits.push(fit.value);
      return { ...fit, value: {} };
    },
  ]);
  const [row, rows] = [draft.rows[0].index, draft.rows.map(({ sinogram }) => sinogram)];
  const slant = opened.vectors
    ? sure(undefined)
    : await findSlant({ sent, placed: circle, rows, said: warnings }, !!opened.params.image?.depth);
  if (slant.value !== undefined) {
    const { value, warnings: said } = await placeOrbit(slanted(opened, circle, slant.value), limits);
    return { value, warnings: [...slant.warnings, ...said] };
  }
  const { input, geometry, image } = resolvedOf(circle);
  const { input: { slices } = {}, image: { depth, depthMargin } = {} } = opened.params;
  const asked = {
    ...circle.params,
    geometry,
    input: { ...input, slices },
    image: { ...circle.params.image, ...image, depth, depthMargin },
  };
  const own = sent === opened ? circle : describeScan(opened.files, asked, circle.layout);
  return {
    value: {
      scan: own.depth ? withParams(own, planDepthMargin(own).value) : own,
      row,
      circle: { scan: circle, row: draft.leading.row, fits },
    },
    warnings: [...warnings, ...slant.warnings],
  };
}

/** No row of another orbit is a sinogram, so a small copy of whole frames tells of its rays. */
export async function placeOrbit(opened: Scan, limits: ScanLimits): Promise<Guess<Placed>> {
  const read = await planReading(opened);
  const values = await planValues(read.value, await sampleRows(read.value));
  const [{ scan }, { index: row, sinogram }] = [values.value, values.value.rows[0]];
  const { width, isHeld, ...found } = await calibrateOrbit(scan, sinogram);
  const { value, warnings } = await throughStages(
    { value: scan, warnings: [opened, read, values].flatMap((each) => each.warnings) },
    [
      // A mask or a reference was checked against the grid as it stands.
      () =>
        sure(
          scan.files.mask || scan.files.reference ? { image: { size: scan.size, depth: scan.depth } } : {},
        ),
      () => found,
      planMirror,
      ({ size, pixelSize, depth }) => sure({ image: { size, pixelSize, depth } }),
      (own) => planWidth(own, width, limits),
      (own) => planDepthMargin(own, isHeld),
    ],
  );
  return { value: { scan: value, row }, warnings };
}
