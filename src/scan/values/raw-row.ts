import { tabulate } from "../../numerics/series.ts";
import { median } from "../../numerics/statistics.ts";
import { type Sinogram, subtractLevels } from "../sinogram.ts";

/** One row of the detector as the file holds it, with the means of its flat and dark frames per detector. */
export interface RawRow {
  sinogram: Sinogram;
  flat?: Float32Array;
  dark?: Float32Array;
}

/** A detector whose open beam is below this share of the usual one is dead or shielded. */
const LEAST_GAIN = 0.01;

export function subtractDark({ sinogram, dark }: RawRow): Sinogram {
  return dark ? subtractLevels(sinogram, dark) : sinogram;
}

/**
 * Beer's law: −log((I − dark) / (flat − dark)), with `openBeam` for the divisor where there is no flat field.
 * A ray without a positive signal has no logarithm and becomes NaN. The result is written to `values`.
 */
export function takeLogarithm(
  { sinogram, flat, dark }: RawRow,
  openBeam: number,
  values: Float32Array = new Float32Array(sinogram.values.length),
): Sinogram {
  const { views, detectors } = sinogram;
  const offset = dark ?? new Float32Array(detectors);
  const open = tabulate(detectors, (d) => (flat ? flat[d] - offset[d] : openBeam));
  const least = Math.max(LEAST_GAIN * median(open), 0);
  const gain = open.map((level) => (level > least ? level : Number.NaN));
  const measured = sinogram.values;
  for (let start = 0; start < values.length; start += detectors) {
    for (let d = 0; d < detectors; d++) {
      const integral = Math.log(gain[d] / (measured[start + d] - offset[d]));
      values[start + d] = Number.isFinite(integral) ? integral : Number.NaN;
    }
  }
  return { views, detectors, values };
}
