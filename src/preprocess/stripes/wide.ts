// In a sinogram, a wide and smooth stripe can't be told from the object. In the image it can: most objects are flat
// between their edges, so what all diameters share at one radius is a ring. The offsets that flatten those rings are
// found by reweighted least squares, and may be only as large as the seam shows them to be.
import { solveBanded } from "../../numerics/banded.ts";
import { dot } from "../../numerics/least-squares.ts";
import { clamp, interpolate, moving, tabulate } from "../../numerics/series.ts";
import { extremes, MEDIAN_DEVIATE, mean, median, spreadOf } from "../../numerics/statistics.ts";
import { detectorMeans, viewAt } from "../../scan/sinogram.ts";
import type { EvenTurn, RowGeometry, Seam } from "./seam.ts";
import { fanAngleOf, oddPart, seamOf } from "./seam.ts";
import { Tangents } from "./tangents.ts";
import { faintestStripe } from "./visible.ts";

/** The most bins across the detector, and views for the image. Narrower stripes are left to their neighbours. */
const MOST_BINS = 256;
const LEAST_BINS = 24;
const IMAGE_VIEWS = 180;

const ROUNDS = 5;

/** The centre may be off by this many bins. */
const CENTER_ERROR = 0.15;

/** A seam that is off by this share of the object's range tells of a wrong geometry, not of stripes. */
const LARGEST_USUAL = 0.08;

/** Smoothing spreads each of the seam's errors over about three bins. */
const SEAM_WEIGHT = 0.3;

/** The part of a turn that has both sides of the axis, in even bins with the axis in the middle. */
interface BinnedTurn extends EvenTurn {
  /** Where each detector lies among the bins. */
  places: Float64Array;
}

function smoothed(line: ArrayLike<number>): Float64Array {
  const once = (from: ArrayLike<number>): Float64Array =>
    tabulate(from.length, (i) => ((from[i - 1] ?? from[i]) + 2 * from[i] + (from[i + 1] ?? from[i])) / 4);
  return once(once(line));
}

function coarsen({ sinogram, isWhole }: EvenTurn, geometry: RowGeometry): BinnedTurn | undefined {
  const { views, detectors } = sinogram;
  // A fan's rays pass the axis at the sine of their tilt, and meet the detector at its tangent.
  const distances = tabulate(detectors, (d) => (d - geometry.center) * Math.cos(fanAngleOf(geometry, d)));
  const reach = Math.min(-distances[0], distances[detectors - 1]) + 0.5;
  // The work grows with the cube of the bins, and must stay small beside that of a small image too.
  const width = Math.ceil((2 * reach) / clamp(reach, MOST_BINS / 2, MOST_BINS));
  const bins = 2 * Math.floor(reach / width);
  if (!(bins >= LEAST_BINS)) return undefined;
  const places = distances.map((distance) => distance / width + (bins - 1) / 2);
  const gather = (line: ArrayLike<number>): Float64Array => {
    const sums = new Float64Array(bins);
    for (let d = 0; d < detectors; d++) {
      const left = Math.floor(places[d]);
      if (left >= 0 && left < bins) sums[left] += (left + 1 - places[d]) * line[d];
      if (left >= -1 && left + 1 < bins) sums[left + 1] += (places[d] - left) * line[d];
    }
    return sums;
  };
  const counts = gather(new Float32Array(detectors).fill(1));
  const values = new Float32Array(views * bins);
  for (let view = 0; view < views; view++)
    values.set(
      smoothed(gather(viewAt(sinogram, view)).map((total, bin) => total / counts[bin])),
      view * bins,
    );
  return { sinogram: { views, detectors: bins, values }, isWhole, places };
}

/** What the seam shows of a row's wide stripes. */
export interface WideStripes extends BinnedTurn {
  seam: Seam;
  /** The variance of the offsets all along the detector, and what is added to it around each bin. */
  usual: number;
  local: Float64Array;
  /** The same for what can be neglected. */
  least: number;
}

/** Undefined unless the seam shows stripes that would be seen in the image. */
export function findWideStripes(turn: EvenTurn, geometry: RowGeometry): WideStripes | undefined {
  const coarse = coarsen(turn, geometry);
  if (!coarse) return undefined;
  const { sinogram } = coarse;
  const bins = sinogram.detectors;
  const range = spreadOf(sinogram.values, 0.01);
  const first = coarse.isWhole ? detectorMeans(sinogram) : viewAt(sinogram, 0);
  const least = (1e-5 * range) ** 2;
  const slopes = oddPart(
    tabulate(bins, (i) => (interpolate(first, i + 1) - interpolate(first, i - 1)) / 2),
    (bins - 1) / 2,
  );
  const { odd, variance } = seamOf(coarse, (bins - 1) / 2);
  const seam = { odd, variance: variance.map((own, i) => own + (CENTER_ERROR * slopes[i]) ** 2 + least) };
  const excess = (times: number): Float64Array =>
    odd.map((value, i) => value ** 2 - times * seam.variance[i]);
  // The even part of the offsets is as large as the odd one.
  const usual = (2 * Math.max(median(excess(1)), 0)) / MEDIAN_DEVIATE ** 2;
  const local = moving(excess(6), bins >> 6 || 1, mean).map((value) => 2 * Math.max(value, 0));
  const isSeen = usual + extremes(local).max > faintestStripe(sinogram) ** 2;
  return isSeen && usual < (LARGEST_USUAL * range) ** 2
    ? { ...coarse, seam, usual, local, least }
    : undefined;
}

/** Each bin's effect on some observations, their values, and their weights. */
interface Observations {
  effects: Float64Array[];
  values: Float64Array;
  weights: Float64Array;
}

function leastSquares(groups: Observations[], variances: Float64Array): Float64Array {
  const bins = variances.length;
  const diagonals = Array.from({ length: bins }, () => new Float64Array(bins));
  diagonals[0] = variances.map((variance) => 1 / variance);
  const rightSide = new Float64Array(bins);
  for (const { effects, values, weights } of groups) {
    for (let i = 0; i < bins; i++) {
      const weighted = effects[i].map((effect, k) => effect * weights[k]);
      rightSide[i] += dot(weighted, values);
      for (let j = i; j < bins; j++) diagonals[j - i][i] += dot(weighted, effects[j]);
    }
  }
  return solveBanded(diagonals, rightSide);
}

/** The step that all diameters still share at each radius, and how far it can be trusted. */
function ringsLeft(
  steps: Float64Array[],
  mended: Float64Array[],
  least: number,
): Omit<Observations, "effects"> {
  const left = Array.from(steps[0], (_, i) => tabulate(steps.length, (k) => steps[k][i] - mended[k][i]));
  const values = Float64Array.from(left, median);
  const nearby = moving(values.map(Math.abs), 3, (window) => extremes(window).max);
  const weights = values.map((value, i) => {
    const deviation = median(left[i].map((own) => Math.abs(own - value)));
    // A step on both sides of the axis may be the edge of something round.
    const edge = Math.min(nearby[i], nearby[nearby.length - 1 - i]);
    return 1 / (0.1 * deviation ** 2 + 0.3 * edge ** 2 + least / values.length ** 2);
  });
  return { values, weights };
}

/** The first half of a turn, with neighbouring views averaged where it has many. */
function firstHalf({ sinogram, isWhole }: EvenTurn): Float64Array[] {
  const views = isWhole ? sinogram.views / 2 : sinogram.views;
  const count = Math.min(views, IMAGE_VIEWS);
  return Array.from({ length: count }, (_, k) => {
    const [start, stop] = [k, k + 1].map((end) => Math.floor((end * views) / count));
    const [first, last] = [viewAt(sinogram, start), viewAt(sinogram, stop - 1)];
    return tabulate(sinogram.detectors, (i) => (first[i] + last[i]) / 2);
  });
}

/** Each detector's share of the wide stripes. */
export function wideOffsets(found: WideStripes): Float64Array {
  const { sinogram, places, seam, usual, local, least } = found;
  const bins = sinogram.detectors;
  const views = firstHalf(found);
  const tangents = new Tangents(views.length, bins);
  const steps = tangents.steps(views);
  const units = Array.from({ length: bins }, (_, bin) => smoothed(tabulate(bins, (i) => Number(i === bin))));
  const effects = tangents.meanSteps(units);
  const atSeam = {
    effects: units.map((unit) => oddPart(unit, (bins - 1) / 2)),
    values: seam.odd,
    weights: seam.variance.map((variance) => SEAM_WEIGHT / variance),
  };
  let variances = local.map((own) => usual + own + least);
  let offsets: Float64Array = new Float64Array(bins);
  for (let round = 0; round < ROUNDS; round++) {
    const { values, weights } = ringsLeft(steps, tangents.steps([smoothed(offsets)]), least);
    for (const [bin, offset] of offsets.entries())
      for (let i = 0; i < values.length; i++) values[i] += offset * effects[bin][i];
    offsets = leastSquares([{ effects, values, weights }, atSeam], variances);
    // The seam can't tell on which side of the axis a stripe lies. By now the image has.
    const sizes = moving(
      offsets.map((offset) => 2 * offset ** 2),
      2,
      mean,
    );
    if (round >= 2) variances = variances.map((variance, i) => Math.min(variance, usual + sizes[i] + least));
  }
  // Beyond the bins they fade out, since a step would be a ring.
  const fade = (place: number): number => Math.max(1 - Math.max(-place, place - bins + 1, 0) / LEAST_BINS, 0);
  return places.map((place) => interpolate(offsets, place) * fade(place));
}
