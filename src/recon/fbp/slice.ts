import type { SliceMetrics } from "../../contract/metrics.ts";
import { rmse } from "../../numerics/quality.ts";
import { type Bounds, Equations, type Measurement } from "../equations.ts";
import { totalVariation } from "../perturbations/total-variation.ts";
import type { System } from "../system.ts";
import { filteredBackProjection } from "./fbp.ts";
import type { FilterName } from "./filter.ts";

/** One slice by filtered back-projection, with its metrics. */
export function fbpSlice(
  system: System,
  measurement: Measurement,
  { filter, bounds }: { filter: FilterName; bounds: Bounds },
): { image: Float32Array; metrics: SliceMetrics } {
  return system.workspace.arena.scoped(() => {
    const began = performance.now();
    const { reference } = measurement;
    const equations = new Equations(system, measurement, bounds);
    const x = filteredBackProjection(equations, filter);
    const image = equations.pixelsOf(x);
    return {
      image,
      metrics: {
        stopReason: "converged",
        iterations: 0,
        residual: equations.misfit(x, "residual"),
        objective: totalVariation(equations, x),
        ...(reference && { rmse: rmse(image, reference) }),
        seconds: (performance.now() - began) / 1000,
        history: [],
      },
    };
  });
}
