// How far each ray can be trusted. The variance of a line integral p is taken to be
//
//     1 / N  +  (GRAIN · p̄ / detectors)²
//
// for its N photons, and for what square pixels can't show of an object whose usual line integral is p̄. Where the beam
// is bright the second rules, so its dark rays lose little.
// N comes from the mean of p over three detectors to each side, since a ray's own count would favour one that was bright by chance. That
// mean would hide a thin wire, so a ray is also about as dark as the darkest beside it, less 0.1 and its noise.
// The constants were set by trials on foams, textures, ellipses and metal, from 25 to 10⁶ photons.
import { doublesIn, viewKernels } from "../kernels/views.ts";
import type { Sinogram } from "../scan/sinogram.ts";

const GRAIN = 3;

/** The usual ray has this share of the shadow's mean count, which the bright rim raises. A median could lie in metal. */
const USUAL = 0.75;

/** Weights that all lie above this gain nothing, so such a row gives the very image of its line integrals. */
const MILD = 0.5;

/** No ray counts for less, so that none drops out of the equations. */
const LEAST_WEIGHT = 1e-6;

/**
 * The weight of each ray: the variance of the row's usual ray through the object over its own, and at most 1.
 * Were the open beam the measure, all rays through a dense object would take short steps, and the loop would crawl.
 */
export function statisticalWeightsOf(sinogram: Sinogram, photons: number): Float32Array {
  const { detectors, values, beam } = sinogram;
  const open = new Float32Array(detectors).map((_, d) => photons * (beam?.[d] || 1));
  const weights = new Float32Array(values.length);
  // Sums over the object's shadow, to which a ray belongs as far as min(p, 1).
  let [shadowRays, shadowPhotons] = [0, 0];
  viewKernels().each(
    values,
    detectors,
    [open, [0, 0, 0, 0]],
    ({ run, made, given }, [table, shadow]) => {
      run("rayVariances", made.address, given, table.address, shadow.address);
      [shadowRays, shadowPhotons] = doublesIn(shadow, 2);
    },
    weights,
  );

  const usualPhotons = (USUAL * shadowPhotons) / shadowRays || photons;
  const grain = ((GRAIN * Math.log(photons / usualPhotons)) / detectors) ** 2;
  let least = 1;
  viewKernels().each(
    weights,
    detectors,
    [],
    ({ run, made, given }) => {
      least = Math.min(
        least,
        run("weighRays", made.address, given, 1 / usualPhotons + grain, grain, LEAST_WEIGHT),
      );
    },
    weights,
  );
  return least < MILD ? weights : weights.fill(1);
}
