import { noiseLevel } from "../numerics/noise.ts";
import { tabulate } from "../numerics/series.ts";
import { median, quantiles } from "../numerics/statistics.ts";
import type { Scan } from "../scan/scan.ts";
import { detectorAt, type Sinogram, viewAt } from "../scan/sinogram.ts";
import { rangeOf, summaryOf } from "../scan/summary.ts";
import { baselineOf } from "./air.ts";
import { BRIGHT } from "./photons.ts";
import type { SinogramStep } from "./step.ts";
import { onSinogram } from "./step.ts";

/** A loss of 95 % of the beam, as a line integral. No drift and no single ray's detail is that deep. */
const BLACKOUT = 3;

/** A ray 1.5 times as bright as the open beam, as a line integral. */
const GLARE = -0.4;

/** With fewer views or detectors, what is unusual can't be told from the object. */
const LEAST_LENGTH = 8;

/** The rank of the usual view, by its peak. Off a circle, a row may see only air in most views. */
const USUAL_VIEW = { circle: 0.25, free: 0.95 };

/** Leaves out blocked views, stuck detectors and wild readings. */
export function badRays(scan: Scan): SinogramStep | undefined {
  const { dropBadRays, photons } = scan.params.input ?? {};
  if (!dropBadRays || Math.min(scan.shape.views, scan.shape.detectors) < LEAST_LENGTH) return undefined;
  const isRelative = baselineOf(scan) === "relative";
  return onSinogram([], (sinogram) =>
    isRelative
      ? dropBadLineIntegrals(sinogram, scan.isCircle ? USUAL_VIEW.circle : USUAL_VIEW.free)
      : dropBadIntensities(sinogram, photons),
  );
}

/** Runs `drop` on each view. If it never tells of a dropped ray, what is known of the sinogram still holds. */
function dropInViews(sinogram: Sinogram, drop: (view: number) => boolean): Sinogram {
  let isChanged = false;
  for (let view = 0; view < sinogram.views; view++) if (drop(view)) isChanged = true;
  return isChanged ? { ...sinogram } : sinogram;
}

function dropView(sinogram: Sinogram, view: number): true {
  viewAt(sinogram, view).fill(Number.NaN);
  return true;
}

/** Sets to NaN the rays of −log(I / I₀) that say nothing of the object. */
function dropBadIntensities(sinogram: Sinogram, photons = Number.POSITIVE_INFINITY): Sinogram {
  const lit = dropGlare(dropDarkViews(sinogram));
  const dim = Math.log(photons / BRIGHT);
  return dropBadDetectors(dropInViews(lit, (view) => dropSpikes(lit, view, BLACKOUT, dim)));
}

/** The same after someone else's logarithm. The unit is unknown, so only ratios decide. */
function dropBadLineIntegrals(sinogram: Sinogram, usual: number): Sinogram {
  const { min, max, mean } = summaryOf(sinogram);
  const peak = quantiles(max.map((value, view) => Math.max(value, -min[view])))(usual);
  if (!(peak > 0)) return sinogram;
  const masses = mean.map((value) => value * sinogram.detectors);
  const usualMass = median(masses);
  const isBlank = (view: number): boolean => min[view] === max[view];
  // An object that leaves the detector blanks views too, but it fades out on the way.
  const fades = masses.some((mass, view) => !isBlank(view) && mass < 0.8 * usualMass);
  const blanksAreFaults = !fades && 4 * masses.filter((_, view) => isBlank(view)).length <= sinogram.views;
  const rest = dropInViews(sinogram, (view) => {
    if (min[view] > 1.5 * peak || (isBlank(view) && blanksAreFaults)) return dropView(sinogram, view);
    // A foil seen edge-on is a spike too, but it holds the mass that other views spread out.
    const isFoil = max[view] > 0.3 * usualMass && Math.abs(masses[view] - usualMass) < 0.15 * usualMass;
    return !isFoil && dropSpikes(sinogram, view, 3 * peak);
  });
  return dropBadDetectors(rest);
}

/** Views in which even the brightest rays are dark: the beam was lost. */
function dropDarkViews(sinogram: Sinogram): Sinogram {
  const { views, detectors, values } = sinogram;
  const { min, max } = rangeOf(sinogram);
  if (max - min <= BLACKOUT) return sinogram;
  const probes = Math.min(detectors, 64);
  const places = tabulate(probes, (k) => Math.round((k * (detectors - 1)) / (probes - 1)));
  const brightest = tabulate(views, (view) =>
    quantiles(places.map((d) => values[view * detectors + d]))(0.03),
  );
  const usual = quantiles(brightest)(0.25);
  return dropInViews(sinogram, (view) => brightest[view] > usual + BLACKOUT && dropView(sinogram, view));
}

/** Rays that exceed by `height` the nearest usable ray on either side, if those are below `dim`. */
function dropSpikes(
  sinogram: Sinogram,
  view: number,
  height: number,
  dim = Number.POSITIVE_INFINITY,
): boolean {
  const { min, max } = summaryOf(sinogram);
  if (max[view] - min[view] <= height) return false;
  const values = viewAt(sinogram, view);
  let before = Number.NaN;
  let isChanged = false;
  for (let d = 0; d < values.length; d++) {
    if (Number.isNaN(values[d])) continue;
    const floor = Math.min(values[d] - height, dim);
    if (!(before >= floor)) {
      let next = d + 1;
      while (next < values.length && Number.isNaN(values[next])) next++;
      if (next < values.length ? values[next] < floor : before < floor) {
        values[d] = Number.NaN;
        isChanged = true;
        continue;
      }
    }
    before = values[d];
  }
  return isChanged;
}

/** Rays far brighter than the rest of their view allows: hot pixels and stray photons. */
function dropGlare(sinogram: Sinogram): Sinogram {
  if (rangeOf(sinogram).min >= GLARE) return sinogram;
  const { min } = summaryOf(sinogram);
  const allowance = Math.min(GLARE, -8 * noiseLevel(sinogram.values));
  return dropInViews(sinogram, (view) => {
    if (min[view] >= allowance) return false;
    const values = viewAt(sinogram, view);
    const least = Math.min(quantiles(values)(0.02), 0) + allowance;
    for (let d = 0; d < values.length; d++) if (values[d] < least) values[d] = Number.NaN;
    return min[view] < least;
  });
}

/** Whether a detector shows one value in all views while those beside it follow the object elsewhere. */
function isStuck(sinogram: Sinogram, detector: number): boolean {
  const { views, detectors, values } = sinogram;
  let level = Number.NaN;
  for (let view = 0; view < views; view++) {
    const value = values[view * detectors + detector];
    if (Math.abs(value - level) > 0) return false;
    if (!Number.isNaN(value)) level = value;
  }
  const offsets = [detector - 2, detector + 2].map((d) => {
    const quantile = quantiles(detectorAt(sinogram, d));
    return quantile(0.9) > quantile(0.1)
      ? Math.sign(quantile(0.1) - level) + Math.sign(quantile(0.9) - level)
      : 0;
  });
  return Math.abs(offsets[0] + offsets[1]) === 4;
}

/** Detectors that are stuck, or that fail so often that their other readings can't be trusted. */
function dropBadDetectors(sinogram: Sinogram): Sinogram {
  const { views, detectors, values } = sinogram;
  const failures = new Uint32Array(detectors);
  const { leftOut } = summaryOf(sinogram);
  for (let view = 0; view < views; view++) {
    if (leftOut[view] === 0) continue;
    for (let d = 0; d < detectors; d++) if (Number.isNaN(values[view * detectors + d])) failures[d]++;
  }
  const bad: number[] = [];
  for (let d = 2; d < detectors - 2; d++) {
    const isErratic = failures[d] - Math.max(failures[d - 2], failures[d + 2]) > Math.max(views / 8, 4);
    if (isErratic || isStuck(sinogram, d)) bad.push(d);
  }
  for (const d of bad) for (let view = 0; view < views; view++) values[view * detectors + d] = Number.NaN;
  return bad.length > 0 ? { ...sinogram } : sinogram;
}
