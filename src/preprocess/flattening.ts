import { type CircleRow, fanSlope } from "../geometry/circle.ts";
import { clamp } from "../numerics/series.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import { cubic } from "./shifts.ts";

/** A curved row as a flat detector of the same pitch would have seen it, which touches it at the centre. */
export function onFlatDetector(
  sinogram: Sinogram,
  curved: CircleRow,
  flat: Pick<CircleRow, "center" | "detectors">,
): Sinogram {
  const [{ views, detectors, values: from, beam }, step] = [sinogram, fanSlope(curved, 1)];
  const [values, flatBeam] = [
    new Float32Array(views * flat.detectors),
    beam && new Float64Array(flat.detectors),
  ];
  for (let d = 0; d < flat.detectors; d++) {
    const place = curved.center + Math.atan((d - flat.center) * step) / step;
    for (let tap = Math.floor(place) - 1; tap <= Math.ceil(place) + 1; tap++) {
      const [own, weight] = [clamp(tap, 0, detectors - 1), cubic(place - tap)];
      for (let view = 0; view < views && weight !== 0; view++)
        values[view * flat.detectors + d] += weight * from[view * detectors + own];
    }
    if (beam && flatBeam) flatBeam[d] = beam[clamp(Math.round(place), 0, detectors - 1)];
  }
  return { views, detectors: flat.detectors, values, ...(flatBeam && { beam: flatBeam }) };
}
