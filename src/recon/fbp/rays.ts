/** The bits of a float32 without its sign rise with its size, and from these on it is not finite. */
const INFINITE = 0x7f800000;

/** The measured rays of a sinogram. */
export interface Rays {
  /** The rays of any view, with those that are left out. */
  of(view: number): Float32Array;
  /** How many each view has. */
  counts: number[];
  /** The views that have any. */
  views: number[];
  /** The greatest size of any. */
  peak: number;
}

export function measuredRays(sinogram: Float32Array, detectors: number): Rays {
  const bits = new Int32Array(sinogram.buffer, sinogram.byteOffset, sinogram.length);
  const peak = new Int32Array(1);
  const counts = Array.from({ length: sinogram.length / detectors }, (_, view) =>
    countFinite(bits.subarray(view * detectors, (view + 1) * detectors), peak),
  );
  return {
    of: (view) => sinogram.subarray(view * detectors, (view + 1) * detectors),
    counts,
    views: [...counts.keys()].filter((view) => counts[view] > 0),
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
