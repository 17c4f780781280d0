import type { ScanLimits } from "../../contract/limits.ts";
import type { Disc } from "../../contract/scan-params.ts";
import { chordLengths, fitDisc } from "../../scan/extent/disc.ts";
import { guessMargin } from "../../scan/extent/margin.ts";
import { fitMaterial, type Material } from "../../scan/extent/material.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { costOf, passes } from "../open/cost.ts";
import { checkSource, geometryOf, type Scan } from "../open/scan.ts";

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
export function planDisc(scan: Scan, sinogram: Sinogram): { support?: Disc; material?: Material } {
  const { support } = scan.params.image ?? {};
  const wantsMaterial = scan.params.input?.beamHardening === "disc";
  if (support !== "disc" && !wantsMaterial) return { support };
  const geometry = geometryOf(scan);
  const disc = fitDisc(withoutGaps(sinogram), geometry);
  return {
    support: support === "disc" ? disc : support,
    material: wantsMaterial ? fitMaterial(sinogram, chordLengths(disc, geometry)) : undefined,
  };
}
