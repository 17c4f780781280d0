import type { SliceMetrics } from "../../contract/metrics.ts";
import type { Image } from "../../kernels/workspace.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { Projector } from "../projector.ts";
import type { System } from "../system.ts";
import type { Rays } from "./rays.ts";

/** Views times pixels that may be projected: 512 views at 256², and 32 at 1024². */
const BUDGET = 2 ** 25;
const FEWEST_VIEWS = 16;

export function residualViewsFor(size: number): number {
  return Math.max(FEWEST_VIEWS, Math.floor(BUDGET / size ** 2));
}

function squaredMisfit(projection: Float32Array, rays: Float32Array, dataUnit: number): number {
  let sum = 0;
  for (let d = 0; d < rays.length; d++) {
    if (Number.isFinite(rays[d])) sum += (projection[d] * dataUnit - rays[d]) ** 2;
  }
  return sum;
}

/**
 * ‖A·x − b‖ in the user's units. Projecting a large image along all views would take many times as long as making
 * it did, so then some evenly spread views stand for the rest.
 */
export function residualOf(
  { geometry, workspace }: System,
  x: Image,
  rays: Rays,
  dataUnit: number,
): Pick<SliceMetrics, "residual" | "residualViews"> {
  const most = residualViewsFor(workspace.size);
  const views = spreadIndices(rays.views.length, most).map((index) => rays.views[index]);
  if (views.length === 0) return { residual: 0 };
  const projector = new Projector(
    { ...geometry, angles: views.map((view) => geometry.angles[view]) },
    workspace,
  );
  const projection = new Float32Array(projector.rays);
  projector.project(x, projection);

  let sum = 0;
  for (const [index, view] of views.entries())
    sum += squaredMisfit(projection.subarray(index * geometry.detectors), rays.of(view), dataUnit);
  const raysIn = (some: number[]): number => some.reduce((count, view) => count + rays.counts[view], 0);
  return {
    residual: Math.sqrt((sum * raysIn(rays.views)) / raysIn(views)),
    ...(views.length < rays.views.length && { residualViews: views.length }),
  };
}
