import { sourceDistance, spacingAtAxis } from "../../geometry/circle.ts";
import type { PlaneSetup } from "../../geometry/grid.ts";
import { type Address, RUN_GAP, VIEW_GROUP } from "../../kernels/operations.ts";

/** Samples beyond the image's shadow. They keep the profile's sudden end, which rings, away from the corners. */
const CLEARANCE = 16;

/** The detectors for which each filtered projection is kept. The code calls that part its profile. */
export interface Stretch {
  start: number;
  length: number;
}

/** A row in the arena for each view. It holds the weighted rays, then their profile, and then its spectrum. */
export interface ViewRows {
  address: Address;
  pitch: number;
  angles: number[];
}

export function detectorsPerPixel(setup: PlaneSetup): number {
  return setup.pixelSize / spacingAtAxis(setup);
}

/** How many detectors from the axis the image's shadow reaches at most, with the clearance. */
export function reachOf(setup: PlaneSetup): number {
  const radius = (setup.size - 1) / Math.SQRT2;
  const sine = (radius * setup.pixelSize) / sourceDistance(setup);
  return (radius * detectorsPerPixel(setup)) / Math.sqrt(Math.max(0, 1 - sine ** 2)) + CLEARANCE;
}

/** A filtered view goes on beyond the detector, and the corners need that part: up to a detector's width of it. */
export function stretchOf(setup: PlaneSetup): Stretch {
  const { center, detectors } = setup;
  const reach = reachOf(setup);
  const [start, end] = [Math.ceil(center - reach), Math.floor(center + reach)].map((detector) =>
    Math.min(Math.max(detector, -detectors - 2), 2 * detectors + 1),
  );
  return { start, length: end - start + 1 };
}

export function groupsOf(views: number): number {
  return Math.ceil(views / VIEW_GROUP);
}

/** Room for so many values and for vectors that overshoot them, in an odd number of cache lines. */
export function pitchFor(values: number): number {
  return 16 * (Math.ceil((values + RUN_GAP) / 16) | 1);
}
