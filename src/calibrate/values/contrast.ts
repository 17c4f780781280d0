import { noiseLevel } from "../../numerics/noise.ts";
import { quantiles } from "../../numerics/statistics.ts";
import type { RawRow } from "../../preprocess/logarithm.ts";
import { takeLogarithm } from "../../preprocess/logarithm.ts";
import { binDetectors, someViews } from "../../scan/sinogram.ts";

/** This share of the values at each end may be faulty. */
const TAIL = 0.02;

/** How much of an object a row shows, whatever its kind: 0 if its values vary no more than noise. */
export function contrastOf(raw: RawRow): number {
  const some = someViews(raw.sinogram);
  const sinogram = raw.flat ? takeLogarithm({ ...raw, sinogram: some }, 1) : some;
  const quantile = quantiles(binDetectors(sinogram, Math.ceil(sinogram.detectors / 64)).values);
  const contrast = quantile(1 - TAIL) - quantile(TAIL);
  return contrast > 5 * noiseLevel(sinogram.values) ? contrast : 0;
}
