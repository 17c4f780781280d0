import { binDetectors, type Sinogram } from "../../scan/sinogram.ts";

/** Rows that are mirror images of each other about the axis: direct(d) = mirrored(2 · center − d). */
export interface MirrorPairs {
  direct: Sinogram;
  mirrored: Sinogram;
}

/** A mirror position, as twice the centre, and how badly the pairs match there. */
export interface MirrorMatch {
  twiceCenter: number;
  mismatch: number;
}

/** The detectors whose mirror image is on the detector too. */
export function overlap(detectors: number, twiceCenter: number): { first: number; last: number } {
  return { first: Math.max(0, twiceCenter - detectors + 1), last: Math.min(detectors - 1, twiceCenter) };
}

/** Sums over the overlap: the squared differences, and the energy of both about their common mean. */
export function compare(pairs: MirrorPairs, twiceCenter: number): { difference: number; energy: number } {
  const { views, detectors, values: direct } = pairs.direct;
  const mirrored = pairs.mirrored.values;
  const { first, last } = overlap(detectors, twiceCenter);
  let difference = 0;
  let squares = 0;
  let total = 0;
  for (let start = 0; start < direct.length; start += detectors) {
    for (let d = first; d <= last; d++) {
      const a = direct[start + d];
      const b = mirrored[start + twiceCenter - d];
      difference += (a - b) * (a - b);
      squares += a * a + b * b;
      total += a + b;
    }
  }
  const count = views * (last - first + 1);
  return { difference: difference / count, energy: (squares - total ** 2 / (2 * count)) / count };
}

/** 0 for a perfect match and about 1 for unrelated rows. Air matches air anywhere, and counts as unrelated. */
function mismatchAt(pairs: MirrorPairs, twiceCenter: number, leastEnergy: number): number {
  const { difference, energy } = compare(pairs, twiceCenter);
  return (difference + leastEnergy) / (energy + leastEnergy);
}

/** Rows up to this length are searched at every position; longer ones coarse to fine. */
const EXHAUSTIVE_DETECTORS = 96;

/** The whole-numbered mirror position that matches best while `leastOverlap` of the detector overlaps. */
export function matchMirror(pairs: MirrorPairs, leastOverlap: number): MirrorMatch {
  const { detectors } = pairs.direct;
  const rim = Math.ceil(leastOverlap * detectors) - 1;
  let [low, high] = [rim, 2 * (detectors - 1) - rim];
  if (detectors > EXHAUSTIVE_DETECTORS) {
    const halved = { direct: binDetectors(pairs.direct, 2), mirrored: binDetectors(pairs.mirrored, 2) };
    const guess = 2 * matchMirror(halved, leastOverlap).twiceCenter + 1;
    [low, high] = [Math.max(low, guess - 4), Math.min(high, guess + 4)];
  }
  const leastEnergy = 1e-4 * compare(pairs, detectors - 1).energy;
  let best: MirrorMatch = { twiceCenter: detectors - 1, mismatch: Number.POSITIVE_INFINITY };
  for (let twiceCenter = low; twiceCenter <= high; twiceCenter++) {
    const mismatch = mismatchAt(pairs, twiceCenter, leastEnergy);
    if (mismatch < best.mismatch) best = { twiceCenter, mismatch };
  }
  return best;
}
