import { bridgeGaps } from "../../numerics/series.ts";

/** The bits of a float32 without its sign rise with its size, and from these on it is not finite. */
const INFINITE = 0x7f800000;

/** The measured rays of a sinogram, or of one for each row. */
export interface Rays {
  /** The rays of any view, with those that are left out. */
  of(view: number, row?: number): Float32Array;
  /** The same, or a copy with straight lines across the gaps. */
  bridged(view: number, row?: number): Float32Array;
  /** How many it has. */
  count(view: number, row?: number): number;
  /** The views that have any. */
  views: number[];
  /** The greatest size of any. */
  peak: number;
}

export function measuredRays(sinogram: Float32Array, detectors: number, rows = 1): Rays {
  const bits = new Int32Array(sinogram.buffer, sinogram.byteOffset, sinogram.length);
  const peak = new Int32Array(1);
  const views = sinogram.length / detectors / rows;
  const counts = Int32Array.from({ length: rows * views }, (_, line) =>
    countFinite(bits.subarray(line * detectors, (line + 1) * detectors), peak),
  );
  const count = (view: number, row = 0): number => counts[row * views + view];
  const of = (view: number, row = 0): Float32Array =>
    sinogram.subarray((row * views + view) * detectors, (row * views + view + 1) * detectors);
  const allRows = [...Array(rows).keys()];
  return {
    of,
    bridged(view, row) {
      if (count(view, row) === detectors) return of(view, row);
      const copy = of(view, row).slice();
      bridgeGaps(copy);
      return copy;
    },
    count,
    views: [...Array(views).keys()].filter((view) => allRows.some((row) => count(view, row) > 0)),
    peak: new Float32Array(peak.buffer)[0],
  };
}

/** Also raises peak[0] to the greatest finite size. */
function countFinite(bits: Int32Array, peak: Int32Array): number {
  let count = bits.length;
  let greatest = peak[0];
  for (let n = 0; n < bits.length; n++) {
    const size = bits[n] & 0x7fffffff;
    if (size <= greatest) continue;
    if (size < INFINITE) greatest = size;
    else count--;
  }
  peak[0] = greatest;
  return count;
}
