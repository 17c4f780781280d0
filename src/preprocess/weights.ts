// How far each ray can be trusted. The variance of a line integral p is taken to be
//
//     1 / N  +  (GRAIN · p̄ / detectors)²
//
// for its N photons, and for what square pixels can't show of an object whose usual line integral is p̄. Where the beam
// is bright the second rules, so its dark rays lose little.
// The constants were set by trials on foams, textures, ellipses and metal, from 25 to 10⁶ photons.
import { type Sinogram, viewAt } from "../scan/sinogram.ts";

const GRAIN = 3;

/** N comes from the mean of p over so many detectors to each side. Its own count would favour a ray that was bright by chance. */
const REACH = 3;

/** That mean would hide a thin wire. So a ray is also about as dark as the darkest beside it, less this and its noise. */
const LEEWAY = 0.1;

/** The usual ray has this share of the shadow's mean count, which the bright rim raises. A median could lie in metal. */
const USUAL = 0.75;

/** Weights that all lie above this gain nothing, so such a row gives the very image of its line integrals. */
const MILD = 0.5;

/** No ray counts for less, so that none drops out of the equations. */
const LEAST_WEIGHT = 1e-6;

/** Sums over the object's shadow, to which a ray belongs as far as min(p, 1). */
interface Tally {
  rays: number;
  photons: number;
}

/** Writes the first term of one view's variances. `open` is the photons of each detector's open ray. */
function addView(p: Float32Array, open: Float64Array, variances: Float32Array, shadow: Tally): void {
  let [total, count, rays, photons] = [0, 0, 0, 0];
  for (let d = -REACH; d < p.length; d++) {
    const entering = d + REACH < p.length ? p[d + REACH] : Number.NaN;
    const leaving = d > REACH ? p[d - REACH - 1] : Number.NaN;
    if (!Number.isNaN(entering)) {
      total += entering;
      count++;
    }
    if (!Number.isNaN(leaving)) {
      total -= leaving;
      count--;
    }
    if (d < 0 || Number.isNaN(p[d])) continue;
    const left = d > 0 && !Number.isNaN(p[d - 1]) ? p[d - 1] : p[d];
    const right = d + 1 < p.length && !Number.isNaN(p[d + 1]) ? p[d + 1] : p[d];
    const mean = total / count;
    const noise = Math.exp(mean) / open[d];
    const darker = Math.max(left, p[d], right) - LEEWAY - 1.5 * Math.sqrt(noise) - mean;
    const own = darker > 0 ? noise * Math.exp(darker) : noise;
    variances[d] = own;
    const share = Math.min(Math.max(mean, 0), 1);
    rays += share;
    photons += share / own;
  }
  shadow.rays += rays;
  shadow.photons += photons;
}

/**
 * The weight of each ray: the variance of the row's usual ray through the object over its own, and at most 1.
 * Were the open beam the measure, all rays through a dense object would take short steps, and the loop would crawl.
 */
export function statisticalWeightsOf(sinogram: Sinogram, photons: number): Float32Array {
  const { views, detectors, values, beam } = sinogram;
  const open = new Float64Array(detectors).map((_, d) => photons * (beam?.[d] || 1));
  const table = { views, detectors, values: new Float32Array(values.length) };
  const shadow = { rays: 0, photons: 0 };
  for (let view = 0; view < views; view++) addView(viewAt(sinogram, view), open, viewAt(table, view), shadow);

  const usualPhotons = (USUAL * shadow.photons) / shadow.rays || photons;
  const grain = ((GRAIN * Math.log(photons / usualPhotons)) / detectors) ** 2;
  const usual = 1 / usualPhotons + grain;
  const weights = table.values;
  let isMild = true;
  for (let i = 0; i < weights.length; i++) {
    const weight = usual / (weights[i] + grain);
    if (weight < MILD) isMild = false;
    weights[i] = weight < 1 ? Math.max(weight, LEAST_WEIGHT) : 1;
  }
  return isMild ? weights.fill(1) : weights;
}
