import { spreadOf } from "../../numerics/statistics.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/**
 * The least offset whose ring shows. An offset h at a radius of r detectors makes a ring of about h / (π √(2r)). That is
 * 4 % of the attenuation of an object that fills 60 % of the detector, for a ring an eighth of the detector from the axis.
 */
export function faintestStripe({ values, detectors }: Sinogram): number {
  return (0.1 * spreadOf(values, 0.01)) / Math.sqrt(detectors);
}
