import type { ScanLimits } from "../../contract/limits.ts";
import type { Disc } from "../../contract/scan-params.ts";
import { chordLengths, fitDisc } from "../../scan/extent/disc.ts";
import { farEnd, sizeOfField } from "../../scan/extent/half-acquisition.ts";
import { guessMargin } from "../../scan/extent/margin.ts";
import { fitMaterial, type Material } from "../../scan/extent/material.ts";
import { type Guess, noted, sure } from "../../scan/guess.ts";
import { findShadow } from "../../scan/shadow.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { costOf, passes } from "../open/cost.ts";
import { checkSource, geometryOf, type Scan } from "../open/scan.ts";

/** The image's size. It grows for a half acquisition, unless it was given or an image of the user's fixes it. */
export function planSize(scan: Scan, sinograms: Sinogram[], limits: ScanLimits): Guess<number> {
  const { params, files } = scan;
  const isFixed = params.image?.size ?? files.mask ?? files.reference ?? files.sinogram.metadata.image;
  const geometry = geometryOf(scan);
  if (isFixed || params.algorithm?.preset === "paper" || !farEnd(geometry)) return sure(scan.size);
  const size = sizeOfField(geometry);
  const isWider =
    size > scan.size && sinograms.some((sinogram) => findShadow(withoutGaps(sinogram)).cover > 0);
  const isAllowed = (): boolean =>
    passes(() => [costOf({ ...scan, size }, limits), checkSource({ ...scan, size })]);
  if (!isWider || !isAllowed()) return sure(scan.size);
  const detail =
    "The axis lies toward one end of the detector, and the full turn sees a wider field than the detector does. " +
    `So the image has ${size} pixels along a side. Set image.size to say otherwise.`;
  return noted(size, "half-acquisition", detail);
}

/** The margin that the rows need, as far as the limits allow. */
export function planMargin(scan: Scan, sinograms: Sinogram[], limits: ScanLimits): Guess<number> {
  if (scan.margin !== undefined) return sure(scan.margin);
  const { image } = scan.files.sinogram.metadata;
  const holdsPhantom = image && scan.size * scan.pixelSize >= image.size * image.pixelSize;
  if (scan.files.mask || holdsPhantom) return sure(0);
  const { preset, method } = scan.params.algorithm ?? {};
  const isAllowed = (margin: number): boolean =>
    preset !== "paper" &&
    method !== "fbp" &&
    passes(() => costOf({ ...scan, margin }, limits)) &&
    (!scan.stack.isCone || passes(() => checkSource({ ...scan, margin })));
  return guessMargin(sinograms, geometryOf(scan), isAllowed);
}

/** What a round sample gives: its disc as the support, and its material's hardening and attenuation. */
export function planDisc(
  scan: Scan,
  sinogram: Sinogram,
  isMirrored: boolean,
): { support?: Disc; material?: Material } {
  const { support } = scan.params.image ?? {};
  const wantsMaterial = scan.params.input?.beamHardening === "disc";
  if (support !== "disc" && !wantsMaterial) return { support };
  const geometry = geometryOf(scan);
  const disc = fitDisc(withoutGaps(sinogram), geometry);
  return {
    support: support === "disc" ? { ...disc, y: isMirrored ? 0 - disc.y : disc.y } : support,
    material: wantsMaterial ? fitMaterial(sinogram, chordLengths(disc, geometry)) : undefined,
  };
}
