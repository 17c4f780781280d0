import { isDeepStrictEqual } from "node:util";
import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import { blocksOf, type Plan } from "../contract/plan.ts";
import type { Geometry } from "../recon/geometry.ts";
import { kernelMemoryNeeded } from "../recon/memory.ts";
import { type LoopProgress, reconstructSlice, type Solution } from "../recon/reconstruct.ts";
import { openSystem, type System } from "../recon/system.ts";
import { indicesOf } from "../scan/selection.ts";
import { pickViews } from "../scan/sinogram.ts";
import { checkMagnitude } from "../scan/values/line-integrals.ts";
import { indicesIn, lengthOf, type Piece, pieceOf, placed } from "./open/cut.ts";
import { expectImages, imagesReader } from "./open/images.ts";
import { requireUnchanged } from "./open/pinned.ts";
import { raysOf, type WeightedRays } from "./open/rays.ts";
import { expectRows, lineIntegralsReader } from "./open/rows.ts";
import { describeScan, geometryOf, type Scan } from "./open/scan.ts";
import type { PipelineOptions } from "./options.ts";
import { Review, withFit } from "./review.ts";

/** `slice` counts among the selected slices. It is the first of so many that are in work `together`. */
export type SliceProgress = LoopProgress & { slice: number; together: number };
export type SolvedSlice = Solution & { slice: number; kernel: Metrics["kernel"] };

const rowsToRead = (pieces: Piece[]): number[] => pieces.flatMap(({ rows }) => indicesIn(rows));

/** A planned scan with all that its geometry needs set up. It solves any number of spans, one after another. */
export class Solver {
  readonly #scan: Scan;
  readonly #resolved: Plan["resolved"];
  readonly #options: PipelineOptions;
  readonly #pieces: Piece[];
  #system?: System;

  constructor({ files }: Pick<Scan, "files">, plan: Plan, options: PipelineOptions) {
    this.#scan = describeScan(files, plan.resolved);
    this.#resolved = plan.resolved;
    this.#options = options;
    this.#pieces = blocksOf(plan).map((kept) => pieceOf(this.#scan, kept));
    expectRows(this.#scan, [...new Set(rowsToRead(this.#pieces))], plan.resolved.input);
    expectImages(this.#scan, this.#pieces);
  }

  /** Reconstructs a span of the selected slices. Each depends only on the plan, since its block is solved whole. */
  async *solve(span: Span, onProgress?: (progress: SliceProgress) => void): AsyncGenerator<SolvedSlice> {
    const [scan, { input, image, algorithm }] = [this.#scan, this.#resolved];
    const pieces = this.#pieces.filter(({ kept }) => kept.start < span.stop && kept.stop > span.start);
    const readRow = lineIntegralsReader(scan, rowsToRead(pieces), input);
    const readImages = imagesReader(scan, image.support, pieces);
    for (const piece of pieces) {
      const [start, stop] = [Math.max(piece.kept.start, span.start), Math.min(piece.kept.stop, span.stop)];
      const rays = await readRays(scan, piece.rows, readRow, this.#resolved);
      const { mask, slices } = await readImages(piece);
      const review = new Review(piece.kept, slices, scan.size);
      const system = this.#systemFor(piece);
      const solved = reconstructSlice(system, { ...rays, mask }, algorithm, (progress) => {
        const shown = review.follow(progress);
        onProgress?.({ ...shown, slice: start, together: stop - start });
      });
      const solution = withFit(solved, rays.sinogram, system.geometry, algorithm);
      requireUnchanged(scan.files);
      for (let slice = start; slice < stop; slice++)
        yield { slice, ...review.sliceOf(solution, slice), kernel: system.kernel };
    }
  }

  /** Blocks of one shape share their tables. */
  #systemFor({ block }: Piece): System {
    if (!isDeepStrictEqual(this.#system?.geometry.block, block)) this.close();
    const stored = geometryOf(this.#scan);
    const geometry = this.#resolved.input.mirrored ? mirrorImage(stored) : stored;
    // With room for the largest block, each takes over the memory of the last.
    const bytes = (): number =>
      this.#pieces.reduce(
        (most, piece) =>
          Math.max(most, kernelMemoryNeeded({ ...geometry, block: piece.block }, this.#resolved.algorithm)),
        0,
      );
    this.#system ??= openSystem({ ...geometry, ...(block && { block }) }, this.#options, bytes());
    return this.#system;
  }

  close(): void {
    this.#system?.close();
    this.#system = undefined;
  }
}

/** The rays' mirror image in the plane y = 0. Its detectors count the other way. */
function mirrorImage(geometry: Geometry): Geometry {
  const angles = Array.from(geometry.angles, (angle) => Math.PI - angle);
  return { ...geometry, angles, center: geometry.detectors - 1 - geometry.center };
}

function reverseViews({ sinogram, precision }: WeightedRays, detectors: number): void {
  for (let start = 0; start < sinogram.length; start += detectors)
    for (const values of [sinogram, precision]) values?.subarray(start, start + detectors).reverse();
}

/** The selected views of some rows, one row after another. */
async function readRays(
  scan: Scan,
  rows: Span,
  readRow: ReturnType<typeof lineIntegralsReader>,
  resolved: Plan["resolved"],
): Promise<WeightedRays> {
  const views = indicesOf(scan.views);
  let sinogram: Float32Array | undefined;
  let precision: Float32Array | undefined;
  for (const [place, row] of indicesIn(rows).entries()) {
    const rays = raysOf(pickViews(checkMagnitude(await readRow(row)), views), resolved);
    if (resolved.input.mirrored) reverseViews(rays, scan.shape.detectors);
    sinogram = placed(sinogram, rays.sinogram, place, lengthOf(rows));
    precision = rays.precision && placed(precision, rays.precision, place, lengthOf(rows));
  }
  return { sinogram: sinogram as Float32Array, precision };
}

/** Reconstructs one span, with a `Solver` of its own. */
export async function* solveSlices(
  scan: Scan,
  plan: Plan,
  span: Span,
  options: PipelineOptions,
  onProgress?: (progress: SliceProgress) => void,
): AsyncGenerator<SolvedSlice> {
  const solver = new Solver(scan, plan, options);
  try {
    yield* solver.solve(span, onProgress);
  } finally {
    solver.close();
  }
}
