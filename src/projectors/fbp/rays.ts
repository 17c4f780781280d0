import { framesOf, type RayShape, type RayValues } from "../../geometry/frames.ts";
import { bridgeGaps } from "../../numerics/series.ts";

/** The bits of a float32 without its sign rise with its size, and from these on it is not finite. */
const INFINITE = 0x7f800000;

/** The measured rays of a sinogram, or of one for each row. */
export interface Rays {
  /** The rays of any view, with those that are left out. They last until another view is asked for. */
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

export function measuredRays(values: RayValues, shape: RayShape): Rays {
  const [{ views, rows, detectors }, frames] = [shape, framesOf(values, shape)];
  const [peak, counts] = [new Int32Array(1), new Int32Array(views * rows)];
  for (let view = 0; view < views; view++) {
    const frame = frames.of(view);
    const bits = new Int32Array(frame.buffer, frame.byteOffset, frame.length);
    for (let row = 0; row < rows; row++)
      counts[view * rows + row] = countFinite(bits, row * detectors, detectors, peak);
  }
  const count = (view: number, row = 0): number => counts[view * rows + row];
  const of = (view: number, row = 0): Float32Array =>
    frames.of(view).subarray(row * detectors, (row + 1) * detectors);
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

export function raysOfRow(rays: Rays, row: number): Rays {
  return {
    of: (view) => rays.of(view, row),
    bridged: (view) => rays.bridged(view, row),
    count: (view) => rays.count(view, row),
    views: rays.views.filter((view) => rays.count(view, row) > 0),
    peak: rays.peak,
  };
}

/** Also raises peak[0] to the greatest finite size. */
function countFinite(bits: Int32Array, start: number, length: number, peak: Int32Array): number {
  let count = length;
  let greatest = peak[0];
  for (let n = start; n < start + length; n++) {
    const size = bits[n] & 0x7fffffff;
    if (size <= greatest) continue;
    if (size < INFINITE) greatest = size;
    else count--;
  }
  peak[0] = greatest;
  return count;
}
