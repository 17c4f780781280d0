import type { InputParams } from "../../../contract/scan-params.ts";
import type { Sinogram } from "../../sinogram.ts";
import type { Air, Baseline } from "../air.ts";
import type { RowGeometry } from "../stripes/seam.ts";

/** Neighbouring rows of the detector as line integrals, and what air should read in them. */
export interface Rows {
  sinograms: Sinogram[];
  baseline: Baseline;
  /** Where the rays of each ran. Planning first corrects its samples without that. */
  geometries?: RowGeometry[];
  /** What air reads at the height of each, as other rows of the stack show it. */
  airAround?: (Air | undefined)[];
}

/** A step from line integrals to better ones. */
export interface Correction {
  isOn(input: InputParams): boolean;
  /** The rows that it must see on each side of one that it corrects. Default: none. */
  neighbours?(input: InputParams): number;
  /** Gives as many sinograms as it gets, and may write them over those. */
  apply(rows: Rows, input: InputParams): Sinogram[];
}

/** An `apply` that changes each row by itself, in place. */
export function rowByRow(
  change: (sinogram: Sinogram, baseline: Baseline, input: InputParams) => void,
): Correction["apply"] {
  return ({ sinograms, baseline }, input) =>
    sinograms.map((sinogram) => {
      change(sinogram, baseline, input);
      return { ...sinogram };
    });
}
