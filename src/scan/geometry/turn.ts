import { spreadIndices, tabulate } from "../../numerics/series.ts";
import { mean, meanSquare, noiseLevel, variance } from "../../numerics/statistics.ts";
import { type Guess, noted, sure } from "../guess.ts";
import { binDetectors, detectorAt, movingPart, pickViews, type Sinogram, viewAt } from "../sinogram.ts";
import { withoutGaps } from "../summary.ts";
import { type Angles, halfTurn, TURN } from "./angles.ts";
import type { Beam } from "./beam.ts";
import { compare, type MirrorPairs, matchMirror, overlap } from "./mirror.ts";
import { fitSinusoid, viewMoments } from "./moments.ts";
import { toParallel } from "./rebin.ts";

/** How far evenly spread views reach, and whether the last one repeats the first one's direction. */
interface Turn {
  isFull: boolean;
  endpoint: boolean;
}

const LEAST_VIEWS = 8;
const COARSE_DETECTORS = 128;
const COMPARED_VIEWS = 32;

function evenAngles(views: number, span: number): Float64Array {
  return tabulate(views, (view) => (span * view) / views);
}

/** How badly a series fits a sinusoid whose phase advances by `span` over its length. */
function misfit(series: Float64Array, span: number): number {
  return meanSquare(fitSinusoid(evenAngles(series.length, span), series)?.residuals ?? series);
}

/** The mean squared difference of two views. */
function distance(sinogram: Sinogram, a: number, b: number): number {
  const [first, second] = [viewAt(sinogram, a), viewAt(sinogram, b)];
  return meanSquare(tabulate(sinogram.detectors, (d) => first[d] - second[d]));
}

/**
 * Whether the last view is the first again, given their distance; undefined if the views change too little
 * to tell. Otherwise it would be a step away, as far as the second view is.
 */
function repeatsFirst(sinogram: Sinogram, seam: number, noise: number): boolean | undefined {
  const last = sinogram.views - 1;
  const floor = 2 * noise ** 2;
  const step = Math.min(distance(sinogram, 0, 1), distance(sinogram, last - 1, last)) - floor;
  return step > 1.5 * floor && step > 0 ? seam - floor < 0.3 * step : undefined;
}

/** Views of the first half, each with the one half of the scan later. */
function halves(sinogram: Sinogram): MirrorPairs {
  const half = sinogram.views / 2;
  const early = spreadIndices(Math.floor(half), COMPARED_VIEWS);
  const [before, after] = [Math.floor, Math.ceil].map((round) =>
    pickViews(
      sinogram,
      early.map((view) => round(view + half)),
    ),
  );
  const values = before.values.map((value, i) => (value + after.values[i]) / 2);
  return { direct: pickViews(sinogram, early), mirrored: { ...before, values } };
}

/**
 * In a full turn the second half mirrors the first. In a half turn it does so only for an object that a
 * quarter turn leaves unchanged, whose views are all symmetric and equally wide.
 */
function isFullTurn(sinogram: Sinogram, noise: number): boolean {
  const pairs = halves(movingPart(sinogram));
  const { twiceCenter } = matchMirror(pairs, 0.15);
  const floor = 2 * noise ** 2;
  const { difference, energy } = compare(pairs, twiceCenter);
  if (!(energy > 2 * floor && energy > 1e-5 * variance(sinogram.values))) return false;
  const mismatch = (difference - floor) / (energy - floor);

  const moments = viewMoments(sinogram);
  if (moments && mismatch < 0.7) {
    // A centroid swings once in a full turn, and the width twice.
    const { centroid, spread } = moments;
    if (misfit(centroid, TURN / 2) > Math.max(10 * misfit(centroid, TURN), 0.01)) return true;
    if (misfit(spread, TURN) > Math.max(10 * misfit(spread, 2 * TURN), (0.01 * mean(spread)) ** 2))
      return true;
  }
  const asymmetry = compare({ direct: pairs.direct, mirrored: pairs.direct }, twiceCenter).difference;
  // The narrower the overlap, the likelier a match by chance.
  const { first, last } = overlap(sinogram.detectors, twiceCenter);
  return (
    mismatch < (0.15 * (last - first + 1)) / sinogram.detectors && asymmetry - floor > 0.3 * (energy - floor)
  );
}

/** The reach of evenly spread views. A half turn stands unless the data say otherwise. */
function findTurn(filled: Sinogram, beam: Beam, isKnownFull = false): Turn {
  const { views, detectors } = filled;
  if (views < LEAST_VIEWS || detectors < 8) return { isFull: isKnownFull, endpoint: false };
  const factor = Math.ceil(detectors / COARSE_DETECTORS);
  const sinogram = binDetectors(filled, factor);
  // The object's detail adds to either estimate of the noise, so the lesser is nearer.
  const alongViews = spreadIndices(sinogram.detectors, 16).map((d) => noiseLevel(detectorAt(sinogram, d)));
  const noise = Math.min(noiseLevel(sinogram.values), Math.sqrt(meanSquare(alongViews)));

  const closes = closesFullTurn(sinogram, beam, noise);
  if (isKnownFull) return { isFull: true, endpoint: closes };
  const open = closes
    ? { ...sinogram, views: views - 1, values: sinogram.values.subarray(0, -sinogram.detectors) }
    : sinogram;
  const binnedBeam = { ...beam, detectorSpacing: beam.detectorSpacing * factor };
  // A fan's halves mirror each other only when it is sorted for the way that the stage turned.
  for (const span of beam.fan ? [TURN, -TURN] : [TURN]) {
    const asFullTurn = { sinogram: open, angles: evenAngles(open.views, span) };
    const parallel = toParallel(asFullTurn, binnedBeam, (sinogram.detectors - 1) / 2).sinogram;
    if (parallel.views >= LEAST_VIEWS && isFullTurn(parallel, noise))
      return { isFull: true, endpoint: closes };
  }
  return { isFull: false, endpoint: !beam.fan && closesHalfTurn(sinogram, noise) };
}

/**
 * How well the views' centroids and widths fit a scan that ends on `span`, against one that stops a step
 * short of it: below 1 is better. It is 1 for an object that isn't seen whole.
 */
function misfitIfClosed(sinogram: Sinogram, span: number): number {
  const { views } = sinogram;
  const moments = viewMoments(sinogram);
  if (!moments) return 1;
  const { centroid, spread } = moments;
  const [closed, open] = [(span * views) / (views - 1), span].map(
    (reach) => (misfit(centroid, reach) + 1e-5) * (misfit(spread, 2 * reach) + (1e-4 * mean(spread)) ** 2),
  );
  return closed / open;
}

/** Whether the last view of a full turn would be the first again. Such scans mostly have an odd count. */
function closesFullTurn(sinogram: Sinogram, beam: Beam, noise: number): boolean {
  const last = sinogram.views - 1;
  const bySeam = repeatsFirst(sinogram, distance(sinogram, 0, last), noise);
  if (bySeam !== undefined) return bySeam;
  const ratio = beam.fan ? 1 : misfitIfClosed(sinogram, TURN);
  return Math.abs(Math.log(ratio)) > 0.5 ? ratio < 1 : last % 2 === 0;
}

/** Whether the last view of a half turn is the first one mirrored. */
function closesHalfTurn(sinogram: Sinogram, noise: number): boolean {
  if (!(misfitIfClosed(sinogram, TURN / 2) < 0.1)) return false;
  const ends = { direct: pickViews(sinogram, [0]), mirrored: pickViews(sinogram, [sinogram.views - 1]) };
  const { twiceCenter } = matchMirror(ends, 0.5);
  // The axis lies between the positions tried: take the lowest point of a parabola through three.
  const [below, at, above] = [-1, 0, 1].map((step) => compare(ends, twiceCenter + step).difference);
  const seam = at - (below - above) ** 2 / (8 * (below - 2 * at + above));
  return repeatsFirst(sinogram, seam, noise) !== false;
}

export function looksLikeFullTurn(sinogram: Sinogram, beam: Beam): boolean {
  return findTurn(withoutGaps(sinogram), beam).isFull;
}

/** The angles of a scan that came without any. Whole frames may have shown a full turn where one row doesn't. */
export function guessTurn(
  sinogram: Sinogram,
  beam: Beam,
  angleUnit: Angles["angleUnit"],
  isKnownFull = false,
): Guess<Angles> {
  const { isFull, endpoint } = findTurn(withoutGaps(sinogram), beam, isKnownFull);
  const angles = { angles: { start: 0, stop: (isFull ? 2 : 1) * halfTurn(angleUnit), endpoint }, angleUnit };
  const remedy = "Give geometry.angles to say otherwise.";
  if (isFull) {
    return noted(
      angles,
      "full-turn",
      "No angles were given, and the second half of the views mirrors the first, so they were spread over " +
        `a full turn of 360°${endpoint ? ", the last view repeating the first" : ""}. ${remedy}`,
    );
  }
  const detail = `No angles were given, and the last view mirrors the first, so they run from 0° to 180° inclusive. ${remedy}`;
  return endpoint ? noted(angles, "end-view-repeated", detail) : sure(angles);
}
