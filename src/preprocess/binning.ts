import type { Binning } from "../scan/binning.ts";
import { keepsPixels, rowsIn } from "../scan/binning.ts";
import type { Scan } from "../scan/scan.ts";
import { indexAt } from "../scan/selection.ts";
import type { ProjectionStep, Row, RowSource } from "./step.ts";

/** Sums over the usable pixels of each bin. A pixel's beam is flat − dark, or 1 without a flat field. */
interface BinSums {
  /** For each ray: value − dark, and the beam of the pixels that have a value in that view. */
  signal: Float32Array;
  lit: Float32Array;
  /** For each detector: the beam, and the number of pixels. */
  beam: Float64Array;
  pixels: Float64Array;
}

function addRow(sums: BinSums, { sinogram, flat, dark }: Row, { columns, width }: Binning): void {
  const { signal, lit } = sums;
  const { views, detectors: stored, values } = sinogram;
  const detectors = sums.beam.length;
  const offsets = dark ?? new Float32Array(stored);
  const beams = offsets.map((offset, column) => (flat ? flat[column] - offset : 1));
  for (let k = 0; k < detectors * width; k++) {
    const beam = beams[indexAt(columns, k)];
    if (!Number.isFinite(beam)) continue;
    sums.beam[Math.floor(k / width)] += beam;
    sums.pixels[Math.floor(k / width)]++;
  }
  const { start, step } = columns;
  for (let view = 0, ray = 0; view < views; view++) {
    for (let d = 0, column = start; d < detectors; d++, ray++) {
      for (let k = 0; k < width; k++, column += step) {
        const value = values[view * stored + column] - offsets[column];
        if (!Number.isFinite(value + beams[column])) continue;
        signal[ray] += value;
        lit[ray] += beams[column];
      }
    }
  }
}

/**
 * Averages the file's pixels into the bins, with the dark field taken off. A pixel that is not finite in a view, the
 * flat or the dark field is missing from all three, so its gain doesn't show. A ray without any pixel is NaN.
 */
export function binning({ binning: bins, shape: { views, detectors } }: Scan): ProjectionStep | undefined {
  if (keepsPixels(bins)) return undefined;
  const halo = (rows: number[]): number[] => rows.flatMap((row) => rowsIn(bins, row));
  async function* apply(rows: number[], source: RowSource): AsyncIterable<Row> {
    const stored = source(halo(rows))[Symbol.asyncIterator]();
    for (const index of rows) {
      const [signal, lit] = [0, 1].map(() => new Float32Array(views * detectors));
      const [beam, pixels] = [0, 1].map(() => new Float64Array(detectors));
      let last: Row | undefined;
      for (let k = 0; k < bins.height; k++) {
        last = (await stored.next()).value as Row;
        addRow({ signal, lit, beam, pixels }, last, bins);
      }
      const flat = Float32Array.from(beam, (total, d) => total / pixels[d]);
      rescale(signal, lit, flat);
      const sinogram = { views, detectors, values: signal };
      yield { index, sinogram, flat: last?.flat && flat, dark: last?.dark && new Float32Array(detectors) };
    }
  }
  return { domain: "projection", settings: [bins.columns, bins.width, bins.height], halo, apply };
}

/** Scales each sum to what a bin with all its usual pixels would have read. */
function rescale(signal: Float32Array, lit: Float32Array, flat: Float32Array): void {
  for (let start = 0; start < signal.length; start += flat.length)
    for (let d = 0; d < flat.length; d++) signal[start + d] *= flat[d] / lit[start + d];
}
