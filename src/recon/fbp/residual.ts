import type { SliceMetrics } from "../../contract/metrics.ts";
import type { Image } from "../../kernels/workspace.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { ConeProjector } from "../cone/projector.ts";
import { type Geometry, gridSize, rowsOf, slicesOf } from "../geometry.ts";
import { rayStrides } from "../layout.ts";
import { Projector } from "../projector.ts";
import type { System } from "../system.ts";
import { type ConeGeometry, isCone } from "./fdk.ts";
import type { Rays } from "./rays.ts";

/** Views times pixels that may be projected: 512 views at 256², and 32 at 1024². */
const BUDGET = 2 ** 25;
/** Each view of a cone has many rows, so fewer tell as much. */
const FEWEST_VIEWS = { slice: 16, cone: 7 };

export function residualViewsFor(geometry: Geometry): number {
  const pixels = slicesOf(geometry) * gridSize(geometry) ** 2;
  return Math.max(FEWEST_VIEWS[isCone(geometry) ? "cone" : "slice"], Math.floor(BUDGET / pixels));
}

const range = (start: number, stop: number): number[] =>
  Array.from({ length: stop - start }, (_, n) => start + n);

/** The rows that see the slices on the axis. */
function ownRows(geometry: Geometry): number[] {
  const first = geometry.block?.cone?.firstSlice ?? 0;
  return range(Math.max(first, 0), Math.min(first + slicesOf(geometry), rowsOf(geometry)));
}

/**
 * The rows whose rays stay within the block's slices, with a geometry of these alone. A thin block far from the
 * plane of the source has none. Then its middle row is taken for a fan in its slice.
 */
function witnessesOf(geometry: ConeGeometry, own: number[]): { rows: number[]; geometry: Geometry } {
  const { block, fan, pixelSize } = geometry;
  const { centerRow, firstSlice } = block.cone;
  const depth = (gridSize(geometry) * pixelSize) / Math.SQRT2 / fan.sourceToOrigin;
  const within = own.filter((row) => {
    const climb = Math.abs(row - centerRow) * depth;
    return row - climb >= firstSlice && row + climb <= firstSlice + block.slices - 1;
  });
  const rows = within.length > 0 ? within : [own[own.length >> 1]];
  const level = within.length > 0 ? centerRow : rows[0];
  const cone = { rows: rows.length, centerRow: level - rows[0], firstSlice: firstSlice - rows[0] };
  return { rows, geometry: { ...geometry, block: { ...block, cone } } };
}

function squaredMisfit(projection: Float32Array, step: number, rays: Float32Array, dataUnit: number): number {
  let sum = 0;
  for (let d = 0; d < rays.length; d++) {
    if (Number.isFinite(rays[d])) sum += (projection[d * step] * dataUnit - rays[d]) ** 2;
  }
  return sum;
}

/**
 * ‖A·x − b‖ in the user's units, over a row for each slice. Projecting a large image along all views would take
 * many times as long as making it did, so then some evenly spread views stand for the rest.
 */
export function residualOf(
  { geometry, workspace }: System,
  x: Image,
  rays: Rays,
  dataUnit: number,
): Pick<SliceMetrics, "residual" | "residualViews"> {
  const views = spreadIndices(rays.views.length, residualViewsFor(geometry)).map(
    (index) => rays.views[index],
  );
  const own = ownRows(geometry);
  if (views.length === 0 || own.length === 0) return { residual: 0 };
  const { rows, geometry: seen } = isCone(geometry) ? witnessesOf(geometry, own) : { rows: own, geometry };
  const sample = { ...seen, angles: views.map((view) => geometry.angles[view]) };
  const projector = new (isCone(geometry) ? ConeProjector : Projector)(sample, workspace);
  const projection = new Float32Array(projector.rays);
  projector.project(x, projection);

  const strides = rayStrides(sample);
  let sum = 0;
  for (const [index, view] of views.entries()) {
    for (const [place, row] of rows.entries()) {
      const first = projection.subarray(index * strides.view + place * strides.row);
      sum += squaredMisfit(first, strides.detector, rays.of(view, row), dataUnit);
    }
  }
  const raysIn = (someViews: number[], someRows: number[]): number =>
    someViews.reduce((all, view) => someRows.reduce((count, row) => count + rays.count(view, row), all), 0);
  const [wanted, measured] = [raysIn(rays.views, own), raysIn(views, rows)];
  return {
    residual: Math.sqrt((sum * wanted) / Math.max(measured, 1)),
    ...(measured < wanted && { residualViews: views.length }),
  };
}
