import type { SliceMetrics } from "../../contract/metrics.ts";
import type { Frames } from "../../geometry/frames.ts";
import { spreadIndices } from "../../numerics/series.ts";
import type { CircleSetup } from "../layout.ts";
import type { Rays } from "./rays.ts";

/** Views times pixels that may be projected: 512 views at 256², and 32 at 1024². */
const BUDGET = 2 ** 25;
/** Each view of a cone has many rows, so fewer tell as much. */
const FEWEST_VIEWS = { slice: 16, cone: 7 };

export function residualViewsFor({ slices, size, isCone }: CircleSetup): number {
  return Math.max(FEWEST_VIEWS[isCone ? "cone" : "slice"], Math.floor(BUDGET / (slices * size ** 2)));
}

export function squaredMisfit(projection: Float32Array, rays: Float32Array, dataUnit: number): number {
  let sum = 0;
  for (let d = 0; d < rays.length; d++) {
    if (Number.isFinite(rays[d])) sum += (projection[d] * dataUnit - rays[d]) ** 2;
  }
  return sum;
}

/**
 * ‖A·x − b‖ over the `wanted` rows. Projecting a large image along all views would take many times as long as making it
 * did, so some evenly spread views stand for the rest. `project` gives the projection along them, of as many rows as it can.
 */
export function sampledResidual(
  setup: CircleSetup,
  rays: Rays,
  dataUnit: number,
  wanted: number[],
  project: (sample: CircleSetup) => { rows: number[]; projection: Frames },
): Pick<SliceMetrics, "residual" | "residualViews"> {
  const views = spreadIndices(rays.views.length, residualViewsFor(setup)).map((index) => rays.views[index]);
  if (views.length === 0 || wanted.length === 0) return { residual: 0 };
  const { rows, projection } = project({
    ...setup,
    angles: views.map((view) => setup.angles[view]),
  });
  let sum = 0;
  for (const [index, view] of views.entries()) {
    const frame = projection.of(index);
    for (const [place, row] of rows.entries())
      sum += squaredMisfit(frame.subarray(place * setup.detectors), rays.of(view, row), dataUnit);
  }
  const raysIn = (someViews: number[], someRows: number[]): number =>
    someViews.reduce((all, view) => someRows.reduce((count, row) => count + rays.count(view, row), all), 0);
  const [all, measured] = [raysIn(rays.views, wanted), raysIn(views, rows)];
  return {
    residual: Math.sqrt((sum * all) / Math.max(measured, 1)),
    ...(measured < all && { residualViews: views.length }),
  };
}
