import FFT from "fft.js";
import { bridgeGaps, tabulate } from "../numerics/series.ts";
import type { Blur } from "../scan/phase-filter.ts";
import { powerOfTwo, reachOf } from "../scan/phase-filter.ts";

/** Transforms along one side of a frame, whose ends are padded with their last values. */
class Side {
  readonly count: number;
  readonly length: number;
  /** α k² at each frequency. */
  readonly damping: Float64Array;
  /** Real and imaginary parts in turn. */
  readonly signal: Float64Array;
  readonly spectrum: Float64Array;
  readonly #fft?: FFT;

  /** With `isPadded`, the count already takes in the filter's reach on both sides. */
  constructor(count: number, blur: number, isPadded: boolean) {
    // Padding much longer than the side would only repeat its two ends further.
    const padding = isPadded || count === 1 ? 0 : Math.min(reachOf(blur), 2 * count + 32);
    const length = powerOfTwo(count + 2 * padding);
    this.count = count;
    this.length = length;
    this.damping = tabulate(length, (n) => ((2 * Math.PI * blur * Math.min(n, length - n)) / length) ** 2);
    this.signal = new Float64Array(2 * length);
    this.spectrum = length > 1 ? new Float64Array(2 * length) : this.signal;
    this.#fft = length > 1 ? new FFT(length) : undefined;
  }

  forward(): void {
    const { signal, count, length } = this;
    for (let n = count; n < length; n++) {
      const end = 2 * n < count + length ? 2 * (count - 1) : 0;
      signal[2 * n] = signal[end];
      signal[2 * n + 1] = signal[end + 1];
    }
    this.#fft?.transform(this.spectrum, signal);
  }

  inverse(): void {
    this.#fft?.inverseTransform(this.signal, this.spectrum);
  }
}

/** A frame's transmission, with each missing pixel filled from its row, and a missing row from the nearest. */
function transmissionOf(frame: Float32Array, columns: number): Float32Array {
  const values = frame.map((lineIntegral) => Math.exp(-lineIntegral));
  const lines = Array.from({ length: frame.length / columns }, (_, row) =>
    values.subarray(row * columns, (row + 1) * columns),
  );
  for (const line of lines) bridgeGaps(line);
  const sources = tabulate(lines.length, (row) => (Number.isFinite(lines[row][0]) ? row : Number.NaN));
  const known = [...sources.filter(Number.isFinite)];
  if (known.length === 0) return values.fill(1);
  for (const [row, line] of lines.entries()) {
    if (Number.isNaN(sources[row]))
      line.set(lines[known.reduce((a, b) => (Math.abs(b - row) < Math.abs(a - row) ? b : a))]);
  }
  return values;
}

/**
 * Paganin's filter: divides the spectrum of a frame's transmission by 1 + α k². It takes two frames of line
 * integrals at a time, as the real and the imaginary part of one, and changes them in place. A missing pixel stays so.
 */
export function paganinFilter(
  { rows, columns, isPadded }: { rows: number; columns: number; isPadded: boolean },
  blur: Blur,
): (first: Float32Array, second?: Float32Array) => void {
  const [across, down] = [new Side(columns, blur.columns, false), new Side(rows, blur.rows, isPadded)];
  const pitch = 2 * across.length;
  const spectra = new Float64Array(rows * pitch);

  function filterColumn(n: number): void {
    const { signal, spectrum, damping } = down;
    for (let row = 0; row < rows; row++) {
      signal[2 * row] = spectra[row * pitch + 2 * n];
      signal[2 * row + 1] = spectra[row * pitch + 2 * n + 1];
    }
    down.forward();
    for (let i = 0; i < spectrum.length; i++) spectrum[i] /= 1 + across.damping[n] + damping[i >> 1];
    down.inverse();
    for (let row = 0; row < rows; row++) {
      spectra[row * pitch + 2 * n] = signal[2 * row];
      spectra[row * pitch + 2 * n + 1] = signal[2 * row + 1];
    }
  }

  return (first, second = first.slice()) => {
    const [real, imaginary] = [transmissionOf(first, columns), transmissionOf(second, columns)];
    const { signal, spectrum } = across;
    for (let row = 0; row < rows; row++) {
      for (let d = 0; d < columns; d++) {
        signal[2 * d] = real[row * columns + d];
        signal[2 * d + 1] = imaginary[row * columns + d];
      }
      across.forward();
      spectra.set(spectrum, row * pitch);
    }
    for (let n = 0; n < across.length; n++) filterColumn(n);
    for (let row = 0; row < rows; row++) {
      spectrum.set(spectra.subarray(row * pitch, (row + 1) * pitch));
      across.inverse();
      for (let d = 0, i = row * columns; d < columns; d++, i++) {
        first[i] = logarithmFor(first[i], signal[2 * d]);
        second[i] = logarithmFor(second[i], signal[2 * d + 1]);
      }
    }
  };
}

function logarithmFor(before: number, transmission: number): number {
  return transmission > 0 && !Number.isNaN(before) ? -Math.log(transmission) : Number.NaN;
}
