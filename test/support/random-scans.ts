import type { Params } from "../../src/contract/params.ts";
import {
  asArray,
  enlarged,
  evenAngles,
  mapRays,
  type Random,
  randomPhantom,
  randomSource,
  scanOf,
  skull,
} from "./scans.ts";

/** Seeded scans of every ordinary kind, and the mistakes that people make in sending them. */

function poisson({ uniform, normal }: Random, mean: number) {
  if (mean > 50) return Math.round(mean + Math.sqrt(mean) * normal());
  let count = 0;
  for (let product = uniform(); product > Math.exp(-mean); product *= uniform()) count++;
  return count;
}

export function drawSetup(seed: number) {
  const random = randomSource(seed);
  const { uniform, pick } = random;
  const between = (low: number, high: number) => Math.round(low * (high / low) ** uniform());
  const [views, photons, detectors] = [between(12, 400), between(30, 1e6), between(64, 256)];
  const isTruncated = uniform() < 0.35;
  const object = uniform() < 0.15 ? enlarged(skull, 0.9) : randomPhantom(random);
  const distance = uniform() < 0.3 ? uniform(1.5, 4) * detectors : undefined;
  const span = distance || uniform() < 0.3 ? 360 : 180;
  return {
    seed,
    views,
    photons,
    detectors,
    isTruncated,
    phantom: isTruncated ? enlarged(object, uniform(1.4, 2)) : object,
    fan: distance ? { sourceToOrigin: distance, sourceToDetector: distance } : undefined,
    span: pick([span, span, -span]),
    endpoint: uniform() < 0.2,
    center: (detectors - 1) / 2 + pick([0, uniform(-0.04, 0.04) * detectors]),
    /** The greatest line integral, and the share of it that beam hardening takes. */
    peak: uniform(0.7, 3),
    hardening: pick([0, 0, uniform(0, 0.2)]),
    hasAngles: uniform() < 0.65,
    hasCenter: uniform() < 0.3,
  };
}
export type Drawn = ReturnType<typeof drawSetup>;

/** Counts with their flat field, and the parameters that describe `stated`. */
export function submissionOf(real: Drawn, stated = real) {
  const { views, span, endpoint, photons, peak, hardening, detectors } = real;
  const exact = scanOf(real.phantom, { ...real, angles: evenAngles(views, span, endpoint) });
  const greatest = exact.values.reduce((most, value) => Math.max(most, value), 0);
  const random = randomSource(real.seed + 1e6);
  const counts = mapRays(exact, (value) => {
    const share = value / greatest;
    return poisson(random, photons * Math.exp(-peak * share * (1 - hardening * share)));
  });
  const geometry: Params["geometry"] = {
    ...stated.fan,
    ...(stated.hasAngles && { angles: { start: 0, stop: stated.span, endpoint } }),
    ...(stated.hasCenter && { center: stated.center }),
  };
  const flat = { shape: [detectors], values: new Float32Array(detectors).fill(photons) };
  return { files: { sinogram: asArray(counts), flat }, params: { geometry } };
}

const fanOf = ({ detectors }: Drawn) => ({
  sourceToOrigin: 1.5 * detectors,
  sourceToDetector: 1.5 * detectors,
});

export const mistakes = {
  "a centre that is 3 % of the detector off": (scan: Drawn) =>
    submissionOf(scan, {
      ...scan,
      hasCenter: true,
      center: scan.center + (scan.seed % 2 ? 0.03 : -0.03) * scan.detectors,
    }),
  "half the range of angles": (scan: Drawn) =>
    submissionOf(scan, { ...scan, hasAngles: true, span: scan.span / 2 }),
  "twice the range of angles": (scan: Drawn) =>
    submissionOf({ ...scan, span: scan.span / 2 }, { ...scan, hasAngles: true }),
  "a range of 110° without angles": (scan: Drawn) => submissionOf({ ...scan, span: 110, hasAngles: false }),
  "a fan's other direction": (scan: Drawn) => {
    const real = { ...scan, fan: scan.fan ?? fanOf(scan), span: 360, hasAngles: true };
    return submissionOf(real, { ...real, span: -360 });
  },
  "a fan as a parallel beam": (scan: Drawn) =>
    submissionOf({ ...scan, fan: fanOf(scan), span: 360 }, { ...scan, fan: undefined, span: 360 }),
};
