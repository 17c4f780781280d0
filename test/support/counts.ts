import type { Sinogram } from "../../src/scan/sinogram.ts";
import { mapRays, type Random } from "./scans.ts";

/** What a detector counts behind these line integrals, with photon noise. */
export function countsOf(
  scan: Sinogram,
  beam: (view: number, detector: number) => number,
  { normal }: Random,
): Sinogram {
  return mapRays(scan, (value, view, d) => {
    const mean = beam(view, d) * Math.exp(-value);
    return Math.max(Math.round(mean + Math.sqrt(mean) * normal()), 0);
  });
}

/** Frames without an object. */
export const emptyFrames = (views: number, detectors: number): Sinogram => ({
  views,
  detectors,
  values: new Float32Array(views * detectors),
});
