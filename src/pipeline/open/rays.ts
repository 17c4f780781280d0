import type { Resolved } from "../../contract/plan.ts";
import { type Measurement, rayWeightsOf } from "../../recon/index.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { precisionOf } from "../../scan/values/precision.ts";

export type WeightedRays = Pick<Measurement, "sinogram" | "precision">;

/** A row's line integrals, with their weights if the parameters call for any. */
export function raysOf(
  row: Sinogram,
  { input, algorithm }: Pick<Resolved, "input" | "algorithm">,
): WeightedRays {
  const { photons } = input;
  return photons && rayWeightsOf(algorithm, true) === "counts"
    ? { sinogram: row.values, precision: precisionOf(row, photons) }
    : { sinogram: row.values };
}
