// What the image must hold.

import { type Draft, unshiftedRow } from "../../calibrate/draft.ts";
import { chordLengths, fitDisc } from "../../calibrate/extent/disc.ts";
import { farEnd, sizeOfField } from "../../calibrate/extent/half-acquisition.ts";
import { guessMargin } from "../../calibrate/extent/margin.ts";
import { fitMaterial } from "../../calibrate/extent/material.ts";
import { earnsMargin } from "../../calibrate/mends.ts";
import type { ScanLimits } from "../../contract/limits.ts";
import type { Params } from "../../contract/params.ts";
import type { Resolved } from "../../contract/plan.ts";
import { centerIn } from "../../geometry/circle.ts";
import { reachedHeights } from "../../geometry/heights.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { checkSource, circleOfScan, geometryOf, planeOf, type Scan } from "../../scan/scan.ts";
import { indexAt, indicesOf } from "../../scan/selection.ts";
import { findShadow } from "../../scan/shadow.ts";
import { pickViews, type Sinogram } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { costOf, passes } from "../blocks/cost.ts";
import { imagesReader } from "../blocks/images.ts";

const selectedViews = ({ views }: Scan, { rows }: Draft): Sinogram[] =>
  rows.map(({ sinogram }) => pickViews(sinogram, indicesOf(views)));

const isAllowed = (scan: Scan, limits: ScanLimits): boolean =>
  passes(() => [checkSource(scan), costOf(scan, limits)]);

/** The image's size. It grows for a half acquisition. */
export function planSize(scan: Scan, draft: Draft, limits: ScanLimits): Guess<Params> {
  const plane = planeOf(scan);
  const size = scan.isSizeOpen && farEnd(plane) ? sizeOfField(plane) : scan.size;
  const isCovered = (sinogram: Sinogram): boolean => findShadow(withoutGaps(sinogram)).cover > 0;
  if (
    size <= scan.size ||
    !selectedViews(scan, draft).some(isCovered) ||
    !isAllowed({ ...scan, size }, limits)
  )
    return sure({});
  return noted({ image: { size } }, "half-acquisition", { size });
}

/** The margin that the rows need, as far as the limits allow. */
export function planMargin(scan: Scan, draft: Draft, limits: ScanLimits): Guess<Params> {
  if (scan.margin !== undefined) return sure({});
  const { image } = scan.files.sinogram.metadata;
  const holdsPhantom = image && scan.size * scan.pixelSize >= image.size * image.pixelSize;
  if (scan.files.mask || holdsPhantom) return sure({ image: { margin: 0 } });
  const fits = (margin: number): boolean =>
    scan.params.algorithm?.method !== "fbp" && isAllowed({ ...scan, margin }, limits);
  const earns = (row: number): boolean => earnsMargin(scan, draft.rows[row]);
  const { value: margin, warnings } = guessMargin(selectedViews(scan, draft), planeOf(scan), fits, earns);
  return { value: { image: { margin } }, warnings };
}

/** The margin that holds an object of some width on a free orbit, if the limits allow it. */
export function planWidth(scan: Scan, width: number | undefined, limits: ScanLimits): Guess<Params> {
  if (scan.margin !== undefined) return sure({});
  const wanted = Math.ceil(((width ?? 0) / scan.pixelSize - scan.size) / 2 - 1e-6);
  if (wanted <= 0) return sure({ image: { margin: 0 } });
  const margin =
    scan.params.algorithm?.method !== "fbp" && isAllowed({ ...scan, margin: wanted }, limits) ? wanted : 0;
  return noted({ image: { margin } }, "object-outside-image", { margin });
}

/** The slices beyond each end of the image's depth that rays cross, unless that depth `isHeld` to hold the object. */
export function planDepthMargin(scan: Scan, isHeld = false): Guess<Params> {
  const { size, pixelSize, margin = 0, depth = 0, params } = scan;
  if (params.image?.depthMargin !== undefined) return sure({});
  const { min, max } = reachedHeights(geometryOf(scan), (size / 2 + margin) * pixelSize);
  return sure({
    image: { depthMargin: isHeld ? 0 : Math.max(Math.ceil(Math.max(-min, max) / pixelSize - depth / 2), 0) },
  });
}

/** What a round sample gives: its disc as the support, and its material's hardening and attenuation. */
export async function planDisc(scan: Scan, { rows: [{ index }] }: Draft): Promise<Guess<Params>> {
  const { input = {}, image = {}, algorithm = {} } = scan.params;
  if (image.support !== "disc" && input.beamHardening !== "disc") return sure({});
  const plane = { ...planeOf(scan), center: centerIn(circleOfScan(scan), index) };
  const sinogram = pickViews(await unshiftedRow(scan, index), indicesOf(scan.views));
  const disc = fitDisc(withoutGaps(sinogram), plane);
  const found: Params =
    image.support === "disc"
      ? { image: { support: { ...disc, y: input.mirrored ? 0 - disc.y : disc.y } } }
      : {};
  if (input.beamHardening !== "disc") return sure(found);
  const { coefficients, attenuation: max } = fitMaterial(sinogram, chordLengths(disc, plane));
  const bounded = algorithm.method !== "fbp" && { algorithm: { bounds: { max, ...algorithm.bounds } } };
  return sure({ ...found, input: { beamHardening: coefficients }, ...bounded });
}

/** Looks at the support of the middle slice. */
export async function doubtSupport(scan: Scan): Promise<Guess<Params>> {
  const position = scan.slices.count >> 1;
  const row = indexAt(scan.slices, position);
  const middle = { kept: { start: position, stop: position + 1 }, slices: { start: row, stop: row + 1 } };
  const { mask } = await imagesReader(scan, (scan.params as Resolved).image.support, [middle])(middle);
  return mask && !mask.includes(1) ? noted({}, "empty-support") : sure({});
}
