import type { Geometry } from "../geometry/geometry.ts";
import type { Grid } from "../geometry/grid.ts";
import { ConeProjector } from "./cone/cone.ts";
import { OrbitProjector } from "./orbit/orbit.ts";
import { PlanarProjector } from "./planar/planar.ts";
import type { KernelOptions, Projector } from "./projector.ts";
import { setupOf } from "./setup.ts";

export { whyNoFbp } from "./fbp/orbit.ts";
export { backProject, embed, extract, project } from "./images.ts";
export type { KernelOptions, Projector } from "./projector.ts";
export { kernelReach } from "./setup.ts";

/** The fastest projector that fits a geometry and a grid. */
export function projectorFor(geometry: Geometry, grid: Grid, options: KernelOptions = {}): Projector {
  if (geometry.isFree) return new OrbitProjector(geometry, grid, options);
  const setup = setupOf(geometry, grid, options);
  if (setup?.isCone) return new ConeProjector(geometry, grid, setup, options);
  if (setup?.slices === geometry.rows && !setup.isCone)
    return new PlanarProjector(geometry, grid, setup, options);
  throw new Error("No projector fits this geometry and this grid.");
}

/** Opens a projector for as long as `work` takes. */
export function withProjector<T>(
  geometry: Geometry,
  grid: Grid,
  work: (projector: Projector) => T,
  options?: KernelOptions,
): T {
  const projector = projectorFor(geometry, grid, options);
  try {
    return work(projector);
  } finally {
    projector.close();
  }
}
