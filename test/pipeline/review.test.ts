import { expect, test } from "vitest";
import { psnr, ssim } from "../../src/numerics/quality.ts";
import { reviewSlice } from "../../src/pipeline/review.ts";
import { scanOf } from "../support/phantoms.ts";
import { reconstructWith } from "../support/systems.ts";

const scan = scanOf(48);

test("an image beyond float32 is an error", () => {
  const geometry = { ...scan.geometry, detectorSpacing: 1e-12, pixelSize: 1e-12 };
  const measurement = { sinogram: scan.sinogram.map((value) => 1e37 * value) };
  expect(() => reviewSlice(reconstructWith(geometry, measurement), measurement, 48)).toThrow(
    /too large for float32/,
  );
});

test("a reference adds PSNR and SSIM", () => {
  const { image, metrics } = reviewSlice(reconstructWith(scan.geometry, scan, { method: "fbp" }), scan, 48);
  expect(metrics).toMatchObject({ psnr: psnr(image, scan.reference), ssim: ssim(image, scan.reference, 48) });
});
