import { noiseLevel, placesIn, roughnessAt } from "../../numerics/noise.ts";
import { extremes, median, rms, sum } from "../../numerics/statistics.ts";
import { findShadow } from "../../scan/shadow.ts";
import {
  binDetectors,
  detectorMeans,
  movingPart,
  pickViews,
  type Sinogram,
  transpose,
} from "../../scan/sinogram.ts";
import { withoutGaps } from "../../scan/summary.ts";
import { mostlyMeasured } from "../../scan/views.ts";

/** A small copy of a row, on which a model can be tried in a millisecond or two. Levels are shares of `signal`. */
export interface SmallCopy {
  sinogram: Sinogram;
  /** The root mean square of the line integrals, by which the values were divided. */
  signal: number;
  /** For each of its views, those of the row that it is the mean of. */
  groups: number[][];
  /** The row's detectors. The copy's detector k lies at the row's first + k · pitch. */
  detectors: number;
  first: number;
  pitch: number;
  /** Root mean squares: the part that changes from view to view, and the noise. */
  motion: number;
  noise: number;
  /** What the blur leaves of detail that the detector was too coarse for. No image can follow it. */
  aliasing: number;
  /** Whether the object covers an end of the detector. */
  isTruncated: boolean;
  /** A finer copy without gaps, for a first guess of the centre. Each detector stands for `bin`. */
  finer: { sinogram: Sinogram; views: number[]; bin: number };
  /** The same copy with every view on its own. */
  ungrouped(): SmallCopy;
}

const SIZE = { detectors: 48, views: 120 };
const FINER_SIZE = { detectors: 160, views: 240 };
/** A smaller row fits any geometry about as well as any other. */
const LEAST_SIZE = { detectors: 16, views: 4 };
/** The σ of the Gaussian, in the copy's detectors. It takes off the detail that coarse pixels could not follow. */
const BLUR = 0.8;
/** So many neighbouring rays share their noise after that blur: (∫g)² / ∫g². */
export const RAYS_PER_NOISE = 2 * Math.sqrt(Math.PI) * BLUR;
export const REACH = 2.5 * BLUR;
/** A ray of the copy is left out if more of its weight than this is missing. */
const MOST_MISSING = 0.3;
/** Noise grows with a ray's value, so it is measured in so many classes of rays. */
const CLASSES = 8;

/** The noise over all rays. */
function noiseOf({ detectors, values }: Sinogram): number {
  const places = placesIn(values.length, detectors);
  const levels = places.map(
    (i) => values[i] + 4 * values[i + 1] + 6 * values[i + 2] + 4 * values[i + 3] + values[i + 4],
  );
  const { min, max } = extremes(levels);
  const classes = Array.from({ length: CLASSES + 1 }, (): number[] => []);
  for (const [n, level] of levels.entries())
    if (Number.isFinite(level))
      classes[Math.floor((CLASSES * (level - min)) / (max - min)) || 0].push(places[n]);
  return (
    Math.sqrt(
      sum(classes.map((some) => some.length * noiseLevel(values, some) ** 2)) / classes.flat().length,
    ) || 0
  );
}

/** The roughness that the usual ray's noise does not account for. */
function aliasingOf(sinogram: Sinogram): number {
  const [{ values }, places] = [movingPart(sinogram), placesIn(sinogram.values.length, sinogram.detectors)];
  return Math.sqrt(Math.max(rms(roughnessAt(values, places)) ** 2 - noiseLevel(values, places) ** 2, 0)) || 0;
}

/** The weights of the detectors from `start` on, which sum to 1. */
export function bell(middle: number, pitch: number): { start: number; weights: Float64Array } {
  const start = Math.ceil(middle - REACH * pitch);
  const weights = Float64Array.from({ length: Math.ceil(middle + REACH * pitch - 1e-9) - start }, (_, i) => {
    const offset = (start + i - middle) / pitch;
    return Math.exp(-0.5 * (offset / BLUR) ** 2) - Math.exp(-0.5 * (REACH / BLUR) ** 2);
  });
  const total = sum(weights);
  return { start, weights: weights.map((weight) => weight / total) };
}

/** Blurring each view is the same as blurring the object, so the copy is as consistent as the original. */
function blurred(original: Sinogram, detectors: number, pitch: number, darkest: number): Float32Array {
  const filled = withoutGaps(original).values;
  const values = new Float32Array(original.views * detectors);
  for (let k = 0; k < detectors; k++) {
    const { start, weights } = bell((REACH + k) * pitch, pitch);
    for (let view = 0; view < original.views; view++) {
      let total = 0;
      let missing = 0;
      for (let i = 0, ray = view * original.detectors + start; i < weights.length; i++, ray++) {
        total += weights[i] * filled[ray];
        if (Number.isNaN(original.values[ray])) missing += weights[i];
        else if (filled[ray] > darkest) missing = 1;
      }
      values[view * detectors + k] = missing > MOST_MISSING ? Number.NaN : total;
    }
  }
  return values;
}

/** Evenly spread views with the first and the last, since a half turn shows most where its ends meet. */
function spreadWithEnds(views: number[], most: number): number[] {
  const count = Math.min(views.length, most);
  return Array.from({ length: count }, (_, i) => views[Math.round((i * (views.length - 1)) / (count - 1))]);
}

/** Each group's mean. The mean of evenly spaced views is a view of the object blurred about the axis. */
function averaged(row: Sinogram, groups: number[][]): Sinogram {
  if (groups[0].length === 1) return pickViews(row, groups.flat());
  const values = new Float32Array(groups.length * row.detectors);
  for (const [i, group] of groups.entries())
    values.set(detectorMeans(pickViews(row, group)), i * row.detectors);
  return { views: groups.length, detectors: row.detectors, values };
}

/** Angles are listed to about this share of their step. */
const ROUNDING = 0.01;

/** Whether these views follow each other in one direction, with at most one missing at a time. Without angles they are taken to. */
function areEven(views: number[], angles?: Float64Array): boolean {
  const steps = views.slice(1).map((view, i) => (angles ? angles[view] - angles[views[i]] : view - views[i]));
  const usual = median(steps);
  return steps.every((step) => Math.abs(step - usual) <= Math.abs(usual) * (1 + ROUNDING));
}

/** Runs of equally many neighbours where the views follow each other evenly, and else single views. */
function groupsOf(views: number[], angles?: Float64Array): number[][] {
  const count = areEven(views, angles) ? Math.ceil(views.length / SIZE.views) : 1;
  const starts = [...Array(views.length - count + 1).keys()];
  const most = Math.min(SIZE.views, Math.ceil(views.length / count));
  return spreadWithEnds(starts, most).map((start) => views.slice(start, start + count));
}

/** The copy of these views of a row, with their angles if they are known. Rays beyond `darkest` are left out. Undefined if they are too few, or all zero. */
export function smallCopyOf(
  row: Sinogram,
  angles?: Float64Array,
  among = [...Array(row.views).keys()],
  darkest = Number.POSITIVE_INFINITY,
): SmallCopy | undefined {
  const usable = mostlyMeasured(row, among);
  if (usable.length < LEAST_SIZE.views || row.detectors < LEAST_SIZE.detectors) return undefined;
  const detectors = Math.min(row.detectors - 2 * REACH, SIZE.detectors);
  const pitch = (row.detectors - 1) / (detectors - 1 + 2 * REACH);
  const first = REACH * pitch;
  const [views, bin] = [
    spreadWithEnds(usable, FINER_SIZE.views),
    Math.ceil(row.detectors / FINER_SIZE.detectors),
  ];
  const finer = { sinogram: withoutGaps(binDetectors(pickViews(row, views), bin)), views, bin };
  const isTruncated = findShadow(finer.sinogram).cover > 0;

  function copyOf(groups: number[][], unit?: number): SmallCopy {
    const means = averaged(row, groups);
    const values = blurred(means, detectors, pitch, darkest);
    const signal = unit ?? rms(values);
    const sinogram = { views: groups.length, detectors, values: values.map((value) => value / signal) };
    const moving = movingPart(sinogram);
    const kept = Math.hypot(...bell(first, pitch).weights);
    const across = (kept * noiseOf(movingPart(means))) / signal;
    // The object's detail adds to the estimate along the detector and to that along the views, so the lesser is nearer.
    const noise = groups.length < SIZE.views / 4 ? across : Math.min(across, noiseOf(transpose(moving)));
    const ungrouped = (): SmallCopy =>
      groups.length === usable.length
        ? copy
        : copyOf(
            usable.map((view) => [view]),
            signal,
          );
    const copy = {
      sinogram,
      signal,
      groups,
      detectors: row.detectors,
      first,
      pitch,
      motion: rms(moving.values),
      aliasing: (kept * aliasingOf(means)) / signal,
      noise,
      isTruncated,
      finer,
      ungrouped,
    };
    return copy;
  }
  const copy = copyOf(groupsOf(usable, angles));
  return copy.signal > 0 ? copy : undefined;
}
