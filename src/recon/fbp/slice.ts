import type { SliceMetrics } from "../../contract/metrics.ts";
import { blockRmse } from "../../numerics/quality.ts";
import type { Bounds, Measurement } from "../equations.ts";
import { rowsOf } from "../geometry.ts";
import { axisWeights } from "../layout.ts";
import type { System } from "../system.ts";
import { unitsFor } from "../units.ts";
import { filteredBackProjection } from "./fbp.ts";
import { feldkamp, isCone } from "./fdk.ts";
import type { FilterName } from "./filter.ts";
import { measuredRays } from "./rays.ts";
import { residualOf } from "./residual.ts";

/** One slice, or a block of a cone, by filtered back-projection, with its metrics. */
export function fbpSlice(
  system: System,
  { sinogram, mask, reference }: Measurement,
  { filter, bounds }: { filter: FilterName; bounds: Bounds },
): { image: Float32Array; metrics: SliceMetrics } {
  const { geometry, workspace } = system;
  return workspace.arena.scoped(() => {
    const began = performance.now();
    const rays = measuredRays(sinogram, geometry.detectors, rowsOf(geometry));
    const { dataUnit, imageUnit, min, max } = unitsFor(rays.peak, geometry.pixelSize, bounds);
    const x = isCone(geometry)
      ? feldkamp(system, geometry, rays, dataUnit, filter)
      : filteredBackProjection(system, rays, dataUnit, filter);
    const support = mask ? system.toGrid(mask.map(Math.sign), 1).address : 0;
    workspace.overLines("clamp", x.address, x.address, min, max, support);
    const image = system.fromGrid(x, imageUnit);
    return {
      image,
      metrics: {
        stopReason: "converged",
        iterations: 0,
        ...residualOf(system, x, rays, dataUnit),
        objective: workspace.overLines("variation", x.address, ...axisWeights(geometry, 0)) * imageUnit,
        ...(reference && { rmse: blockRmse(image, reference) }),
        seconds: (performance.now() - began) / 1000,
        history: [],
      },
    };
  });
}
