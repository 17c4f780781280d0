// Which rays meet a grid, and which slices those rays pass through. Blocks are cut by this.
import type { Span } from "../contract/arrays.ts";
import { type Circle, rayAt, sourceDistance } from "./circle.ts";
import { coverageOf } from "./coverage.ts";
import { circleOf, type Geometry } from "./geometry.ts";
import { type Grid, slicesOf } from "./grid.ts";

export interface Footprint {
  views: Span;
  rows: Span;
}

/** The radius of the circle in a grid's slices, which holds the object. */
export const innerRadius = ({ shape, voxel }: Grid): number => (shape[2] * voxel[2]) / 2;

/** The distance from the axis of a grid's furthest corner. */
export function outerRadius({ shape, voxel, origin }: Grid): number {
  const [y, x] = [1, 2].map(
    (axis) =>
      Math.abs(origin[axis] + ((shape[axis] - 1) * voxel[axis]) / 2) + (shape[axis] * voxel[axis]) / 2,
  );
  return Math.hypot(y, x);
}

function requireCircle(geometry: Geometry): Circle {
  const circle = circleOf(geometry);
  if (!circle) throw new Error("Footprints are known only for upright circles.");
  return circle;
}

/** The row that sees a grid's first slice on the axis. */
export function firstRowOf(circle: Circle, { origin, voxel }: Grid): number {
  return Math.round(circle.centerRow + origin[0] / voxel[0]);
}

/** All that a span covers while its heights above `center` grow by either factor, and the next for interpolation. */
function magnified({ start, stop }: Span, center: number, factors: [number, number]): Span {
  const [low, high] = [
    factors.map((factor) => (start - center) * factor),
    factors.map((factor) => (stop - 1 - center) * factor),
  ];
  return {
    start: Math.floor(center + Math.min(low[0], low[1]) + 1e-9),
    stop: Math.floor(center + Math.max(high[0], high[1]) + 1e-9) + 2,
  };
}

/** The views and the rows whose rays meet a grid within a radius of the axis. */
export function footprint(geometry: Geometry, grid: Grid, radius: number): Footprint {
  const circle = requireCircle(geometry);
  // A cone's ray changes its height by the share `climb` of it between the axis and that radius.
  const [first, climb] = [firstRowOf(circle, grid), radius / sourceDistance(circle)];
  const level = { start: first, stop: first + grid.shape[0] };
  const { start, stop } = circle.isCone
    ? magnified(level, circle.centerRow, [1 / (1 + climb), 1 / (1 - climb)])
    : level;
  return {
    views: { start: 0, stop: geometry.views },
    rows: { start: Math.max(start, 0), stop: Math.min(stop, geometry.rows) },
  };
}

/** The grid, with just the slices that the rays of some rows pass through within its circle. */
export function gridCrossedBy(geometry: Geometry, rows: Span, grid: Grid): Grid {
  const circle = requireCircle(geometry);
  const [first, climb] = [firstRowOf(circle, grid), innerRadius(grid) / sourceDistance(circle)];
  const { start, stop } = circle.isCone ? magnified(rows, circle.centerRow, [1 - climb, 1 + climb]) : rows;
  return slicesOf(grid, { start: start - first, stop: stop - first });
}

/** Whether rays pass from slice to slice, so that no slice can be solved alone. */
export const tiesSlices = ({ beam, isFree }: Geometry): boolean => beam === "cone" || !!isFree;

/** The radius within which rays pass from all directions that the views have. A free orbit, or a scan of under a half turn, may see further. */
export function fieldRadius(geometry: Geometry): number {
  if (geometry.isFree) return Number.POSITIVE_INFINITY;
  const circle = requireCircle(geometry);
  if (coverageOf(Array.from(circle.angles), 2 * Math.PI).span < Math.PI) return Number.POSITIVE_INFINITY;
  return rayAt(circle, Math.max(circle.center, circle.detectors - 1 - circle.center) + 1 / 2).distance;
}
