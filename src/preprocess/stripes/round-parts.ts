import { tabulate } from "../../numerics/series.ts";
import { MEDIAN_DEVIATE, median, sum } from "../../numerics/statistics.ts";
import type { Seam } from "./seam.ts";
import { oddPart } from "./seam.ts";

/** Offsets beyond this many times the usual one are put to the test. */
const UNUSUAL = 3;

/** The detectors to each side of one that are judged with it. */
const REACH = 3;

/** A lone stripe has half of its energy in its odd part, and no less than 3/8 wherever the axis lies. */
const LEAST_ODD_SHARE = 0.2;

/** A ring ends where the offsets fall below this share of its largest. */
const SKIRT = 0.3;

/** Groups the detectors by their distance from the axis: around the largest offset first, then around the largest left. */
function ringsOf(offsets: Float64Array, center: number, least: number): number[][] {
  const sizes = offsets.map(Math.abs);
  const radiusOf = (d: number): number => Math.abs(d - center);
  const reach = Math.min(center, offsets.length - 1 - center);
  const free = new Set([...offsets.keys()].filter((d) => radiusOf(d) <= reach));
  const rings: number[][] = [];
  for (const peak of [...free].filter((d) => sizes[d] > least).sort((a, b) => sizes[b] - sizes[a])) {
    if (!free.has(peak)) continue;
    let [first, last] = [peak, peak];
    while (free.has(first - 1) && sizes[first - 1] > Math.max(SKIRT * sizes[peak], least)) first--;
    while (free.has(last + 1) && sizes[last + 1] > Math.max(SKIRT * sizes[peak], least)) last++;
    const middle = (first + last) / 2;
    const ring = [...free].filter((d) => Math.abs(radiusOf(d) - radiusOf(middle)) <= last - middle + REACH);
    for (const d of ring) free.delete(d);
    rings.push(ring);
  }
  return rings;
}

/** A wall that is a little off the axis has unlike offsets on its two sides, but large ones of one sign on both. */
function isOnBothSides(offsets: Float64Array, ring: number[], center: number, least: number): boolean {
  const largest = ring.reduce((most, d) => (Math.abs(offsets[d]) > Math.abs(most) ? offsets[d] : most), 0);
  const peakOn = (side: number): number =>
    Math.max(
      0,
      ...ring.filter((d) => side * (d - center) > REACH).map((d) => Math.sign(largest) * offsets[d]),
    );
  return Math.min(peakOn(-1), peakOn(1)) > Math.max(least, SKIRT * Math.abs(largest));
}

/**
 * A wall around the axis, or a wire near it, looks like a stripe. But it is the same on both sides of the axis, or else
 * runs on smoothly across the seam. Gives the offsets without such parts of the object.
 */
export function withoutRoundParts(offsets: Float64Array, center: number, seam?: Seam): Float64Array {
  const least = (UNUSUAL * median(offsets.map(Math.abs))) / MEDIAN_DEVIATE;
  const odd = oddPart(offsets, center);
  const kept = offsets.slice();
  for (const ring of ringsOf(offsets, center, least)) {
    const total = (term: (d: number) => number): number => sum(tabulate(ring.length, (k) => term(ring[k])));
    let shown = total((d) => odd[d] ** 2);
    if (seam) {
      const gain = total((d) => seam.odd[d] ** 2 - (seam.odd[d] - odd[d]) ** 2);
      shown = Math.min(shown, gain + 6 * Math.sqrt(total((d) => 2 * seam.variance[d] * odd[d] ** 2)));
    }
    if (
      isOnBothSides(offsets, ring, center, least) ||
      shown < LEAST_ODD_SHARE * total((d) => offsets[d] ** 2)
    )
      for (const d of ring) kept[d] = 0;
  }
  return kept;
}
