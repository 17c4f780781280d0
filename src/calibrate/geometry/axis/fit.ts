import { fanSlope } from "../../../geometry/circle.ts";
import { clamp } from "../../../numerics/series.ts";
import { mean, quantiles } from "../../../numerics/statistics.ts";
import type { CoarseFrames } from "./frames.ts";
import { halved, LEAST_ROWS } from "./frames.ts";
import type { AxisLine, ColumnPair } from "./pairs.ts";
import { pairColumns, thinned, visitRays } from "./pairs.ts";

/** Rays that differ by this share of the contrast are as unrelated as air is to air. */
const FAINT = 0.01;
/** The axis stays these shares of the detector from its ends, with many views and with few. */
const RIMS = { many: 0.04, few: 0.25 };
/** The usual difference of opposite rays is the one that this share stays below. */
const USUAL = 0.7;
/** The pixels to which a rough fit and the last one settle. */
const SETTLED = { rough: 0.04, last: 0.01 };
/** The share of the gap between two views that interpolation gets wrong. */
const INTERPOLATION = 0.2;

/** An axis with its standard errors. */
interface AxisEstimate extends AxisLine {
  errors: AxisLine;
}

/** The axis at which opposite rays agree best. */
export interface AxisFit extends AxisEstimate {
  /** 0 if opposite rays agree, and about 1 if they are unrelated. */
  mismatch: number;
  pairs: ColumnPair[];
}

/** The rays that are compared in the search for the centre, and in the steps before the last ones. */
const SEARCHED_RAYS = 1000;
const ROUGH_RAYS = 5000;
const SEARCHED_DETECTORS = 48;
const MOST_STEPS = 8;
/** The errors come from how so many zones along each side of the detector disagree. */
const ZONES = 6;

/**
 * Opposite rays of a cone cross midway, and part by 2 · depth · height / sourceToOrigin at a depth from there.
 * This gives the rows that they part by, per unit of height, at the usual depth: a sixth of the field's width.
 */
function partingOf(frames: CoarseFrames): number {
  return fanSlope(frames, frames.detectors) / (3 * frames.rowSpacing);
}

/** The squared differences over the energy about the mean. Air matches air anywhere, and counts as unrelated. */
function mismatchAt(frames: CoarseFrames, pairs: ColumnPair[], axis: AxisLine): number {
  const leastEnergy = (FAINT * frames.contrast) ** 2;
  const sums = { count: 0, difference: 0, total: 0, squares: 0 };
  visitRays(frames, pairs, axis, ({ direct: { value: a }, mirrored: { value: b } }) => {
    sums.count++;
    sums.difference += (a - b) ** 2;
    sums.total += a + b;
    sums.squares += a * a + b * b;
  });
  const { count, difference, total, squares } = sums;
  return (difference + count * leastEnergy) / (squares - total ** 2 / (2 * count) + count * leastEnergy);
}

const viewsIn = (pairs: ColumnPair[]): number => new Set(pairs.map(({ terms }) => terms[0].view)).size;

/** Tries every column. Few views could match by chance on a narrow overlap, so they need a wide one. */
function searchCenter(frames: CoarseFrames, pairs: ColumnPair[], tilt: number): number {
  const { detectors, detectorSpacing } = frames;
  const rim = Math.max((viewsIn(pairs) >= 8 ? RIMS.many : RIMS.few) * detectors, 2);
  let best = { center: Number.NaN, mismatch: Number.POSITIVE_INFINITY };
  for (let center = rim; center <= detectors - 1 - rim; center++) {
    const reach = (Math.min(center, detectors - 1 - center) - 0.5) * detectorSpacing;
    const seen = pairs.filter(({ offset }) => Math.abs(offset) < reach);
    const some = thinned(frames, seen, SEARCHED_RAYS);
    const mismatch = mismatchAt(frames, some, { center, tilt });
    if (mismatch < best.mismatch) best = { center, mismatch };
  }
  return best.center;
}

/** A symmetric matrix over (center, tilt). */
type Stiffness = [cc: number, ct: number, tt: number];

function solve(
  [cc, ct, tt]: Stiffness,
  [c, t]: ArrayLike<number> & Iterable<number>,
  turns: boolean,
): AxisLine {
  if (!turns) return { center: c / Math.max(cc, 0), tilt: 0 };
  const determinant = cc > 0 ? Math.max(cc * tt - ct * ct, 0) : 0;
  return { center: (tt * c - ct * t) / determinant, tilt: (cc * t - ct * c) / determinant };
}

/** The size of the differences between opposite rays where the object is, but for the worst. */
function usualDifference(frames: CoarseFrames, pairs: ColumnPair[], axis: AxisLine): number {
  const differences: number[] = [];
  visitRays(frames, thinned(frames, pairs, SEARCHED_RAYS), axis, (rays) => {
    if (rays.direct.across !== 0) differences.push(Math.abs(rays.direct.value - rays.mirrored.value));
  });
  return Math.max(quantiles(differences)(USUAL), 1e-4 * frames.contrast);
}

/**
 * One step of Gauss and Newton. A ray counts for less if a cone may spoil it, or if it is far off. The errors take
 * the stiffness from products of the two sides' slopes, to which noise adds nothing.
 */
function stepFrom(
  frames: CoarseFrames,
  pairs: ColumnPair[],
  axis: AxisLine,
  turns: boolean,
): { step: AxisLine; errors: AxisLine } {
  const { detectorSpacing, rowSpacing, centerRow, rows } = frames;
  const usual = usualDifference(frames, pairs, axis) ** 2;
  const parting = partingOf(frames);
  const reach = Math.min(axis.center + 1, frames.detectors - axis.center) * detectorSpacing;
  const [stiffness, shared]: Stiffness[] = [0, 1].map(() => [0, 0, 0]);
  const pulls = Array.from({ length: ZONES * ZONES }, () => new Float64Array(2));
  visitRays(frames, pairs, axis, ({ offset, height, direct, mirrored }) => {
    const difference = direct.value - mirrored.value;
    const spoilt = (parting * height) ** 2 * (direct.up ** 2 + mirrored.up ** 2);
    const weight = 1 / (usual + spoilt + difference ** 2 / 4);
    // The difference changes by a + b with the centre, and by p + q with the tilt.
    const a = direct.across;
    const b = -mirrored.across;
    const p = (a * height) / detectorSpacing - (direct.up * offset) / rowSpacing;
    const q = (b * height) / detectorSpacing - (mirrored.up * offset) / rowSpacing;
    stiffness[0] += weight * (a + b) ** 2;
    stiffness[1] += weight * (a + b) * (p + q);
    stiffness[2] += weight * (p + q) ** 2;
    // An outlier pulls no harder for being further off.
    const firmness = weight * (1 - (weight * difference ** 2) / 2);
    shared[0] += 4 * firmness * a * b;
    shared[1] += 2 * firmness * (a * q + b * p);
    shared[2] += 4 * firmness * p * q;
    const band = clamp(Math.floor((ZONES * (height / rowSpacing + centerRow + 0.5)) / rows), 0, ZONES - 1);
    const pull = pulls[band * ZONES + Math.min(Math.floor((ZONES * Math.abs(offset)) / reach), ZONES - 1)];
    pull[0] -= weight * difference * (a + b);
    pull[1] -= weight * difference * (p + q);
  });
  const total = [0, 1].map((k) => pulls.reduce((sum, pull) => sum + pull[k], 0));
  const moves = pulls.map((pull) => solve(shared, pull, turns));
  const errorOf = (key: keyof AxisLine): number => Math.hypot(...moves.map((move) => move[key]));
  return {
    step: solve(stiffness, total, turns),
    errors: { center: errorOf("center"), tilt: errorOf("tilt") },
  };
}

/** Steps on until the frame's corners move by less than `tolerance` pixels. */
function settle(
  frames: CoarseFrames,
  pairs: ColumnPair[],
  start: AxisLine,
  turns: boolean,
  tolerance: number,
): AxisEstimate {
  const { detectors, rows } = frames;
  let { center, tilt } = start;
  for (let count = 1; ; count++) {
    const { step, errors } = stepFrom(frames, pairs, { center, tilt }, turns && rows >= LEAST_ROWS);
    const pixels = Math.abs(step.center) + (Math.abs(step.tilt) * Math.max(detectors, rows)) / 2;
    if (!Number.isFinite(pixels)) return { center, tilt, errors };
    const share = Math.min(1, 2 / pixels);
    center += share * step.center;
    tilt += share * step.tilt;
    if (pixels < tolerance || count === MOST_STEPS) return { center, tilt, errors };
  }
}

/** Fits on ever finer grids, each from the one before. */
function descend(frames: CoarseFrames, pairs: ColumnPair[], tilt: number | undefined): AxisEstimate {
  const coarse = frames.detectors > SEARCHED_DETECTORS ? descend(halved(frames), pairs, tilt) : undefined;
  const start = coarse
    ? { center: 2 * coarse.center + 0.5, tilt: coarse.tilt }
    : { center: searchCenter(frames, pairs, tilt ?? 0), tilt: tilt ?? 0 };
  return settle(frames, thinned(frames, pairs, ROUGH_RAYS), start, tilt === undefined, SETTLED.rough);
}

/** Roughly fits the centre, and the tilt unless it is given. Undefined if no rays were seen from both sides. */
export function fitAxis(frames: CoarseFrames, tilt?: number): AxisFit | undefined {
  const pairs = pairColumns(frames);
  const axis = descend(frames, pairs, tilt);
  const mismatch = mismatchAt(frames, thinned(frames, pairs, ROUGH_RAYS), axis);
  return Number.isNaN(mismatch) ? undefined : { ...axis, pairs, mismatch };
}

/** Takes a fit further with all its rays. */
export function sharpened(frames: CoarseFrames, fit: AxisFit, turns: boolean): AxisFit {
  const { errors, ...axis } = settle(frames, fit.pairs, fit, turns, SETTLED.last);
  // Edges that move far between views can't be interpolated, and the zones share much of that error.
  const blur = (INTERPOLATION * mean(fit.pairs.map(({ slack }) => slack))) / Math.sqrt(viewsIn(fit.pairs));
  const center = Math.hypot(errors.center, (blur * frames.detectors) / 4);
  return { ...fit, ...axis, errors: { center, tilt: Math.hypot(errors.tilt, blur) } };
}
