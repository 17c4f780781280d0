import { tabulate } from "../../../numerics/series.ts";
import {
  extremes,
  finiteMean,
  median,
  noiseLevel,
  quantiles,
  type Range,
} from "../../../numerics/statistics.ts";
import { countLeftOut, detectorAt, type Sinogram, viewAt } from "../../sinogram.ts";
import { type Correction, rowByRow } from "./correction.ts";

/** A loss of 95 % of the beam, as a line integral. No drift and no single ray's detail is that deep. */
const BLACKOUT = 3;

/** A ray 1.5 times as bright as the open beam, as a line integral. */
const GLARE = -0.4;

/** With fewer views or detectors, what is unusual can't be told from the object. */
const LEAST_LENGTH = 8;

export const badRays: Correction = {
  isOn: (input) => input.dropBadRays === true,
  apply: rowByRow((sinogram, baseline) => {
    if (Math.min(sinogram.views, sinogram.detectors) < LEAST_LENGTH) return;
    (baseline === "relative" ? dropBadLineIntegrals : dropBadIntensities)(sinogram);
  }),
};

/** Sets to NaN the rays of −log(I / I₀) that say nothing of the object. */
function dropBadIntensities(sinogram: Sinogram): void {
  dropDarkViews(sinogram);
  dropGlare(sinogram);
  for (let view = 0; view < sinogram.views; view++) dropSpikes(viewAt(sinogram, view), BLACKOUT);
  dropBadDetectors(sinogram);
}

/** The same after someone else's logarithm. The unit is unknown, so only ratios decide. */
function dropBadLineIntegrals(sinogram: Sinogram): void {
  const views = Array.from({ length: sinogram.views }, (_, view) => summarize(viewAt(sinogram, view)));
  const peak = quantiles(views.map(({ min, max }) => Math.max(max, -min)))(0.25);
  if (!(peak > 0)) return;
  const usualMass = median(views.map(({ mass }) => mass));
  const isBlank = ({ min, max }: Summary): boolean => min === max;
  // An object that leaves the detector blanks views too, but it fades out on the way.
  const fades = views.some((view) => !isBlank(view) && view.mass < 0.8 * usualMass);
  const blanksAreFaults = !fades && 4 * views.filter(isBlank).length <= views.length;
  for (const view of views) {
    // A foil seen edge-on is a spike too, but it holds the mass that other views spread out.
    const isFoil = view.max > 0.3 * usualMass && Math.abs(view.mass - usualMass) < 0.15 * usualMass;
    if (view.min > 1.5 * peak || (isBlank(view) && blanksAreFaults)) view.values.fill(Number.NaN);
    else if (!isFoil) dropSpikes(view.values, 3 * peak);
  }
  dropBadDetectors(sinogram);
}

interface Summary extends Range {
  values: Float32Array;
  mass: number;
}

function summarize(values: Float32Array): Summary {
  return { values, ...extremes(values), mass: finiteMean(values) * values.length };
}

/** Views in which even the brightest rays are dark: the beam was lost. */
function dropDarkViews(sinogram: Sinogram): void {
  const { views, detectors } = sinogram;
  const probes = Math.min(detectors, 64);
  const brightest = tabulate(views, (view) => {
    const values = viewAt(sinogram, view);
    const sample = tabulate(probes, (k) => values[Math.round((k * (detectors - 1)) / (probes - 1))]);
    return quantiles(sample)(0.03);
  });
  const usual = quantiles(brightest)(0.25);
  for (let view = 0; view < views; view++) {
    if (brightest[view] > usual + BLACKOUT) viewAt(sinogram, view).fill(Number.NaN);
  }
}

/** Rays that exceed by `height` the nearest usable ray on either side. */
function dropSpikes(values: Float32Array, height: number): void {
  let before = Number.NaN;
  for (let d = 0; d < values.length; d++) {
    if (Number.isNaN(values[d])) continue;
    const floor = values[d] - height;
    if (!(before >= floor)) {
      let next = d + 1;
      while (Number.isNaN(values[next])) next++;
      if (next < values.length ? values[next] < floor : before < floor) values[d] = Number.NaN;
    }
    if (!Number.isNaN(values[d])) before = values[d];
  }
}

/** Rays far brighter than the rest of their view allows: hot pixels and stray photons. */
function dropGlare(sinogram: Sinogram): void {
  const allowance = Math.min(GLARE, -8 * noiseLevel(sinogram.values));
  for (let view = 0; view < sinogram.views; view++) {
    const values = viewAt(sinogram, view);
    if (extremes(values).min >= allowance) continue;
    const least = Math.min(quantiles(values)(0.02), 0) + allowance;
    for (let d = 0; d < values.length; d++) if (values[d] < least) values[d] = Number.NaN;
  }
}

/** Whether a detector shows one value in all views while those beside it follow the object elsewhere. */
function isStuck(sinogram: Sinogram, detector: number, neighbours: number[]): boolean {
  const { views, detectors, values } = sinogram;
  let level = Number.NaN;
  for (let view = 0; view < views; view++) {
    const value = values[view * detectors + detector];
    if (Math.abs(value - level) > 0) return false;
    if (!Number.isNaN(value)) level = value;
  }
  const offsets = neighbours.map((d) => {
    const quantile = quantiles(detectorAt(sinogram, d));
    return quantile(0.9) > quantile(0.1)
      ? Math.sign(quantile(0.1) - level) + Math.sign(quantile(0.9) - level)
      : 0;
  });
  return Math.abs(offsets[0] + offsets[1]) === 4;
}

/** Detectors that are stuck, or that fail so often that their other readings can't be trusted. */
function dropBadDetectors(sinogram: Sinogram): void {
  const { views, detectors, values } = sinogram;
  const failures = new Uint32Array(detectors);
  if (countLeftOut(values) > 0) {
    for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) failures[i % detectors]++;
  }
  const bad: number[] = [];
  for (let d = 2; d < detectors - 2; d++) {
    const isErratic = failures[d] - Math.max(failures[d - 2], failures[d + 2]) > Math.max(views / 8, 4);
    if (isErratic || isStuck(sinogram, d, [d - 2, d + 2])) bad.push(d);
  }
  for (const d of bad) for (let view = 0; view < views; view++) values[view * detectors + d] = Number.NaN;
}
