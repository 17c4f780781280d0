import { spreadIndices, wrap } from "../../numerics/series.ts";
import { TURN } from "../../scan/angles.ts";
import { type Sinogram, viewAt } from "../../scan/sinogram.ts";
import type { CenterEstimate, Views } from "../../scan/views.ts";
import type { MirrorPairs } from "./mirror.ts";
import { compare, matchMirror, overlap } from "./mirror.ts";

/** The least share of the detector that must overlap, and the worst mismatch, with many pairs and with few. */
const MATCH = { many: { overlap: 0.08, mismatch: 0.3 }, few: { overlap: 0.55, mismatch: 0.1 } };
/** The shares of the gap between views that interpolation gets wrong: for traces that curve, and for edges that jump. */
const BLAME = { curved: 0.02, jumping: 0.3 };

/** A view's direction, or the opposite one, from which the same rays are seen in reverse order. */
interface Direction {
  angle: number;
  view: number;
  isMirrored: boolean;
}

/** Views whose weighted sum is zero, up to the curvature of the traces, once the mirrored ones are turned. */
export interface Relation {
  terms: (Direction & { weight: number })[];
  /** The product of the gaps to both neighbours, in rad². Linear interpolation errs in proportion to it. */
  slack: number;
}

/** Views further apart than this say too little about those between them. */
const WIDEST_GAP = (21 * Math.PI) / 180;
const MOST_RELATIONS = 48;

/**
 * Relates each view to its two neighbours in angle, where at least one of them is seen from behind. A ray that
 * leans by γ within its fan comes back after the turn π − 2γ.
 */
export function relateOpposites(angles: Float64Array, lean = 0): Relation[] {
  const circle = [...angles.entries()]
    .flatMap(([view, angle]) => [
      { angle: wrap(angle), view, isMirrored: false },
      { angle: wrap(angle + Math.PI + 2 * lean), view, isMirrored: true },
    ])
    .sort((a, b) => a.angle - b.angle);
  const gap = (from: Direction, to: Direction): number => (to.angle - from.angle + TURN) % TURN;
  return circle.flatMap((own, i) => {
    if (own.isMirrored) return [];
    const [before, after] = [circle[(i || circle.length) - 1], circle[(i + 1) % circle.length]];
    const [back, ahead] = [gap(before, own), gap(own, after)];
    if (Math.min(back, ahead) > 1e-6 && Math.max(back, ahead) > WIDEST_GAP) return [];
    const weight = back + ahead > 0 ? back / (back + ahead) : 0.5;
    const neighbours = [
      { ...before, weight: 1 - weight },
      { ...after, weight },
    ];
    const mirroredWeight = neighbours.reduce((total, term) => total + (term.isMirrored ? term.weight : 0), 0);
    if (mirroredWeight < 0.25) return [];
    const terms = [
      { ...own, weight: 1 / mirroredWeight },
      ...neighbours.map((term) => ({
        ...term,
        weight: (term.isMirrored ? 1 : -1) * (term.weight / mirroredWeight),
      })),
    ];
    return [{ terms, slack: (back * ahead) / mirroredWeight }];
  });
}

/** Smooths with (¼, ½, ¼) in place, so that the mismatch is a parabola near its minimum. */
function blur(values: Float32Array, passes: number): void {
  for (let pass = 0; pass < passes; pass++) {
    let previous = values[0];
    for (let d = 0; d < values.length; d++) {
      const own = values[d];
      values[d] = (previous + 2 * own + values[Math.min(d + 1, values.length - 1)]) / 4;
      previous = own;
    }
  }
}

function buildPairs(sinogram: Sinogram, relations: Relation[], passes: number): MirrorPairs {
  const { detectors } = sinogram;
  const [direct, mirrored] = [false, true].map((isMirrored) => {
    const rows = {
      views: relations.length,
      detectors,
      values: new Float32Array(relations.length * detectors),
    };
    for (const [pair, { terms }] of relations.entries()) {
      const target = viewAt(rows, pair);
      for (const term of terms.filter((candidate) => candidate.isMirrored === isMirrored)) {
        const source = viewAt(sinogram, term.view);
        for (let d = 0; d < detectors; d++) target[d] += term.weight * source[d];
      }
      blur(target, passes);
    }
    return rows;
  });
  return { direct, mirrored };
}

/**
 * The standard error of the mirror position `twiceCenter + shift`. Each stretch of each pair pulls the
 * position its own way; their disagreement measures noise and interpolation errors alike.
 */
function positionError(pairs: MirrorPairs, twiceCenter: number, shift: number): number {
  const { first, last } = overlap(pairs.direct.detectors, twiceCenter);
  const stretch = Math.max(8, Math.ceil((last - first) / 24));
  let pulls = 0;
  let stiffness = 0;
  for (let pair = 0; pair < pairs.direct.views; pair++) {
    const direct = viewAt(pairs.direct, pair);
    const mirrored = viewAt(pairs.mirrored, pair);
    for (let start = first + 1; start < last; start += stretch) {
      let pull = 0;
      for (let d = start; d < Math.min(start + stretch, last); d++) {
        const m = twiceCenter - d;
        const directSlope = (direct[d - 1] - direct[d + 1]) / 2;
        const mirroredSlope = (mirrored[m + 1] - mirrored[m - 1]) / 2;
        const slope = (directSlope + mirroredSlope) / 2;
        pull += (direct[d] - mirrored[m] - shift * slope) * slope;
        stiffness += directSlope * mirroredSlope;
      }
      pulls += pull ** 2;
    }
  }
  return stiffness > 0 ? Math.sqrt(pulls) / stiffness : Number.POSITIVE_INFINITY;
}

/**
 * The centre at which parallel views match those from the opposite side: all of them in a full turn, and
 * those at the seam in a half turn. It holds for objects wider than the detector too.
 */
export function centerFromOpposites({ sinogram, angles }: Views): CenterEstimate | undefined {
  const all = relateOpposites(angles);
  if (all.length === 0) return undefined;
  const relations = spreadIndices(all.length, MOST_RELATIONS).map((i) => all[i]);
  const pairs = buildPairs(sinogram, relations, 4);
  // A few pairs could match by chance on a narrow overlap. Many can't, as in a scan with an offset detector.
  const areMany = relations.length >= 8;
  const needed = areMany ? MATCH.many : MATCH.few;
  const { twiceCenter, mismatch } = matchMirror(pairs, needed.overlap);
  if (!(mismatch < needed.mismatch)) return undefined;

  const [below, at, above] = [-1, 0, 1].map((step) => compare(pairs, twiceCenter + step).difference);
  const shift = (below - above) / (2 * (below - 2 * at + above));
  if (!(Math.abs(shift) <= 1) || below + above <= 2 * at) return undefined;
  const slack = relations.reduce((total, relation) => total + relation.slack, 0) / relations.length;
  // Traces curve, and edges that move several detectors between views can't be interpolated at all.
  const blame = BLAME.curved * slack + BLAME.jumping * Math.sqrt(slack * mismatch);
  const interpolationError = (blame * sinogram.detectors) / Math.sqrt(relations.length);
  return {
    center: (twiceCenter + shift) / 2,
    error: Math.hypot(positionError(pairs, twiceCenter, shift) / 2, interpolationError),
  };
}
