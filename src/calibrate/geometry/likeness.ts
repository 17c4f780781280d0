// Whether a stack's rows are neighbouring cuts through one object, or only stored side by side.
import { sum } from "../../numerics/statistics.ts";
import { type Guess, sure } from "../../scan/guess.ts";
import type { Sinogram } from "../../scan/sinogram.ts";

/** Rays are averaged over so many detectors, which leaves the object and takes off most of the noise. */
const WINDOW = 8;

/** A row lies at a flat face of the object if it differs this many times more from one neighbour than from the other. */
const FACE = 10;

/** How a row compares with the two beside it. All are mean squares, and the first three are of averaged rays. */
export interface Likeness {
  /** The row's own variance. It is about `noise` in an empty row. */
  signal: number;
  noise: number;
  /**
   * What the row has that neither neighbour has: the mean of (b − b₋)(b − b₊). Where an object changes gradually that is
   * below 0, and at a flat face it is 0. Noise adds its variance.
   */
  own: number;
  /** The difference to the nearer neighbour, and that from one detector to the next. */
  across: number;
  along: number;
}

function meanOf(values: Float32Array, start: number): number {
  let total = 0;
  for (let n = start; n < start + WINDOW; n++) total += values[n];
  return total / WINDOW;
}

export function likenessOf([before, row, after]: Sinogram[]): Likeness {
  const { views, detectors, values } = row;
  let [count, total, squares, noise, own, down, up, along] = [0, 0, 0, 0, 0, 0, 0, 0];
  for (let view = 0; view < views; view++) {
    for (let n = view * detectors; n + WINDOW <= (view + 1) * detectors; n += WINDOW) {
      const mean = meanOf(values, n);
      const product = (mean - meanOf(before.values, n)) * (mean - meanOf(after.values, n));
      if (!Number.isFinite(product)) continue;
      // A fourth difference has 70 times the noise's variance.
      for (let d = n; d + 4 < n + WINDOW; d++)
        noise += (values[d] - 4 * values[d + 1] + 6 * values[d + 2] - 4 * values[d + 3] + values[d + 4]) ** 2;
      for (let d = n; d + 1 < n + WINDOW; d++) {
        down += (values[d] - before.values[d]) ** 2;
        up += (values[d] - after.values[d]) ** 2;
        along += (values[d] - values[d + 1]) ** 2;
      }
      count++;
      total += mean;
      squares += mean * mean;
      own += product;
    }
  }
  return {
    signal: squares / count - (total / count) ** 2,
    noise: noise / (70 * (WINDOW - 4) * WINDOW * count),
    own: Math.max(down, up) > FACE * Math.min(down, up) ? 0 : own / count,
    across: Math.min(down, up) / ((WINDOW - 1) * count),
    along: along / ((WINDOW - 1) * count),
  };
}

/** A mean square stands out if it is this many times the noise's. */
const CLEAR = 3;
/** What a row has of its own doesn't matter below this share of the fullest row's variance. */
const SLIGHT = 1e-3;
/** An object that is alike in all directions changes as fast across rows as along them. This allows thrice that. */
const STEEP = 9;

/** 1 if the rows show an object, none stands alone, and they change gradually. Otherwise 0, which can do no harm. */
export function guessCoupling(compared: Likeness[]): Guess<number> {
  const rows = compared.filter(({ own }) => Number.isFinite(own));
  const fullest = rows.reduce((most, { signal }) => Math.max(most, signal), 0);
  const showsObject = rows.some(({ signal, noise }) => signal > CLEAR * noise);
  const hasLoneRow = rows.some(({ own, noise }) => own > CLEAR * noise + SLIGHT * fullest);
  const isGradual = sum(rows.map(({ across }) => across)) <= STEEP * sum(rows.map(({ along }) => along));
  return sure(Number(showsObject && !hasLoneRow && isGradual));
}
