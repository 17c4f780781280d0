import { expect, test } from "vitest";
import { psnr, rmse, ssim } from "../../src/numerics/quality.ts";

const reference = new Float32Array(400).map((_, n) => ((n * n) % 17) / 8);
const image = reference.map((value, n) => 0.9 * value + ((n * 7) % 5) / 10);

test("the measures are scikit-image's", () => {
  // From skimage.metrics 0.19, with data_range=2.
  expect(rmse(image, reference)).toBeCloseTo(0.1866815, 6);
  expect(psnr(image, reference)).toBeCloseTo(20.59857, 4);
  expect(ssim(image, reference, 20)).toBeCloseTo(0.9685449, 6);
});

test("a perfect or flat image has finite measures", () => {
  expect([psnr(reference, reference), ssim(reference, reference, 20)]).toEqual([200, expect.closeTo(1)]);
  expect([
    psnr(new Float32Array(4), new Float32Array(4)),
    ssim(new Float32Array(4), new Float32Array(4), 2),
  ]).toEqual([200, 1]);
});
