import { extremes } from "./statistics.ts";

/** The root of the mean squared difference. */
export function rmse(image: ArrayLike<number>, reference: ArrayLike<number>): number {
  let sum = 0;
  for (let n = 0; n < reference.length; n++) sum += (image[n] - reference[n]) ** 2;
  return Math.sqrt(sum / reference.length);
}

/** The reference's range of values; for a flat reference its level, or 1. */
function rangeOf(reference: Float32Array): number {
  const { min, max } = extremes(reference);
  return max - min || Math.abs(max) || 1;
}

/** Peak signal-to-noise ratio in dB. It stops at 200, beyond float32's precision, since JSON has no ∞. */
export function psnr(image: Float32Array, reference: Float32Array): number {
  return Math.min(200, 20 * Math.log10(rangeOf(reference) / rmse(image, reference)));
}

/**
 * The mean structural similarity of Wang et al. over all 7 × 7 windows inside the image, with sample
 * variances, K₁ = 0.01 and K₂ = 0.03: the defaults of scikit-image.
 */
export function ssim(image: Float32Array, reference: Float32Array, width: number): number {
  const height = image.length / width;
  const side = Math.min(7, width, height);
  const count = side * side;
  const range = rangeOf(reference);
  const correction = count / Math.max(1, count - 1);
  // For each column, Σx, Σy, Σx², Σy² and Σxy over the window's rows.
  const columns = new Float64Array(5 * width);
  const addRow = (row: number, sign: number): void => {
    for (let j = 0; j < width; j++) {
      const x = image[row * width + j] / range;
      const y = reference[row * width + j] / range;
      columns[5 * j] += sign * x;
      columns[5 * j + 1] += sign * y;
      columns[5 * j + 2] += sign * x * x;
      columns[5 * j + 3] += sign * y * y;
      columns[5 * j + 4] += sign * x * y;
    }
  };
  const mean = (left: number, moment: number): number => {
    let sum = 0;
    for (let j = left; j < left + side; j++) sum += columns[5 * j + moment];
    return sum / count;
  };

  let total = 0;
  for (let row = 0; row < height; row++) {
    addRow(row, 1);
    if (row < side - 1) continue;
    for (let left = 0; left + side <= width; left++) {
      const x = mean(left, 0);
      const y = mean(left, 1);
      const variances = correction * (mean(left, 2) - x * x + mean(left, 3) - y * y);
      const covariance = correction * (mean(left, 4) - x * y);
      total +=
        ((2 * x * y + 0.01 ** 2) * (2 * covariance + 0.03 ** 2)) /
        ((x * x + y * y + 0.01 ** 2) * (variances + 0.03 ** 2));
    }
    addRow(row - side + 1, -1);
  }
  return total / (width - side + 1) / (height - side + 1);
}

/** The RMSE against a reference that has all slices, or one for all. */
export function blockRmse(image: Float32Array, reference: Float32Array): number {
  const count = image.length / reference.length;
  const errors = Array.from({ length: count }, (_, k) =>
    rmse(image.subarray(k * reference.length, (k + 1) * reference.length), reference),
  );
  return errors.reduce((norm, error) => Math.hypot(norm, error)) / Math.sqrt(count);
}
