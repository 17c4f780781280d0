import { spreadIndices } from "../../numerics/series.ts";
import { extremes, MEDIAN_DEVIATE, median, rms, sum } from "../../numerics/statistics.ts";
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

/** A small copy of a row, on which a geometry can be tried in milliseconds. Its levels are root mean squares. */
export interface Downsampled {
  /** Its values are shares of `signal`, as are all the levels. */
  sinogram: Sinogram;
  /** For each of its views, those of the row that it is the mean of. */
  groups: number[][];
  /** The row's detectors. The copy's detector k lies at the row's first + k · pitch. */
  detectors: number;
  first: number;
  pitch: number;
  /** A finer copy with more views and no gaps, for estimates of the centre. Each detector stands for `bin`. */
  finer: { sinogram: Sinogram; views: number[]; bin: number };
  /** The part of the signal that changes from view to view. */
  motion: number;
  noise: number;
  isTruncated: boolean;
}

const SIZE = { detectors: 48, views: 72 };
const FINER_SIZE = { detectors: 160, views: 240 };
/** Neighbouring views are averaged until the noise is this share of the signal, while so many means are left. */
const QUIET = { noise: 0.02, views: 36 };
/** A smaller row fits any geometry about as well as any other. */
const LEAST_SIZE = { detectors: 16, views: 4 };

/** The width of the Gaussian, in coarse detectors. It takes off the detail that coarse pixels could not follow. */
const BLUR = 0.8;
const REACH = 2.5 * BLUR;

/** Noise grows with a ray's value, so it is measured in so many classes of rays. */
const CLASSES = 8;
const MEASURED_RAYS = 4000;

/** The rays' finite differences, in classes by their levels. */
function classified(levels: number[], differences: number[]): number[][] {
  const { min, max } = extremes(levels);
  const classes = Array.from({ length: CLASSES + 1 }, (): number[] => []);
  for (let i = 0; i < levels.length; i++) {
    if (Number.isFinite(differences[i]))
      classes[Math.floor((CLASSES * (levels[i] - min)) / (max - min)) || 0].push(Math.abs(differences[i]));
  }
  return classes;
}

/** The noise over all rays. A fourth difference has 70 times its variance, and its median passes over edges. */
function noiseOf({ views, detectors, values }: Sinogram): number {
  const inner = detectors - 4;
  const rays = spreadIndices(views * inner, MEASURED_RAYS).map((n) => n + 4 * Math.floor(n / inner));
  const filtered = (sign: number): number[] =>
    rays.map(
      (i) => values[i] + 6 * values[i + 2] + values[i + 4] + sign * 4 * (values[i + 1] + values[i + 3]),
    );
  const classes = classified(filtered(1), filtered(-1));
  const squares = sum(classes.map((some) => some.length * median(some) ** 2 || 0));
  return Math.sqrt(squares / (70 * sum(classes.map((some) => some.length)))) / MEDIAN_DEVIATE || 0;
}

/** The weights of the detectors from `start` on, which sum to 1. */
function bell(middle: number, pitch: number): { start: number; weights: Float64Array } {
  const start = Math.ceil(middle - REACH * pitch);
  const weights = Float64Array.from({ length: Math.ceil(middle + REACH * pitch - 1e-9) - start }, (_, i) => {
    const offset = (start + i - middle) / pitch;
    return Math.exp(-0.5 * (offset / BLUR) ** 2) - Math.exp(-0.5 * (REACH / BLUR) ** 2);
  });
  const total = sum(weights);
  return { start, weights: weights.map((weight) => weight / total) };
}

/** Blurring each view is the same as blurring the object, so the copy is as consistent as the original. */
function blurred(original: Sinogram, detectors: number, pitch: number): Float32Array {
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
      }
      values[view * detectors + k] = missing > 0.3 ? Number.NaN : total;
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

/** Whether these views follow each other in equal steps. Without angles they are taken to. */
function areEven(views: number[], angles?: Float64Array): boolean {
  const steps = views.slice(1).map((view, i) => (angles ? angles[view] - angles[views[i]] : view - views[i]));
  const usual = median(steps);
  return steps.every((step) => Math.abs(step - usual) <= 1.01 * Math.abs(usual));
}

function copyOf(row: Sinogram, groups: number[][]): Omit<Downsampled, "finer" | "isTruncated"> | undefined {
  const means = averaged(row, groups);
  const detectors = Math.min(row.detectors - 2 * REACH, SIZE.detectors);
  const pitch = (row.detectors - 1) / (detectors - 1 + 2 * REACH);
  const values = blurred(means, detectors, pitch);
  const signal = rms(values);
  if (!(signal > 0)) return undefined;
  const sinogram = { views: groups.length, detectors, values: values.map((value) => value / signal) };
  const first = REACH * pitch;
  const moving = movingPart(sinogram);
  const across = (Math.hypot(...bell(first, pitch).weights) * noiseOf(movingPart(means))) / signal;
  // The object's detail adds to the estimate along the detector and to that along the views, so the lesser is nearer.
  const noise = groups.length < QUIET.views ? across : Math.min(across, noiseOf(transpose(moving)));
  return {
    sinogram,
    groups,
    detectors: row.detectors,
    first,
    pitch,
    motion: rms(moving.values),
    noise,
  };
}

/** The copy of these views of a row, with their angles if they are known. Undefined if they are too few, or all zero. */
export function downsample(
  row: Sinogram,
  angles?: Float64Array,
  among: number[] = [...Array(row.views).keys()],
): Downsampled | undefined {
  const usable = mostlyMeasured(row, among);
  if (usable.length < LEAST_SIZE.views || row.detectors < LEAST_SIZE.detectors) return undefined;
  const inGroupsOf = (count: number): number[][] =>
    spreadWithEnds(
      [...Array(usable.length - count + 1).keys()],
      Math.min(SIZE.views, Math.floor(usable.length / count)),
    ).map((start) => usable.slice(start, start + count));
  const single = copyOf(row, inGroupsOf(1));
  if (!single) return undefined;
  const count = Math.floor(Math.min((single.noise / QUIET.noise) ** 2, usable.length / QUIET.views));
  const copy = (count > 1 && areEven(usable, angles) && copyOf(row, inGroupsOf(count))) || single;

  const views = spreadWithEnds(usable, FINER_SIZE.views);
  const bin = Math.ceil(row.detectors / FINER_SIZE.detectors);
  const sinogram = withoutGaps(binDetectors(pickViews(row, views), bin));
  return { ...copy, finer: { sinogram, views, bin }, isTruncated: findShadow(sinogram).cover > 0 };
}
