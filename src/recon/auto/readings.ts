// What the misfit says of each slice's noise.
import { rayOf } from "../../geometry/geometry.ts";
import { heightOnAxis } from "../../geometry/sight.ts";
import { noiseLevel, placesIn } from "../../numerics/noise.ts";
import { clamp, tabulate } from "../../numerics/series.ts";
import { meanSquare } from "../../numerics/statistics.ts";
import type { RayLine } from "../../projectors/projector.ts";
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

/** The sums that are kept of each row in each view that is read. */
const TERMS = 4;

/** Adds Σd², Σ|d|, the number of pairs and Σw, over the pairs of neighbouring rays of a line, to the sums from `place` on. */
function addDifferences(
  equations: Equations,
  { start, count }: RayLine,
  sums: Float32Array,
  place: number,
): void {
  const { data, predicted, statisticalWeights: counts, weights: used } = equations;
  let squares = 0;
  let sizes = 0;
  let pairs = 0;
  let trust = 0;
  for (let i = start + 1; i < start + count; i++) {
    if (used[i] === 0 || used[i - 1] === 0) continue;
    const w = counts ? Math.min(counts[i], counts[i - 1]) : 1;
    const d = (data[i] - predicted[i] - (data[i - 1] - predicted[i - 1])) * Math.sqrt(w);
    squares += d * d;
    sizes += Math.abs(d);
    pairs++;
    trust += w;
  }
  sums[place] += squares;
  sums[place + 1] += sizes;
  sums[place + 2] += pairs;
  sums[place + 3] += trust;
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
function errorsOf(noted: Float32Array, rows: number, dataUnit: number): Float64Array {
  const sums = Array.from({ length: TERMS }, () => new Float64Array(rows));
  for (let n = 0; n < noted.length; n++) sums[n % TERMS][Math.floor(n / TERMS) % rows] += noted[n];
  const [squares, sizes, pairs, trust] = sums.map(pooled);
  return sizes.map(
    (size, row) => size && (squares[row] / size) * Math.sqrt(trust[row] / pairs[row] / Math.PI) * dataUnit,
  );
}

/** The noise that each row's own rays show in these views. */
function roughnessOf({ projector, rays }: Equations, views: number[]): Float64Array {
  const { rows, detectors } = projector.geometry;
  const length = views.length * detectors;
  const [sample, places] = [new Float32Array(rows * length), placesIn(length, detectors, PLACES)];
  for (const [n, view] of views.entries())
    for (let row = 0; row < rows; row++) sample.set(rays.of(view, row), row * length + n * detectors);
  return pooled(
    tabulate(rows, (row) => noiseLevel(sample.subarray(row * length, (row + 1) * length), places)),
  );
}

export interface MisfitReader {
  /** What it has noted of the views as the sweep met them. */
  notes: Float32Array;
  note(view: number): void;
  /** How wrong a ray of each slice is, in the unit of the data. A slice beyond a cone's rows has that of the nearest row. */
  read(): number[];
}

/** An image from few views can take up all their noise, so no error counts for less than the share `floor` of that. */
export function readerOf(equations: Equations, views: number[], floor: number): MisfitReader {
  const { projector } = equations;
  const { geometry, grid, layout } = projector;
  const [{ rows }, { firstSlice }] = [geometry, layout];
  // On a free orbit no row belongs to a slice. All slices then share one reading, of the rows that meet the axis within them.
  const isRead = (view: number, row: number): boolean => {
    if (firstSlice !== undefined) return true;
    const height = heightOnAxis(rayOf(geometry, view, row, (geometry.detectors - 1) / 2));
    return (
      Math.abs((height - grid.origin[0]) / grid.voxel[0] - (grid.shape[0] - 1) / 2) <= grid.shape[0] / 2 + 1
    );
  };
  const facing = views.filter((view) => isRead(view, rows >> 1));
  const read = facing.length > 0 ? facing : views;
  const places = new Map((rows > 1 ? read.slice(-VIEWS) : read).map((view, n) => [view, n * rows * TERMS]));
  const notes = new Float32Array(places.size * rows * TERMS);
  const noises = floor > 0 ? roughnessOf(equations, read.slice(-VIEWS)) : new Float64Array(rows);
  return {
    notes,
    note(view) {
      const place = places.get(view);
      if (place === undefined) return;
      notes.fill(0, place, place + rows * TERMS);
      for (const line of projector.linesOf(view))
        if (facing.length === 0 || isRead(view, line.row))
          addDifferences(equations, line, notes, place + line.row * TERMS);
    },
    read() {
      const floors = firstSlice === undefined ? [Math.sqrt(meanSquare(noises))] : noises;
      const errors = errorsOf(notes, floors.length, equations.dataUnit).map((error, row) =>
        Math.max(error, floor * floors[row]),
      );
      return Array.from(
        { length: grid.shape[0] },
        (_, slice) => errors[clamp((firstSlice ?? 0) + slice, 0, errors.length - 1)],
      );
    },
  };
}
