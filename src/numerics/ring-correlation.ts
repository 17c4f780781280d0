// Fourier ring correlation: how alike two images are at each size of detail.
import FFT from "fft.js";
import { clamp, tabulate } from "./series.ts";
import { mean } from "./statistics.ts";

/** The rings up to the highest frequency that pixels can show. */
const RINGS = 24;
/** An image fades over this share of its width at each side, since its cut would be alike in both. */
const FADE = 1 / 8;

/** The spectrum of a square, as pairs of a real and an imaginary part. */
function spectrumOf(square: Float32Array, size: number, fft: FFT): Float64Array {
  const [length, level] = [fft.size, mean(square)];
  const fade = tabulate(
    size,
    (n) => Math.sin((Math.PI / 2) * clamp((Math.min(n, size - 1 - n) + 1 / 2) / (FADE * size), 0, 1)) ** 2,
  );
  let values = new Float64Array(2 * length * length);
  for (let i = 0; i < size; i++)
    for (let j = 0; j < size; j++)
      values[2 * (i * length + j)] = (square[i * size + j] - level) * fade[i] * fade[j];
  const line = new Float64Array(2 * length);
  // Each pass transforms the rows, and stores them as columns.
  for (const rows of [size, length]) {
    const turned = new Float64Array(values.length);
    for (let i = 0; i < rows; i++) {
      fft.transform(line, values.subarray(2 * i * length, 2 * (i + 1) * length));
      for (let j = 0; j < length; j++) {
        turned[2 * (j * length + i)] = line[2 * j];
        turned[2 * (j * length + i) + 1] = line[2 * j + 1];
      }
    }
    values = turned;
  }
  return values;
}

/**
 * The finest detail, in pixels, in which two squares still have this correlation: half of the period of that ring. It is at least 1,
 * and at most their size.
 */
export function finestAgreeing(a: Float32Array, b: Float32Array, size: number, least: number): number {
  const fft = new FFT(2 ** Math.ceil(Math.log2(Math.max(size, 2))));
  const [length, rings] = [fft.size, Math.min(RINGS, fft.size / 2)];
  const [first, second] = [a, b].map((square) => spectrumOf(square, size, fft));
  const [products, ofFirst, ofSecond] = [0, 1, 2].map(() => new Float64Array(rings + 1));
  for (let i = 0, n = 0; i < length; i++) {
    for (let j = 0; j < length; j++, n += 2) {
      const ring = Math.round(
        (2 * rings * Math.sqrt(Math.min(i, length - i) ** 2 + Math.min(j, length - j) ** 2)) / length,
      );
      if (ring > rings) continue;
      products[ring] += first[n] * second[n] + first[n + 1] * second[n + 1];
      ofFirst[ring] += first[n] ** 2 + first[n + 1] ** 2;
      ofSecond[ring] += second[n] ** 2 + second[n + 1] ** 2;
    }
  }
  const correlations = products.map((product, ring) =>
    ring === 0 ? 1 : product / Math.sqrt(ofFirst[ring] * ofSecond[ring]) || 0,
  );
  // A round object has rings with next to nothing in them, so one low ring alone doesn't count.
  const below = correlations.findIndex((own, ring) => own < least && !(correlations[ring + 1] >= least));
  if (below < 0) return 1;
  const crossing = below - (least - correlations[below]) / (correlations[below - 1] - correlations[below]);
  return clamp(rings / crossing, 1, size);
}
