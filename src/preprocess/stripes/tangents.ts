// A stripe shows in the image where its rays touch the circle around the axis. So the image is sampled along diameters,
// each of which is a line like a view: a stripe lies at the same place in all of them, and the object's edges don't.

import { dot } from "../../numerics/least-squares.ts";
import { tabulate } from "../../numerics/series.ts";

const DIAMETERS = 48;

/** Shepp and Logan's ramp filter, but for a factor. It works on the steps, so a view may end inside the object. */
function ramp(view: Float64Array): Float64Array {
  const size = view.length;
  const kernel = tabulate(2 * size, (k) => 1 / (k - size - 0.5));
  const filtered = new Float64Array(size);
  for (let j = 0; j + 1 < size; j++) {
    const step = view[j + 1] - view[j];
    if (step !== 0) for (let i = 0; i < size; i++) filtered[i] += step * kernel[i - j + size];
  }
  return filtered;
}

function stepsOf(line: Float64Array): Float64Array {
  return tabulate(line.length - 1, (i) => line[i + 1] - line[i]);
}

/** Filtered back-projection of an even half turn, with the axis in the middle, onto diameters. */
export class Tangents {
  readonly #size: number;
  /** For each diameter, the cosine of its angle with each view. */
  readonly #cosines: Float64Array[];

  constructor(views: number, size: number) {
    this.#size = size;
    this.#cosines = Array.from({ length: DIAMETERS }, (_, k) =>
      tabulate(views, (view) => Math.cos(Math.PI * (view / views - (k + 0.5) / DIAMETERS))),
    );
  }

  /** The image's steps along each diameter. A single view stands for the same in all directions. */
  steps(views: Float64Array[]): Float64Array[] {
    const filtered = views.map(ramp);
    const [size, middle] = [this.#size, (this.#size - 1) / 2];
    return this.#cosines.map((cosines) => {
      const line = new Float64Array(size);
      for (let view = 0; view < cosines.length; view++) {
        const [values, cosine] = [filtered[view % filtered.length], cosines[view]];
        for (let i = 0; i < size; i++) {
          const position = middle + (i - middle) * cosine;
          const left = Math.min(position | 0, size - 2);
          line[i] += values[left] + (position - left) * (values[left + 1] - values[left]);
        }
      }
      return stepsOf(line).map((step) => step / cosines.length);
    });
  }

  /** The mean of `steps` over the diameters, for each of some views that are the same in all directions. */
  meanSteps(views: Float64Array[]): Float64Array[] {
    const [size, middle] = [this.#size, (this.#size - 1) / 2];
    const share = 1 / (DIAMETERS * this.#cosines[0].length);
    const shares = Array.from({ length: size }, (_, i) => {
      const row = new Float64Array(size);
      for (const cosines of this.#cosines) {
        for (let view = 0; view < cosines.length; view++) {
          const position = middle + (i - middle) * cosines[view];
          const left = Math.min(position | 0, size - 2);
          row[left] += share * (left + 1 - position);
          row[left + 1] += share * (position - left);
        }
      }
      return row;
    });
    return views.map(ramp).map((filtered) => stepsOf(tabulate(size, (i) => dot(shares[i], filtered))));
  }
}
