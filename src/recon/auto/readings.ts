// What the misfit says of each slice's noise.
import { noiseLevel, placesIn } from "../../numerics/noise.ts";
import { clamp, tabulate } from "../../numerics/series.ts";
import type { Equations } from "../equations.ts";

/** A slice's reading takes in so many slices on each side. Blocks overlap by as many, so a cut leaves it whole. */
const REACH = 3;

/** A block is read in so many views. */
const VIEWS = 24;
/** A row's noise is taken from so many places. */
const PLACES = 1024;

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

/** Σd², Σ|d|, the number of pairs and Σw, over the pairs of neighbouring rays from `start` to `stop`. */
function sumDifferences(equations: Equations, start: number, stop: number, step: number): number[] {
  const { data, predicted, statisticalWeights: counts } = equations;
  const used = equations.weights;
  let squares = 0;
  let sizes = 0;
  let pairs = 0;
  let trust = 0;
  for (let i = start + step; i < stop; i += step) {
    if (used[i] === 0 || used[i - step] === 0) continue;
    const w = counts ? Math.min(counts[i], counts[i - step]) : 1;
    const d = (data[i] - predicted[i] - (data[i - step] - predicted[i - step])) * Math.sqrt(w);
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
 * Only the difference d between neighbouring rays counts: smooth errors, such as beam hardening, are not mended by
 * smoothing. And the size is Σd² / Σ|d|, since errors that bunch, as at edges, do more harm than even ones. It is
 * scaled to be the standard deviation of white Gaussian noise.
 *
 * A ray of statistical weight w has the error σ / √w and pulls with w times that. So d·√w shows σ in every ray alike, and
 * all together pull as unweighted rays with the error σ·√(mean w) would.
 */
function errorsOf(equations: Equations, views: number[]): Float64Array {
  const { projector, dataUnit } = equations;
  const step = projector.layout.rayStrides.detector;
  const sums = Array.from({ length: 4 }, () => new Float64Array(projector.geometry.rows));
  for (const view of views) {
    for (const { row, start, count } of projector.linesOf(view)) {
      const terms = sumDifferences(equations, start, start + count * step, step);
      for (let n = 0; n < terms.length; n++) sums[n][row] += terms[n];
    }
  }
  const [squares, sizes, pairs, trust] = sums.map(pooled);
  return sizes.map(
    (size, row) => size && (squares[row] / size) * Math.sqrt(trust[row] / pairs[row] / Math.PI) * dataUnit,
  );
}

/** The noise that each row's own rays show in these views. */
function roughnessOf({ projector, data, measured, dataUnit }: Equations, views: number[]): Float64Array {
  const [{ rows, detectors }, strides] = [projector.geometry, projector.layout.rayStrides];
  const [rays, places] = [
    new Float32Array(views.length * detectors),
    placesIn(views.length * detectors, detectors, PLACES),
  ];
  return pooled(
    tabulate(rows, (row) => {
      for (const [n, view] of views.entries())
        for (
          let d = 0, i = row * strides.row + view * strides.view;
          d < detectors;
          d++, i += strides.detector
        )
          rays[n * detectors + d] = measured[i] ? data[i] : Number.NaN;
      return noiseLevel(rays, places) * dataUnit;
    }),
  );
}

/**
 * Tells how wrong a ray of each slice is in these views, in the unit of the data. A slice beyond a cone's rows has that of the nearest row.
 * An image from few views can take up all their noise, so no error counts for less than the share `floor` of that.
 */
export function readerOf(equations: Equations, views: number[], floor: number): () => number[] {
  const { geometry, grid, layout } = equations.projector;
  const read = geometry.rows > 1 ? views.slice(-VIEWS) : views;
  const noises = floor > 0 ? roughnessOf(equations, views.slice(-VIEWS)) : undefined;
  return () => {
    const errors = errorsOf(equations, read).map((error, row) =>
      Math.max(error, floor * (noises?.[row] ?? 0)),
    );
    return Array.from(
      { length: grid.shape[0] },
      (_, slice) => errors[clamp(layout.firstSlice + slice, 0, errors.length - 1)],
    );
  };
}
