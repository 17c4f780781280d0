import { clamp, tabulate } from "../numerics/series.ts";
import { MEDIAN_DEVIATE, median } from "../numerics/statistics.ts";
import { type Sinogram, viewAt } from "../scan/sinogram.ts";
import { rangeOf } from "../scan/summary.ts";

/** Data without noise count as having this many. */
const MOST_PHOTONS = 1e9;

/** So many rays are probed, and sorted by brightness into bands. A band gives the photons to about 7 %. */
const PROBES = 4096;
const BANDS = 4;
const LEAST_BAND = 200;

/**
 * The photons of an open ray, from the noise of transmissions T: whatever the detector's gain, their variance is
 * T / photons. A fourth difference multiplies that by 70 and removes most of the object. What is left of the
 * object only adds, so the quietest band of brightness decides.
 */
export function estimatePhotons({ views, detectors, values, beam }: Sinogram): number {
  const probes: { level: number; deviation: number }[] = [];
  const inner = Math.max(detectors - 4, 0);
  const count = Math.min(PROBES, views * inner);
  for (let n = 0; n < count; n++) {
    // Steps of the golden ratio meet all detectors, whatever their number.
    const d = 2 + Math.floor(((n * 0.618034) % 1) * inner);
    const i = Math.floor((n * views) / count) * detectors + d;
    const [near, far] = [values[i - 1] + values[i + 1], values[i - 2] + values[i + 2]];
    const level = (values[i] + near + far) / 5;
    const deviation = Math.abs(6 * values[i] - 4 * near + far) * Math.sqrt((beam?.[d] ?? 1) / level);
    // Clipped and starved rays show no noise.
    if (deviation > 0 && Number.isFinite(deviation)) probes.push({ level, deviation });
  }
  const deviations = probes.sort((a, b) => a.level - b.level).map(({ deviation }) => deviation);
  const bands = clamp(Math.floor(probes.length / LEAST_BAND), 1, BANDS);
  const width = probes.length / bands;
  const noises = tabulate(bands, (band) => median(deviations.slice(band * width, (band + 1) * width)));
  const photons = (70 * MEDIAN_DEVIATE ** 2) / Math.min(...noises) ** 2 || MOST_PHOTONS;
  return +clamp(photons, 1, MOST_PHOTONS).toPrecision(3);
}

/** Whether a third of the rays without a photon lie in runs of four or more. Where they don't, they are the low end of the noise. */
export function isStarved({ values }: Sinogram): boolean {
  let [zeros, deep, run] = [0, 0, 0];
  for (const value of values) {
    run = value <= 0 ? run + 1 : 0;
    if (run > 0) zeros++;
    if (run >= 4) deep += run === 4 ? run : 1;
  }
  return 3 * deep > zeros;
}

/** Between rays with this many photons, a count of 0 is not chance. */
export const BRIGHT = 20;

/** Bad pixels come alone or in pairs. The shadow of anything opaque is taken to be wider. */
const NARROWEST_SHADOW = 3;

/** Neighbouring rays without a photon, in one view. */
interface Gap {
  view: number;
  rays: Float32Array;
  /** The photons on either side, where there are usable rays. The brighter of two counts, since one may be bad too. */
  borders: number[];
}

function gapsOf(transmission: Sinogram, photons: number): Gap[] {
  const { views, detectors, beam } = transmission;
  const gaps: Gap[] = [];
  for (let view = 0; view < views; view++) {
    const rays = viewAt(transmission, view);
    for (let start = 0; start < detectors; start++) {
      if (!(rays[start] <= 0)) continue;
      let stop = start + 1;
      while (stop < detectors && !(rays[stop] > 0)) stop++;
      let before = start - 1;
      while (before >= 0 && !(rays[before] > 0)) before--;
      const sides = [before, stop].filter((d) => d >= 0 && d < detectors);
      const borders = sides.map(
        (d) => Math.max(rays[d], rays[d < start ? d - 1 : d + 1] || 0) * photons * (beam?.[d] ?? 1),
      );
      gaps.push({ view, rays: rays.subarray(start, stop), borders });
      start = stop;
    }
  }
  return gaps;
}

/** Sets to NaN the rays that read nothing because of a fault, and not because no photon came. */
function dropFalseZeros(transmission: Sinogram, photons: number): void {
  const { views, detectors, values } = transmission;
  for (let d = 0; d < detectors; d++) {
    let view = 0;
    while (view < views && !(values[view * detectors + d] > 0)) view++;
    if (view === views) for (let i = d; i < values.length; i += detectors) values[i] = Number.NaN;
  }
  const gaps = gapsOf(transmission, photons);
  const isShadow = ({ rays, borders }: Gap): boolean =>
    borders.length === 2 && rays.filter((value) => value <= 0).length >= NARROWEST_SHADOW;
  // Metal can starve a ray whose neighbour is bright. Unlike a patch that was lost, it shades view after view.
  const hasMetal = 2 * new Set(gaps.filter(isShadow).map(({ view }) => view)).size > views;
  for (const gap of gaps) {
    const isDim = Math.min(...gap.borders) < BRIGHT;
    if (!isDim && !(hasMetal && isShadow(gap))) gap.rays.fill(Number.NaN);
  }
}

/**
 * Half a photon for each detector, as a transmission. For a count N whose mean is n, log N is too low by 1 / 2n on average and fails
 * at 0, while log(N + ½) is right to that order. Rays that read nothing by a fault become NaN first.
 */
export function halfPhotons(transmission: Sinogram, photons: number): Float32Array {
  if (!(rangeOf(transmission).min > 0)) dropFalseZeros(transmission, photons);
  return new Float32Array(transmission.detectors).map(
    (_, d) => 0.5 / (photons * (transmission.beam?.[d] ?? 1)),
  );
}
