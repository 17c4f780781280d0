import { rayAt } from "../../geometry/circle.ts";
import { coverageOf } from "../../geometry/coverage.ts";
import type { PlaneSetup } from "../../geometry/grid.ts";
import { TURN } from "../../scan/angles.ts";
import type { Side } from "../../scan/sinogram.ts";

/** Views that cover this share of a turn count as a full one. */
const FULL = 0.95;

/** The axis must lie this share of the detector from its middle. Nearer, it was meant to be in the middle. */
const LEAST_OFFSET = 0.1;

/** The detectors of air that the image has around the field. */
const RIM = 2;

/**
 * In a full turn about an axis near one end of the detector, the other end sees all that the near one misses. This
 * gives that far end, or undefined for any other scan.
 */
export function farEnd({ angles, center, detectors }: PlaneSetup): Side | undefined {
  const offset = center - (detectors - 1) / 2;
  if (Math.abs(offset) < LEAST_OFFSET * detectors) return undefined;
  if (coverageOf(Array.from(angles), TURN).span < FULL * TURN) return undefined;
  return offset < 0 ? "right" : "left";
}

/** The size of an image that holds all that the far end sees. It stays odd or even, so its pixels keep their places. */
export function sizeOfField(geometry: PlaneSetup): number {
  const { center, detectors, size, pixelSize } = geometry;
  const { distance } = rayAt(geometry, Math.max(center, detectors - 1 - center) + RIM);
  return size + 2 * Math.max(Math.ceil(distance / pixelSize - size / 2), 0);
}
