import { describe, expect, test } from "vitest";
import { type Params, type Reconstruction, reconstruct } from "../../src/index.ts";
import { psnr, ssim } from "../../src/numerics/quality.ts";
import { meanSquare } from "../../src/numerics/statistics.ts";
import { Review } from "../../src/pipeline/blocks/review.ts";
import type { Solution } from "../../src/recon/reconstruct.ts";
import { scanOf } from "../support/phantoms.ts";
import {
  asArray,
  asStack,
  body,
  enlarged,
  evenAngles,
  scanOf as exactScan,
  mapRays,
  radians,
  withNoise,
} from "../support/scans.ts";
import { System } from "../support/setups.ts";
import { reconstructWith } from "../support/systems.ts";

const scan = scanOf(48);

const reviewSlice = (solution: Solution, reference?: Float32Array): Solution =>
  new Review({ start: 0, stop: 1 }, [{ place: 0, reference }], new System(scan.geometry).wanted).sliceOf(
    solution,
    0,
  );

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

describe("the review of a result", () => {
  const noisy = (phantom = body, views = 60, sigma = 0.01) =>
    withNoise(exactScan(phantom, { angles: evenAngles(views) }), sigma);
  const poorFitOf = ({ warnings }: Reconstruction) =>
    warnings.find(({ code }) => code === "poor-fit")?.detail;

  test.each<Params["algorithm"]>([{}, { distance: "normalized" }, { method: "fbp" }])(
    "gives the share of the data that the image leaves, under %j",
    async (algorithm) => {
      const sinogram = noisy(body, 60, 0.05);
      const { image, metrics } = await reconstruct(asArray(sinogram), { algorithm });
      const angles = radians(evenAngles(60));
      const system = new System({
        angles,
        detectors: 64,
        detectorSpacing: 1,
        center: 31.5,
        size: 64,
        pixelSize: 1,
      });
      const misses = system.project(image).map((value, ray) => value - sinogram.values[ray]);
      const signal = Math.sqrt(meanSquare(sinogram.values));
      const { fit } = metrics.slices[0];
      expect(fit.unexplained).toBeCloseTo(Math.sqrt(meanSquare(misses)) / signal, 3);
      expect(fit.signal).toBeCloseTo(signal, 3);
      expect((fit.expected * signal) / 0.05).toBeCloseTo(1, 0);
    },
  );

  test.each(["tv-pps", "plain", "fbp"] as const)(
    "by %s is not alarmed by what is ordinary",
    async (method) => {
      const hardened = mapRays(noisy(), (p) => Math.log1p(p));
      for (const sinogram of [noisy(body, 60, 0.3), noisy(body, 10), noisy(enlarged(body, 2)), hardened])
        expect(poorFitOf(await reconstruct(asArray(sinogram), { algorithm: { method } }))).toBeUndefined();
    },
  );

  test("names a bound or a support that keeps the image from the data", async () => {
    const bounded = await reconstruct(asArray(noisy()), { algorithm: { bounds: { max: 0.015 } } });
    expect(poorFitOf(bounded)).toMatch(/^The image leaves \d+ % .*\(1\)[^;]*algorithm.bounds.max/);
    const cut = await reconstruct(asArray(noisy()), { image: { support: { x: 0, y: 0, radius: 12 } } });
    expect(poorFitOf(cut)).toMatch(/\(1\)[^;]*image.support/);
  });

  test.each(["tv-pps", "fbp"] as const)("by %s names an empty image", async (method) => {
    const mask = { shape: [64, 64], values: new Uint8Array(64 * 64) };
    const blank = asArray(mapRays(noisy(), () => 0));
    for (const files of [{ sinogram: asArray(noisy()), mask }, blank])
      expect(poorFitOf(await reconstruct(files, { algorithm: { method } }))).toMatch(/empty/);
  });

  test("judges a faint slice alone as it does within its stack, and blames no mask where there is none", async () => {
    const good = noisy();
    const flickering = mapRays(noisy(body, 60, 0), (p, view) => 0.02 * p * (1 + (view % 2)));
    const stack = asStack([flickering, good, good]);
    const run = (slices: object, algorithm = {}) =>
      reconstruct(stack, {
        input: { kind: "line-integrals", correctDrift: false, slices },
        algorithm: { coupling: 0, ...algorithm },
      });
    const [whole, alone] = [await run({}), await run({ stop: 1 })];
    expect(alone.metrics.slices[0].fit).toEqual(whole.metrics.slices[0].fit);
    const bounded = poorFitOf(await run({ start: 1, stop: 2 }, { bounds: { max: 0.015 } }));
    expect([poorFitOf(whole), poorFitOf(alone)]).toEqual([undefined, undefined]);
    expect(bounded).toMatch(/algorithm.bounds.max/);
    expect(bounded).not.toMatch(/mask/);
  });

  test("names the one slice of a stack that fits poorly, and passes over empty ones", async () => {
    const [good, air] = [noisy(), noisy([])];
    const shuffled = mapRays(good, (_, view, d) => good.values[view * 64 + ((d + 7 * view) % 64)] / 2);
    const params: Params = {
      input: { kind: "line-integrals", correctDrift: false },
      algorithm: { coupling: 0 },
    };
    expect(poorFitOf(await reconstruct(asStack([air, good, good]), params))).toBeUndefined();
    expect(poorFitOf(await reconstruct(asStack([air, good, shuffled]), params))).toMatch(
      /1 of 3 slices. Slice 2/,
    );
  });
});
