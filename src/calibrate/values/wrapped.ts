import type { Warning } from "../../contract/problem.ts";
import { warning } from "../../contract/warnings/index.ts";
import { extremes, median, type Range } from "../../numerics/statistics.ts";
import { type Sinogram, someViews } from "../../scan/sinogram.ts";

/** The ranges of the integer types that counts overflow. */
const RANGES = [2 ** 8, 2 ** 12, 2 ** 14, 2 ** 16];

/** The pairs of neighbours, along the detector and along the views, for which a test holds. */
function countPairs({ detectors, values }: Sinogram, holds: (a: number, b: number) => boolean): number {
  let count = 0;
  for (let i = 1; i < values.length; i++) {
    if (i % detectors > 0 && holds(values[i - 1], values[i])) count++;
    if (i >= detectors && holds(values[i - detectors], values[i])) count++;
  }
  return count;
}

/** Whether signed integers of this range were meant as unsigned: read so, they have far fewer leaps. */
export function seemsUnsigned(sinogram: Sinogram, range: number): boolean {
  const leaps = countPairs(sinogram, (a, b) => Math.abs(a - b) > range / 2);
  const crossings = countPairs(sinogram, (a, b) => a * b < 0 && Math.abs(a - b) <= range / 2);
  return leaps > 4 * crossings;
}

/** No flat field is negative, unless it has overflowed. */
export function isNegative(flat: Sinogram): boolean {
  return median(flat.values) < 0;
}

/**
 * Counts that passed the top of their range go on from its bottom. So they leap by that range, less the step that the
 * slope on both sides leads one to expect. An edge of the object leaps with its slope, not against it.
 */
function countOverflows({ detectors, values }: Sinogram, { min, max }: Range, range: number): number {
  let count = 0;
  for (let i = 2; i < values.length - 1; i++) {
    const leap = values[i] - values[i - 1];
    if (!(Math.abs(leap) > (3 / 4) * range) || (i + 1) % detectors < 3) continue;
    const slopes = values[i - 1] - values[i - 2] + values[i + 1] - values[i];
    const isDeadOrSaturated = [values[i - 1], values[i]].some((value) => value === min || value === max);
    if (!isDeadOrSaturated && Math.abs(leap) - Math.sign(leap) * slopes > (31 / 32) * range) count++;
  }
  return count;
}

/** Which of such counts have overflowed, and how often, can't be told for sure. So they are doubted, not mended. */
export function doubtOverflow(all: Sinogram): Warning[] {
  const sinogram = someViews(all);
  const { min, max } = extremes(sinogram.values);
  const range = RANGES.find((size) => max - min < size);
  if (!range || max - min < (31 / 32) * range) return [];
  if (countOverflows(sinogram, { min, max }, range) < Math.max(8, sinogram.views / 4)) return [];
  return [warning("counts-wrapped", { range, isMended: false })];
}
