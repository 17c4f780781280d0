import type { Beam } from "../../../geometry/circle.ts";
import { rayAt } from "../../../geometry/circle.ts";
import { spreadIndices, wrap } from "../../../numerics/series.ts";
import { median } from "../../../numerics/statistics.ts";
import { TURN } from "../../../scan/angles.ts";
import type { Relation } from "../opposite-views.ts";
import { relateOpposites } from "../opposite-views.ts";
import type { CoarseFrames, Reading } from "./frames.ts";
import { addReading } from "./frames.ts";

/** Views within so many steps of a direction lie on both sides of it. */
const NEIGHBOURS = 1.6;
/** Pairs whose slack differs by less of it are equally good. */
const ALIKE = 0.01;

/** The axis's column at the central row, and its tilt in radians. */
export interface AxisLine {
  center: number;
  tilt: number;
}

/** Views in which the upright column at `offset` from the axis, a length, sees what its mirror image sees in others. */
export interface ColumnPair extends Relation {
  offset: number;
  /** The part of a row by which its rays lie above the rows' middles. */
  lift: number;
}

const DIRECTIONS = 3;
const VIEWS_PER_SIDE = 12;
const MOST_OFFSETS = 64;
const MOST_PAIRS = 700;
/** The most heights at which a pair is compared. */
const MOST_HEIGHTS = 64;

/** Evenly scattered over ±½. Interpolation smooths noise most between pixels, which would draw a fit off any grid. */
const scatter = (index: number): number => (((index * (Math.sqrt(5) - 1)) / 2) % 1) - 0.5;

/** The views to compare: those within the fan's angle of a few directions that were also seen from behind. */
export function opposedViews(angles: Float64Array, beam: Beam, detectors: number): number[] {
  const order = [...angles.keys()].sort((a, b) => wrap(angles[a]) - wrap(angles[b]));
  const gaps = order.map((view, i) => wrap(angles[order[(i + 1) % order.length]] - angles[view]));
  const widest = gaps.reduce((best, gap, i) => (gap > gaps[best] ? i : best), 0);
  const start = angles[order[(widest + 1) % order.length]];
  const surplus = Math.PI - gaps[widest];
  const reach = rayAt(beam, detectors / 2).fanAngle + NEIGHBOURS * median(gaps.filter((gap) => gap > 1e-6));
  const chosen = new Set<number>();
  for (let k = 0; k < 2 * DIRECTIONS; k++) {
    const direction = start + (surplus * ((k >> 1) + 0.5)) / DIRECTIONS + (k % 2) * Math.PI;
    const near = order.filter(
      (view) => Math.abs(wrap(angles[view] - direction + Math.PI) - TURN / 2) <= reach,
    );
    for (const i of spreadIndices(near.length, VIEWS_PER_SIDE)) chosen.add(near[i]);
  }
  return [...chosen].sort((a, b) => a - b);
}

/** The pairs that need the least interpolation between views. */
export function pairColumns(beam: CoarseFrames): ColumnPair[] {
  const { angles, detectors } = beam;
  // Parallel rays pair alike in every column, so more columns cost little.
  const offsets = beam.fan ? MOST_OFFSETS : 4 * MOST_OFFSETS;
  const parallel = beam.fan ? undefined : relateOpposites(angles);
  const all = Array.from(
    { length: offsets },
    (_, i) => ((i + 0.5 + scatter(i)) / offsets - 0.5) * detectors,
  ).flatMap((columns) =>
    (parallel ?? relateOpposites(angles, rayAt(beam, columns).fanAngle)).map((relation) => ({
      relation,
      columns,
    })),
  );
  const limit = Float64Array.from(all, ({ relation }) => relation.slack).sort()[
    Math.min(MOST_PAIRS, all.length) - 1
  ];
  const best = all.filter(({ relation }) => relation.slack <= (1 + ALIKE) * limit + 1e-9);
  return spreadIndices(best.length, MOST_PAIRS).map((index, i) => ({
    terms: best[index].relation.terms.filter(({ weight }) => Math.abs(weight) > 1e-6),
    slack: best[index].relation.slack,
    offset: best[index].columns * beam.detectorSpacing,
    lift: scatter(i * Math.SQRT2),
  }));
}

/** Evenly spread pairs that hold about so many rays. */
export function thinned({ rows }: CoarseFrames, pairs: ColumnPair[], rays: number): ColumnPair[] {
  return spreadIndices(pairs.length, Math.ceil(rays / Math.min(rows, MOST_HEIGHTS))).map((i) => pairs[i]);
}

/** One ray as its two sides measured it, at (offset, height) and (−offset, height) on the upright detector. */
export interface OppositeRays {
  offset: number;
  height: number;
  direct: Reading;
  mirrored: Reading;
}

/** Visits the rays that both sides measured if the axis lies so. The visitor gets the same object each time. */
export function visitRays(
  frames: CoarseFrames,
  pairs: ColumnPair[],
  { center, tilt }: AxisLine,
  visit: (rays: OppositeRays) => void,
): void {
  const { detectorSpacing, rowSpacing, centerRow } = frames;
  const [cos, sin] = [Math.cos(tilt), Math.sin(tilt)];
  const heights = spreadIndices(frames.rows, MOST_HEIGHTS).map((row) => (row - centerRow) * rowSpacing);
  // These are reused, and start as fractions, so that the loop allocates nothing.
  const point = { column: 0.5, row: 0.5 };
  const [direct, mirrored] = [0, 1].map(() => ({ value: 0.5, across: 0.5, up: 0.5 }));
  const rays = { offset: 0.5, height: 0.5, direct, mirrored };
  for (const { offset, lift, terms } of pairs) {
    for (let i = 0; i < heights.length; i++) {
      const height = heights[i] + lift * rowSpacing;
      direct.value = direct.across = direct.up = mirrored.value = mirrored.across = mirrored.up = 0;
      for (let k = 0; k < terms.length; k++) {
        const { isMirrored } = terms[k];
        const t = isMirrored ? -offset : offset;
        point.column = center + (t * cos + height * sin) / detectorSpacing;
        point.row = centerRow + (height * cos - t * sin) / rowSpacing;
        addReading(isMirrored ? mirrored : direct, frames, terms[k], point);
      }
      if (Number.isNaN(direct.value + mirrored.value)) continue;
      rays.offset = offset;
      rays.height = height;
      visit(rays);
    }
  }
}
