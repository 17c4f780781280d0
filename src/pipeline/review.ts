import { fitOf } from "../calibrate/fit/figures.ts";
import type { AlgorithmParams } from "../contract/algorithm-params.ts";
import type { Span } from "../contract/arrays.ts";
import type { Iteration, SliceMetrics } from "../contract/metrics.ts";
import { ProblemError } from "../contract/problem.ts";
import { pitchAtAxis } from "../geometry/geometry.ts";
import { psnr, rmse, ssim } from "../numerics/quality.ts";
import { lengthOf } from "../numerics/spans.ts";
import type { Projector } from "../projectors/projector.ts";
import type { LoopProgress, Solution } from "../recon/reconstruct.ts";
import type { KeptSlice } from "./open/images.ts";

function withError({ seconds, ...figures }: Iteration, error: number | undefined): Iteration {
  return { ...figures, ...(error !== undefined && { rmse: error }), seconds };
}

/** The solution with its fit to the rays of its block. FBP's misfit is that of the rows at its slices' heights. */
export function withFit(
  { image, metrics, misfit = metrics.residual }: Solution,
  sinogram: Float32Array,
  { geometry, grid, layout }: Projector,
  { method }: AlgorithmParams,
): Solution {
  const { views, detectors } = geometry;
  const [first, stop] = [layout.firstSlice, layout.firstSlice + grid.shape[0]].map(
    (row) => row * views * detectors,
  );
  const values = method === "fbp" ? sinogram.subarray(first, stop) : sinogram;
  const rays = { views: values.length / detectors, detectors, values };
  return { image, metrics: { ...metrics, fit: fitOf(rays, misfit, grid.voxel[2] / pitchAtAxis(geometry)) } };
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
  readonly #size: number;

  constructor(kept: Span, slices: KeptSlice[], size: number) {
    this.#kept = kept;
    this.#slices = slices;
    this.#size = size;
  }

  /** The block's progress, with the error of the kept slices and the middle one as its image. */
  follow({ fraction, record, image }: LoopProgress): LoopProgress {
    const { place, reference } = this.#slices[this.#slices.length >> 1];
    const shown = { fraction, record, image: () => image(place) };
    if (!record || !reference) return shown;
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
        ssim: ssim(image, reference, this.#size),
      }),
      ...(solution.image.length > image.length && { block: this.#kept }),
      seconds: seconds / lengthOf(this.#kept),
      history: history.map((record) => withError(record, this.#errors.get(record.iteration)?.[index])),
    };
    return { image, metrics };
  }

  #cut(block: Float32Array, place: number): Float32Array {
    return block.subarray(place * this.#size ** 2, (place + 1) * this.#size ** 2);
  }
}
