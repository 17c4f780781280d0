// What the library shows of its parts. A user's compiler reads these, so they lead to no kernel.
import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import type { OwnRegularizer } from "../contract/own-regularizer.ts";
import type { Geometry } from "../geometry/geometry.ts";
import type { Grid } from "../geometry/grid.ts";

/** Where the rays run, and where the voxels lie. */
export interface Scanner {
  geometry: Geometry;
  grid: Grid;
}

export interface Superiorizing extends OwnRegularizer {
  /** The operator, the schedule and the bounds, as in a job. */
  algorithm?: AlgorithmParams;
  onIteration?(record: Iteration): void;
}

/** The matrix A of a scanner. Volumes are (slices, rows, columns), and rays are (views, rows, detectors). */
export interface ScannerProjector {
  /** A·x: the line integrals of a volume. */
  forward(volume: Float32Array): Float32Array;
  /** Aᵀ·y, the exact transpose. */
  back(rays: Float32Array): Float32Array;
  /** Runs the loop on line integrals, with a proximal step in place of TV's. β is in the volume's unit, and follows TV's schedule. */
  superiorize(rays: Float32Array, own: Superiorizing): { image: Float32Array; metrics: SliceMetrics };
  /** Frees its memory. */
  close(): void;
}
