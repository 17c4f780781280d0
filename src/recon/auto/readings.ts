// What an iterate and its misfit say of the weight that each slice needs.
import type { Image } from "../../kernels/workspace.ts";
import { clamp, spreadIndices } from "../../numerics/series.ts";
import type { Equations } from "../equations.ts";
import type { Survey } from "./survey.ts";

export interface SliceReading {
  /** How wrong a ray is, in the unit of the data. */
  error: number;
  /** The mean gradient per pixel within the slice, in the unit of the image. */
  gradient: number;
  /** How far the rows around it have the same misfit, from 0 to 1. Noise has 0, and so has a slice on its own. */
  shared: number;
}

/** A slice's reading takes in so many slices on each side. Blocks overlap by as many, so a cut leaves it whole. */
const REACH = 3;

/** Beyond this sparsity, an image can fit all of the noise that the detector has blurred. */
const SPARSE = 10;

/** A block is read on so many lines of each slice, and in so many views. */
const LINES = 32;
const VIEWS = 24;

/** Each value as a mean of those within reach, in which the nearer ones count for more. */
function pooled(values: Float64Array): Float64Array {
  return values.map((_, place) => {
    let [total, shares] = [0, 0];
    for (let n = Math.max(0, place - REACH); n <= Math.min(values.length - 1, place + REACH); n++) {
      const share = REACH + 1 - Math.abs(n - place);
      total += share * values[n];
      shares += share;
    }
    return total / shares;
  });
}

/** The summed sizes of the gradient at so many pixels of a line, from `start` on. */
function gradientAlong(
  values: Float32Array,
  start: number,
  count: number,
  right: number,
  down: number,
): number {
  let total = 0;
  for (let n = start; n < start + count * right; n += right)
    total += Math.sqrt((values[n + right] - values[n]) ** 2 + (values[n + down] - values[n]) ** 2);
  return total;
}

function gradientsOf({ projector: { grid, layout }, imageUnit }: Equations, { values }: Image): Float64Array {
  const [slices, size] = grid.shape;
  const { slice: toSlice, row: down, column: right } = layout.voxelStrides;
  const lines = spreadIndices(size - 1, LINES);
  const gradients = new Float64Array(slices);
  for (const line of lines) {
    for (let slice = 0; slice < gradients.length; slice++) {
      const total = gradientAlong(values, slice * toSlice + line * down, size - 1, right, down);
      gradients[slice] += (total * imageUnit) / (lines.length * size);
    }
  }
  return pooled(gradients);
}

/** Σd², Σ|d|, the number of pairs and Σw, over the pairs of rays `back` apart from `start` to `stop`. */
function sumDifferences(
  equations: Equations,
  start: number,
  stop: number,
  step: number,
  back: number,
): number[] {
  const { data, predicted, statisticalWeights: counts } = equations;
  const used = equations.weights;
  let squares = 0;
  let sizes = 0;
  let pairs = 0;
  let trust = 0;
  for (let i = start + back; i < stop; i += step) {
    if (used[i] === 0 || used[i - back] === 0) continue;
    const w = counts ? Math.min(counts[i], counts[i - back]) : 1;
    const d = (data[i] - predicted[i] - (data[i - back] - predicted[i - back])) * Math.sqrt(w);
    squares += d * d;
    sizes += Math.abs(d);
    pairs++;
    trust += w;
  }
  return [squares, sizes, pairs, trust];
}

/**
 * The size of each row's errors, from the misfit that the last sweep met. That holds noise, and all that square pixels
 * can't show, which no estimate of noise sees.
 *
 * Only the difference d between rays `lag` apart counts: smooth errors, such as beam hardening, are not mended by
 * smoothing. And the size is Σd² / Σ|d|, since errors that bunch, as at edges, do more harm than even ones. It is
 * scaled to be the standard deviation of white Gaussian noise.
 *
 * A ray of statistical weight w has the error σ / √w and pulls with w times that. So d·√w shows σ in every ray alike, and
 * all together pull as unweighted rays with the error σ·√(mean w) would.
 */
function errorsOf(equations: Equations, views: number[], lag: number): Float64Array {
  const { projector, dataUnit } = equations;
  const step = projector.layout.rayStrides.detector;
  const sums = Array.from({ length: 4 }, () => new Float64Array(projector.geometry.rows));
  for (const view of views) {
    for (const { row, start, count } of projector.linesOf(view)) {
      const terms = sumDifferences(equations, start, start + count * step, step, lag * step);
      for (let n = 0; n < terms.length; n++) sums[n][row] += terms[n];
    }
  }
  const [squares, sizes, pairs, trust] = sums.map(pooled);
  return sizes.map(
    (size, row) => size && (squares[row] / size) * Math.sqrt(trust[row] / pairs[row] / Math.PI) * dataUnit,
  );
}

/** The correlation of those differences between the rows on either side of each row, which a detector's blur hardly ties. */
function sharedOf(equations: Equations, views: number[]): Float64Array {
  const { data, predicted, projector } = equations;
  const used = equations.weights;
  const { view: toView, row: toRow, detector: step } = projector.layout.rayStrides;
  const [rows, back] = [projector.geometry.rows, 2 * step];
  const differenceAt = (i: number): number =>
    used[i] && used[i - back] ? data[i] - predicted[i] - (data[i - back] - predicted[i - back]) : 0;
  const [products, squares] = [new Float64Array(rows), new Float64Array(rows)];
  for (const view of views) {
    for (let row = 1; row < rows - 1; row++) {
      const start = view * toView + row * toRow;
      for (let i = start + back; i < start + projector.geometry.detectors * step; i += step) {
        const above = differenceAt(i - toRow);
        const below = differenceAt(i + toRow);
        products[row] += above * below;
        squares[row] += (above * above + below * below) / 2;
      }
    }
  }
  const energies = pooled(squares);
  return pooled(products).map((product, row) => Math.max(0, product / energies[row] || 0));
}

/** A reading for each slice, from these views. One that lies beyond a cone's rows has the misfit of the nearest row. */
export function readingsOf(equations: Equations, x: Image, views: number[], survey: Survey): SliceReading[] {
  const { geometry, layout } = equations.projector;
  const read = geometry.rows > 1 ? views.slice(-VIEWS) : views;
  // Blurred noise shows only between rays further apart.
  const byLag = (survey.sparsity < SPARSE ? [1, 2] : [1]).map((lag) => errorsOf(equations, read, lag));
  const shared = sharedOf(equations, read);
  return Array.from(gradientsOf(equations, x), (gradient, slice) => {
    const row = clamp(layout.firstSlice + slice, 0, shared.length - 1);
    return { error: Math.max(...byLag.map((errors) => errors[row])), gradient, shared: shared[row] };
  });
}
