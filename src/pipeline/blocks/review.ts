import { fitOf } from "../../calibrate/fit/figures.ts";
import type { AlgorithmParams } from "../../contract/algorithm-params.ts";
import type { Span } from "../../contract/arrays.ts";
import type { Iteration, SliceMetrics } from "../../contract/metrics.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { Frames, RayShape, RayValues } from "../../geometry/frames.ts";
import type { Grid } from "../../geometry/grid.ts";
import { pitchAtAxis } from "../../geometry/sight.ts";
import { psnr, rmse, ssim } from "../../numerics/quality.ts";
import { spreadIndices } from "../../numerics/series.ts";
import { lengthOf } from "../../numerics/spans.ts";
import type { Projector } from "../../projectors/projector.ts";
import type { LoopProgress, Solution } from "../../recon/reconstruct.ts";
import type { KeptSlice } from "./images.ts";

function withError({ seconds, ...figures }: Iteration, error: number | undefined): Iteration {
  return { ...figures, ...(error !== undefined && { rmse: error }), seconds };
}

/** Frames stand for all from so many values on. */
const SAMPLED = { values: 2 ** 21, leastViews: 7 };

/** Some rows of evenly spread views, and the share of all views that those are. */
function sampleOf(
  frames: Frames,
  { views, detectors }: RayShape,
  rows: Span,
): { values: Float32Array; share: number } {
  const length = lengthOf(rows) * detectors;
  const some = spreadIndices(views, Math.max(Math.floor(SAMPLED.values / length), SAMPLED.leastViews));
  const values = new Float32Array(some.length * length);
  for (const [n, view] of some.entries())
    values.set(frames.of(view).subarray(rows.start * detectors, rows.stop * detectors), n * length);
  return { values, share: some.length / views };
}

/**
 * The solution with its fit to the rays of its block. FBP's misfit is that of the rows at its slices' heights. Where the rays also
 * pass through cells of so many voxels a side, they can't be followed more closely than those allow.
 */
export function withFit(
  { image, metrics, misfit = metrics.residual }: Solution,
  sinogram: RayValues,
  { geometry, grid, layout }: Projector,
  { method }: AlgorithmParams,
  cell = 1,
): Solution {
  const { detectors } = geometry;
  const { firstSlice: first } = layout;
  const rows =
    method === "fbp" && first !== undefined
      ? { start: Math.max(first, 0), stop: Math.min(first + grid.shape[0], geometry.rows) }
      : { start: 0, stop: geometry.rows };
  const { values, share } =
    sinogram instanceof Float32Array ? { values: sinogram, share: 1 } : sampleOf(sinogram, geometry, rows);
  const rays = { views: values.length / detectors, detectors, values };
  const fit = fitOf(rays, misfit * Math.sqrt(share), (cell * grid.voxel[2]) / pitchAtAxis(geometry));
  return { image, metrics: { ...metrics, fit } };
}

function overflows(image: Float32Array): boolean {
  for (let n = 0; n < image.length; n++) if (Math.abs(image[n]) === Number.POSITIVE_INFINITY) return true;
  return false;
}

/** Takes the kept slices out of a block, each with its own errors. The halo counts for nothing here. */
export class Review {
  /** For each iteration, the error of each kept slice. */
  readonly #errors = new Map<number, number[]>();
  readonly #kept: Span;
  readonly #slices: KeptSlice[];
  readonly #shape: Grid["shape"];

  constructor(kept: Span, slices: KeptSlice[], { shape }: Grid) {
    this.#kept = kept;
    this.#slices = slices;
    this.#shape = shape;
  }

  /** The block's progress, with the error of the kept slices and the middle one as its image. */
  follow({ fraction, record, image }: LoopProgress): LoopProgress {
    const { place, reference } = this.#slices[this.#slices.length >> 1];
    const shown = { fraction, record, image: image && (() => image(place)) };
    if (!record || !reference || !image) return shown;
    const iterate = image();
    const errors = this.#slices.map((slice) =>
      rmse(this.#cut(iterate, slice.place), slice.reference ?? reference),
    );
    this.#errors.set(record.iteration, errors);
    const error = Math.sqrt(errors.reduce((sum, each) => sum + each * each, 0) / errors.length);
    return { ...shown, record: withError(record, error) };
  }

  /** One of the selected slices. An image that is of no use is refused. */
  sliceOf(solution: Solution, slice: number): Solution {
    const index = slice - this.#kept.start;
    const { place, reference } = this.#slices[index];
    const image = this.#cut(solution.image, place);
    if (overflows(image)) {
      const detail =
        "The image's values are too large for float32. Give the lengths in a smaller unit, or scale the data down.";
      throw new ProblemError(422, "image-overflow", detail);
    }
    const { seconds, history, ...figures } = solution.metrics;
    const metrics: SliceMetrics = {
      ...figures,
      ...(reference && {
        rmse: rmse(image, reference),
        psnr: psnr(image, reference),
        ssim: ssim(image, reference, this.#shape[2]),
      }),
      ...(solution.image.length > image.length && { block: this.#kept }),
      seconds: seconds / lengthOf(this.#kept),
      history: history.map((record) => withError(record, this.#errors.get(record.iteration)?.[index])),
    };
    return { image, metrics };
  }

  #cut(block: Float32Array, place: number): Float32Array {
    const pixels = this.#shape[1] * this.#shape[2];
    return block.subarray(place * pixels, (place + 1) * pixels);
  }
}
