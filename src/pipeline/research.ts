// The geometry, the projector and the loop on their own, for those who try methods of their own.
import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { NumericArray } from "../contract/arrays.ts";
import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { framesOf, putFrame } from "../geometry/frames.ts";
import { circular, type Geometry } from "../geometry/geometry.ts";
import type { Grid } from "../geometry/grid.ts";
import {
  backProject,
  type KernelOptions,
  type Projector,
  project,
  projectorFor,
} from "../projectors/index.ts";
import { memoryNeeded, type OwnRegularizer, resolveAlgorithm, solve } from "../recon/index.ts";
import { Cache } from "../scan/cache.ts";
import { circleOfScan, describeScan, gridOfScan } from "../scan/scan.ts";
import { fromMemory } from "./open/files.ts";
import { arrayInMemory } from "./open/in-memory.ts";

/** Where the rays run, and where the voxels lie. */
export interface Scanner {
  geometry: Geometry;
  grid: Grid;
}

/** What a job with these parameters takes for frames of the shape (views, rows, detectors), except that nothing is guessed. */
export function scannerFor(
  shape: number[],
  params: Pick<Params, "geometry" | "image">,
  vectors?: NumericArray,
): Scanner {
  if (shape.length !== 3 || !shape.every((count) => Number.isInteger(count) && count > 0))
    throw invalidParameter("Give the frames' shape as [views, rows, detectors].");
  if (!vectors && !params.geometry?.angles) throw invalidParameter("Give geometry.angles, or the vectors.");
  // Only the shape of the frames is asked for.
  const data = arrayInMemory(new Float32Array(), { shape, integer: false });
  const sinogram = { ...fromMemory({ shape: [1], values: [0] }, "sinogram"), data, cache: new Cache() };
  const scan = describeScan(
    { sinogram, ...(vectors && { vectors: fromMemory(vectors, "vectors") }) },
    { ...params, input: { layout: "views-first" } },
  );
  const [circle, grid] = [circleOfScan(scan), gridOfScan(scan, { start: 0, stop: scan.depth ?? shape[1] })];
  if (scan.vectors) return { geometry: scan.vectors, grid };
  if (!(scan.depth || circle.tilt || circle.isCurved)) return { geometry: circular(circle), grid };
  if (circle.fan && !circle.isCone && circle.rows > 1)
    throw invalidParameter('A stack of fans takes no tilt or curve here. Set geometry.type to "cone".');
  return { geometry: { ...circular({ ...circle, isCone: !!circle.fan }), isFree: true }, grid };
}

export interface Superiorizing extends OwnRegularizer {
  /** The operator, the schedule and the bounds, as in a job. */
  algorithm?: AlgorithmParams;
  onIteration?(record: Iteration): void;
}

/** The matrix A of a scanner. Volumes are (slices, rows, columns), and rays are (views, rows, detectors). */
export class Projection {
  readonly #projector: Projector;

  constructor({ geometry, grid }: Scanner, kernel?: KernelOptions["kernel"]) {
    const { kernelBytes } = memoryNeeded(projectorFor(geometry, grid));
    this.#projector = projectorFor(geometry, grid, { kernel, kernelBytes });
  }

  /** A·x: the line integrals of a volume. */
  forward(volume: Float32Array): Float32Array {
    const { geometry, grid } = this.#projector;
    checkLength(volume, grid.shape, "volume");
    const [frames, rays] = [
      framesOf(project(this.#projector, volume), geometry),
      geometry.rows * geometry.detectors,
    ];
    const all = new Float32Array(geometry.views * rays);
    for (let view = 0; view < geometry.views; view++) all.set(frames.of(view), view * rays);
    return all;
  }

  /** Aᵀ·y, the exact transpose. */
  back(rays: Float32Array): Float32Array {
    return backProject(this.#projector, this.#byRows(rays));
  }

  /** Runs the loop on line integrals, with a proximal step in place of TV's. β is in the volume's unit, and follows the schedule that TV would get. */
  superiorize(
    rays: Float32Array,
    { algorithm, onIteration, ...own }: Superiorizing,
  ): { image: Float32Array; metrics: SliceMetrics } {
    const [projector, sinogram] = [this.#projector, this.#byRows(rays)];
    const resolved = resolveAlgorithm(
      projector,
      { sinogram },
      { ...(projector.grid.shape[0] > 1 && { coupling: 1 }), ...algorithm },
    );
    if (resolved.method === "fbp")
      throw invalidParameter("FBP has no proximal step. Leave algorithm.method out.");
    const { image, metrics } = solve(projector, { sinogram }, resolved, {
      own,
      onProgress: ({ record }) => record && onIteration?.(record),
    });
    return { image, metrics };
  }

  /** Frees its memory. */
  close(): void {
    this.#projector.close();
  }

  #byRows(rays: Float32Array): Float32Array {
    const { geometry } = this.#projector;
    const [{ views, rows, detectors }, all] = [geometry, new Float32Array(rays.length)];
    checkLength(rays, [views, rows, detectors], "rays");
    for (let view = 0; view < views; view++)
      putFrame(all, geometry, view, rays.subarray(view * rows * detectors));
    return all;
  }
}

function checkLength({ length }: Float32Array, shape: number[], what: string): void {
  if (length !== shape[0] * shape[1] * shape[2])
    throw new ProblemError(
      422,
      "wrong-shape",
      `The ${what} must have the shape (${shape.join(", ")}), but there are ${length} values.`,
    );
}
