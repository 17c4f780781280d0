// The footprint of a block on any orbit, from the heights between which each view and each band of rows runs through the volume.
import type { Span } from "../contract/arrays.ts";
import { evenSpans } from "../numerics/spans.ts";
import { extremes, type Range } from "../numerics/statistics.ts";
import type { Footprint } from "./footprint.ts";
import { type Geometry, vectorsOf } from "./geometry.ts";
import type { Grid } from "./grid.ts";
import { stretchesOf } from "./sight.ts";
import { cross, dot, moved } from "./vector.ts";

/** The least and the greatest height of each of some bundles of rays. */
export type Heights = Record<"low" | "high", Float64Array>;

const BANDS = 32;

function noHeights(count: number): Heights {
  const [low, high] = [1, -1].map((sign) => new Float64Array(count).fill(sign * Number.POSITIVE_INFINITY));
  return { low, high };
}

function widen({ low, high }: Heights, n: number, from: number, to: number): void {
  [low[n], high[n]] = [Math.min(low[n], from), Math.max(high[n], to)];
}

/** Within a radius of the axis. The rays of a row lie in a plane, and those between two planes that face opposite ways may be upright. */
export function heightsOf(
  geometry: Geometry,
  radius: number,
): Record<"views" | "bands", Heights> & { rows: Span[] } {
  const rows = evenSpans(geometry.rows, BANDS);
  const [views, bands] = [noHeights(geometry.views), noHeights(rows.length)];
  for (let view = 0; view < geometry.views; view++) {
    const { source, middle, across, up } = vectorsOf(geometry, view);
    const planes = [0, ...rows.map(({ stop }) => stop)].map((edge) => {
      const pixel = moved(middle, edge - geometry.rows / 2, up);
      const normal = cross(across, geometry.beam === "parallel" ? source : moved(pixel, -1, source));
      const [z, climb] = [dot(normal, pixel), radius * Math.sqrt(normal[0] ** 2 + normal[1] ** 2)];
      return { facing: normal[2], z: z / normal[2], climb: Math.abs(climb / normal[2]) };
    });
    for (const band of rows.keys()) {
      const [a, b] = [planes[band], planes[band + 1]];
      const [low, high] =
        a.facing * b.facing > 0
          ? [Math.min(a.z - a.climb, b.z - b.climb), Math.max(a.z + a.climb, b.z + b.climb)]
          : [Number.NEGATIVE_INFINITY, Number.POSITIVE_INFINITY];
      widen(views, view, low, high);
      widen(bands, band, low, high);
    }
  }
  return { views, bands, rows };
}

/** From the first bundle that runs between two heights to the last, or else the nearest one. With all heights that those reach. */
function meeting({ low, high }: Heights, from: number, to: number): Span & Record<"low" | "high", number> {
  let [start, stop, least] = [0, 0, Number.POSITIVE_INFINITY];
  for (let n = 0; n < low.length; n++) {
    const gap = Math.max(low[n] - to, from - high[n], 0);
    if (gap < least) [start, least] = [n, gap];
    if (gap === least) stop = n + 1;
  }
  let [lowest, highest] = [low[start], high[start]];
  for (let n = start; n < stop; n++)
    [lowest, highest] = [Math.min(lowest, low[n]), Math.max(highest, high[n])];
  return { start, stop, low: lowest, high: highest };
}

/** The views and the rows whose rays meet a grid, and the slices that those pass through, counted from its first. They may have no end. */
export function footprintAmong(
  heights: ReturnType<typeof heightsOf>,
  { shape, voxel, origin }: Grid,
): Footprint & { crossed: Span } {
  const [from, to] = [-1, shape[0]].map((slice) => origin[0] + slice * voxel[0]);
  const [views, bands] = [meeting(heights.views, from, to), meeting(heights.bands, from, to)];
  const [low, high] = [Math.max(views.low, bands.low), Math.min(views.high, bands.high)].map(
    (z) => (z - origin[0]) / voxel[0],
  );
  return {
    views: { start: views.start, stop: views.stop },
    rows: { start: heights.rows[bands.start].start, stop: heights.rows[bands.stop - 1].stop },
    crossed: { start: Math.min(Math.floor(low), 0), stop: Math.max(Math.ceil(high) + 1, shape[0]) },
  };
}

/** The heights that any ray reaches within a radius of the axis. Steep ones are followed no further beyond what the views see of the axis. */
export function reachedHeights(geometry: Geometry, radius: number): Range {
  const [{ views }, seen] = [heightsOf(geometry, radius), extremes(stretchesOf(geometry).flat())];
  return {
    min: Math.max(extremes(views.low).min, seen.min - radius),
    max: Math.min(extremes(views.high).max, seen.max + radius),
  };
}
