import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import type { Sinogram } from "../../scan/sinogram.ts";
import { rangeOf } from "../../scan/summary.ts";

/** An object can only attenuate, so line integrals that are mostly negative have lost their sign. */
export function doubtSign(sinogram: Sinogram): Warning[] {
  const { min, max } = rangeOf(sinogram);
  return min < 0 && -min > 3 * max ? [warning("negative-line-integrals")] : [];
}
