import type { NumericArray } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { framesOf, putFrame } from "../geometry/frames.ts";
import { circular } from "../geometry/geometry.ts";
import { backProject, type KernelOptions, project, projectorFor } from "../projectors/index.ts";
import { memoryNeeded, resolveAlgorithm, solve } from "../recon/index.ts";
import { Cache } from "../scan/cache.ts";
import { circleOfScan, describeScan, gridOfScan } from "../scan/scan.ts";
import { fromMemory } from "./open/files.ts";
import { arrayInMemory } from "./open/in-memory.ts";
import type { Scanner, ScannerProjector } from "./research-types.ts";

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

export function projectorOfScanner(
  { geometry, grid }: Scanner,
  kernel?: KernelOptions["kernel"],
): ScannerProjector {
  const { kernelBytes } = memoryNeeded(projectorFor(geometry, grid));
  const projector = projectorFor(geometry, grid, { kernel, kernelBytes });
  const { views, rows, detectors } = geometry;
  function byRows(rays: Float32Array): Float32Array {
    checkLength(rays, [views, rows, detectors], "rays");
    const all = new Float32Array(rays.length);
    for (let view = 0; view < views; view++)
      putFrame(all, geometry, view, rays.subarray(view * rows * detectors));
    return all;
  }
  return {
    forward(volume) {
      checkLength(volume, grid.shape, "volume");
      const [frames, all] = [
        framesOf(project(projector, volume), geometry),
        new Float32Array(views * rows * detectors),
      ];
      for (let view = 0; view < views; view++) all.set(frames.of(view), view * rows * detectors);
      return all;
    },
    back: (rays) => backProject(projector, byRows(rays)),
    superiorize(rays, { algorithm, onIteration, ...own }) {
      const sinogram = byRows(rays);
      const resolved = resolveAlgorithm(
        projector,
        { sinogram },
        { ...(grid.shape[0] > 1 && !algorithm?.method && { coupling: 1 }), ...algorithm },
      );
      if (resolved.method === "fbp")
        throw invalidParameter("FBP has no proximal step. Leave algorithm.method out.");
      const { image, metrics } = solve(projector, { sinogram }, resolved, {
        own,
        onProgress: ({ record }) => record && onIteration?.(record),
      });
      return { image, metrics };
    },
    close: () => projector.close(),
  };
}

function checkLength({ length }: Float32Array, shape: number[], what: string): void {
  if (length !== shape[0] * shape[1] * shape[2])
    throw new ProblemError(
      422,
      "wrong-shape",
      `The ${what} must have the shape (${shape.join(", ")}), but there are ${length} values.`,
    );
}
