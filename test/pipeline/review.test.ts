import { expect, test } from "vitest";
import { psnr, ssim } from "../../src/numerics/quality.ts";
import { Review } from "../../src/pipeline/review.ts";
import type { Solution } from "../../src/recon/reconstruct.ts";
import { scanOf } from "../support/phantoms.ts";
import { reconstructWith } from "../support/systems.ts";

const scan = scanOf(48);

const reviewSlice = (solution: Solution, reference?: Float32Array): Solution =>
  new Review({ start: 0, stop: 1 }, [{ place: 0, reference }], 48).sliceOf(solution, 0);

test("an image beyond float32 is an error", () => {
  const geometry = { ...scan.geometry, detectorSpacing: 1e-12, pixelSize: 1e-12 };
  const measurement = { sinogram: scan.sinogram.map((value) => 1e37 * value) };
  expect(() => reviewSlice(reconstructWith(geometry, measurement))).toThrow(/too large for float32/);
});

test("a reference adds PSNR and SSIM", () => {
  const { image, metrics } = reviewSlice(
    reconstructWith(scan.geometry, scan, { method: "fbp" }),
    scan.reference,
  );
  expect(metrics).toMatchObject({ psnr: psnr(image, scan.reference), ssim: ssim(image, scan.reference, 48) });
});
