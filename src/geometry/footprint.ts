// Which rays meet a grid, and which slices those rays pass through. Blocks are cut by this.
import type { Span } from "../contract/arrays.ts";
import { type Circle, sourceDistance } from "./circle.ts";
import { circleOf, type Geometry } from "./geometry.ts";
import { type Grid, slicesOf } from "./grid.ts";

export interface Footprint {
  views: Span;
  rows: Span;
}

/** What counts of a slice: the circle in it, which holds the object, or its corners too. */
export type Extent = "circle" | "square";

function requireCircle(geometry: Geometry): Circle {
  const circle = circleOf(geometry);
  if (!circle) throw new Error("Footprints are known only for upright circles.");
  return circle;
}

/** The row that sees a grid's first slice on the axis. */
export function firstRowOf(circle: Circle, { origin, voxel }: Grid): number {
  return Math.round(circle.centerRow + origin[0] / voxel[0]);
}

/** A cone's ray changes its height by this share of it between the axis and either side of a slice. */
function climbIn(circle: Circle, { shape, voxel }: Grid, extent: Extent): number {
  return ((extent === "square" ? Math.SQRT2 : 1) * shape[2] * voxel[2]) / 2 / sourceDistance(circle);
}

/** All that a span covers while its heights above `center` grow by either factor, and the next for interpolation. */
function magnified({ start, stop }: Span, center: number, factors: number[]): Span {
  const ends = [start, stop - 1].flatMap((end) => factors.map((factor) => center + (end - center) * factor));
  return { start: Math.floor(Math.min(...ends) + 1e-9), stop: Math.floor(Math.max(...ends) + 1e-9) + 2 };
}

/** The views and the rows whose rays meet a grid. */
export function footprint(geometry: Geometry, grid: Grid, extent: Extent): Footprint {
  const circle = requireCircle(geometry);
  const [first, climb] = [firstRowOf(circle, grid), climbIn(circle, grid, extent)];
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
  const [first, climb] = [firstRowOf(circle, grid), climbIn(circle, grid, "circle")];
  const { start, stop } = circle.isCone ? magnified(rows, circle.centerRow, [1 - climb, 1 + climb]) : rows;
  return slicesOf(grid, { start: start - first, stop: stop - first });
}

/** Whether rays pass from slice to slice, so that no slice can be solved alone. */
export const tiesSlices = ({ beam }: Geometry): boolean => beam === "cone";
