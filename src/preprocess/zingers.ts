import { MEDIAN_DEVIATE, median, quantiles } from "../numerics/statistics.ts";
import type { Scan } from "../scan/scan.ts";
import type { Sinogram } from "../scan/sinogram.ts";
import { baselineOf } from "./air.ts";
import type { SinogramStep } from "./step.ts";
import { onSinogram } from "./step.ts";

/** A hit is brighter than the rays on all four sides by this many standard deviations of their noise. */
const DEVIATIONS = 4;

/** The most detectors that one hit lights up. */
const WIDEST = 3;

/** The detectors to each side that tell how rough a view is around a ray. */
const REACH = 8;

/** With fewer views or detectors, what is unusual can't be told from the object. */
const LEAST_LENGTH = 8;

const PROBES = 4096;

/** Noise makes a line integral p err by `noise · exp(growth · p)`. */
interface Noise {
  noise: number;
  growth: number;
}

function bendAt(values: Float32Array, i: number): number {
  return Math.abs(values[i - 1] - 2 * values[i] + values[i + 1]) / (MEDIAN_DEVIATE * Math.sqrt(6));
}

function noiseOf({ values }: Sinogram, growth: number): Noise {
  const bends = new Float64Array(Math.min(PROBES, values.length - 2)).map((_, k) => {
    const i = 1 + Math.floor(((k * 0.618034) % 1) * (values.length - 2));
    return bendAt(values, i) * Math.exp((-growth * (values[i - 1] + values[i] + values[i + 1])) / 3);
  });
  return { noise: median(bends) || 0, growth };
}

/** The rays that lie `least` below the same detector's in the views before and after. This is the only pass over all. */
function findFlashes(
  { views, detectors, values }: Sinogram,
  least: number,
  { noise, growth }: Noise,
): number[] {
  const flashes: number[] = [];
  for (let view = 0; view < views; view++) {
    const back = view > 0 ? -detectors : detectors;
    const on = view < views - 1 ? detectors : -detectors;
    for (let i = view * detectors, stop = i + detectors; i < stop; i++) {
      if (!(values[i + back] - values[i] > least)) continue;
      const around = Math.min(values[i + back], values[i + on]);
      const depth = around - values[i];
      if (depth > least && depth > DEVIATIONS * noise * Math.exp(growth * around)) flashes.push(i);
    }
  }
  return flashes;
}

/** The rays on both sides of one in its view, past up to `WIDEST` that `isLit` with it. None at the detector's ends. */
function sidesOf({ detectors, values }: Sinogram, i: number, isLit: (ray: number) => boolean): number[] {
  const start = i - (i % detectors);
  let [left, right] = [i - 1, i + 1];
  while (right - left <= WIDEST && isLit(left)) left--;
  while (right - left <= WIDEST && isLit(right)) right++;
  const isInside = left >= start && right < start + detectors;
  return isInside ? [left, right].filter((ray) => !Number.isNaN(values[ray])) : [];
}

/** The most that these rays change in the turn to a neighbouring view. */
function stirOf({ detectors, values }: Sinogram, rays: number[]): number {
  const changes = rays.flatMap((ray) =>
    [-1, 1].map((k) => Math.abs(values[ray + k * detectors] - values[ray])),
  );
  return Math.max(...changes.map((change) => change || 0));
}

function roughnessAround({ detectors, values }: Sinogram, i: number): number {
  const start = i - (i % detectors);
  const bends: number[] = [];
  for (let ray = Math.max(i - REACH, start + 1); ray <= Math.min(i + REACH, start + detectors - 2); ray++)
    if (Math.abs(ray - i) > 1) bends.push(bendAt(values, ray));
  return median(bends) || 0;
}

/** Whether both neighbouring views have a dip of this depth as near as the object can turn it: a pore, or a gap. */
function goesOn(sinogram: Sinogram, i: number, depth: number): boolean {
  const { views, detectors, values } = sinogram;
  const [view, d] = [Math.floor(i / detectors), i % detectors];
  const reach = Math.ceil((Math.PI * detectors) / views);
  const hasDip = (other: number): boolean => {
    for (let k = Math.max(d - reach, 2); k <= Math.min(d + reach, detectors - 3); k++) {
      const ray = other * detectors + k;
      const sides = [-1, 1].map((step) => Math.max(values[ray + step], values[ray + 2 * step]));
      if (Math.min(...sides) - values[ray] > depth) return true;
    }
    return false;
  };
  return [view - 1, view + 1].every((other) => other < 0 || other >= views || hasDip(other));
}

function dropZingers(sinogram: Sinogram, growth: number): Sinogram {
  const { views, detectors, values } = sinogram;
  if (Math.min(views, detectors) < LEAST_LENGTH) return sinogram;
  const quantile = quantiles(values);
  // More than a small pore or a jagged edge takes from an object, than the turn to the next view changes, and than is visible.
  const least = (quantile(0.99) - quantile(0.01)) * Math.max(8 / detectors, 2 / views, 0.02);
  const noise = noiseOf(sinogram, growth);
  const flashes = findFlashes(sinogram, Math.max(least, DEVIATIONS * noise.noise), noise);
  const isFlash = new Set(flashes);
  const hits = flashes.filter((i) => {
    const sides = sidesOf(sinogram, i, (ray) => isFlash.has(ray));
    if (sides.length === 0) return false;
    const depth = Math.min(...sides.map((ray) => values[ray])) - values[i];
    return (
      depth > stirOf(sinogram, sides) &&
      depth > Math.max(least, DEVIATIONS * noise.noise * Math.exp(growth * (values[i] + depth))) &&
      depth > DEVIATIONS * roughnessAround(sinogram, i) &&
      !goesOn(sinogram, i, depth / 3)
    );
  });
  for (const i of hits) values[i] = Number.NaN;
  return hits.length > 0 ? { ...sinogram } : sinogram;
}

/** Leaves out zingers: the bright spots that a stray photon or particle makes in one view. */
export function zingers(scan: Scan): SinogramStep | undefined {
  // Photon noise grows as exp(p / 2), but line integrals that came as such have no known unit.
  const growth = baselineOf(scan) === "relative" ? 0 : 0.5;
  return scan.params.input?.dropStrayHits
    ? onSinogram([], (sinogram) => dropZingers(sinogram, growth))
    : undefined;
}
