import { expect, test } from "vitest";
import { scanObject } from "../../bench/objects.ts";
import { rmse } from "../../src/numerics/quality.ts";
import { finestAgreeing } from "../../src/numerics/ring-correlation.ts";
import { variance } from "../../src/numerics/statistics.ts";
import { gaussian, scanOf } from "../support/phantoms.ts";
import { randomValues, reconstructWith, tunedWith, withSystem } from "../support/systems.ts";
import { type StackRecipe, scanStack } from "../support/volumes.ts";

const stack = (own: Partial<StackRecipe>) =>
  scanStack({ size: 64, slices: 4, views: 30, photons: 1e4, seed: 2, kind: "walls", ...own });
const coupled = { coupling: 1 };
const tuningOf = ({ geometry, sinogram }, params = coupled) =>
  withSystem(geometry, (system) => system.tuned({ sinogram }, params));

test("thin, blurred walls get a blur and steering, and far less error than plain TV gives at any strength", () => {
  const scan = stack({ blur: 0.5 });
  const { image, resolved } = tunedWith(scan.geometry, scan, coupled);
  const plain = [0.5, 1, 2].map((smoothing) =>
    rmse(reconstructWith(scan.geometry, scan, { ...coupled, smoothing }).image, scan.truth),
  );
  expect(resolved.blur).toBeGreaterThan(0.25);
  expect(resolved.steering).toBeGreaterThan(0);
  expect(rmse(image, scan.truth)).toBeLessThan(0.85 * Math.min(...plain));
});

test("the blur that is found grows with the scanner's", () => {
  const [sharp, soft] = [0, 1].map((blur) => tuningOf(stack({ kind: "foam", blur })).resolved.blur);
  expect(sharp).toBeLessThan(0.45);
  expect(soft).toBeGreaterThan(sharp + 0.2);
});

test.each([
  ["stripes", (p: number, n: number, levels: Float32Array) => p + 0.02 * (levels[n % 64] - 0.5)],
  ["hardening", (p: number) => p - 0.05 * p * p],
])("%s are no reason to smooth", (_, spoil) => {
  const scan = stack({ kind: "foam", views: 60 });
  const [levels, sound] = [randomValues(64, 1), tunedWith(scan.geometry, scan, coupled)];
  const spoiled = tunedWith(
    scan.geometry,
    { sinogram: scan.sinogram.map((p, n) => spoil(p, n, levels)) },
    coupled,
  );
  expect(spoiled.resolved.strength).toBeLessThan(1.25 * sound.resolved.strength);
  expect(spoiled.resolved.blur).toBeLessThan(sound.resolved.blur + 0.1);
});

test("an even object at a low dose gains no structure", () => {
  const scan = stack({ kind: "even", photons: 300, views: 60 });
  const inner = (image: Float32Array) =>
    image.filter((_, n) => Math.hypot((n % 64) - 31.5, ((n >> 6) % 64) - 31.5) < 24);
  const [tuned, plain] = [tunedWith, reconstructWith].map((solve) =>
    variance(inner(solve(scan.geometry, scan, coupled).image)),
  );
  expect(tuned).toBeLessThan(plain);
});

test("data that were made from pixels get no blur, and are recovered", () => {
  const scan = scanOf(64, { views: 40 });
  const { resolved, metrics } = tunedWith(scan.geometry, scan);
  expect(resolved).toMatchObject({ blur: 0, noiseFloor: 0 });
  expect(metrics.rmse).toBeLessThan(2e-4);
});

test("too few views to hold any out get plain TV", () => {
  expect(tuningOf(scanOf(48, { views: 7, ...gaussian(0.02) }), {}).resolved).toMatchObject({
    blur: 0,
    steering: 0,
  });
});

test("what is given stays, and a weight that is given leaves plain TV", () => {
  const scan = scanOf(48, gaussian(0.02));
  expect(tuningOf(scan, { blur: 0.9, strength: 3 }).resolved).toMatchObject({ blur: 0.9, strength: 3 });
  expect(tuningOf(scan, { noise: 0.02 })).toMatchObject({
    resolved: { blur: 0, steering: 0 },
    trust: undefined,
  });
});

test("a slice that is studied in a patch is tuned about as well as it can be", () => {
  const scan = scanObject("foam", { size: 288, views: 72, photons: 3000, seed: 7 });
  const { resolved, metrics } = tunedWith(scan.geometry, scan);
  const others = [0.6, 1.7].map(
    (smoothing) => reconstructWith(scan.geometry, scan, { ...resolved, smoothing }).metrics.rmse,
  );
  expect(metrics.rmse).toBeLessThan(1.1 * Math.min(...others));
});

test("a dimmer scan is trusted less, and its resolution is about the true one", () => {
  const [bright, dim] = [1e5, 300].map((photons) => {
    const scan = stack({ kind: "foam", photons, blur: 0.5 });
    const { image, trust } = tunedWith(scan.geometry, scan, coupled);
    const middles = [image, scan.truth].map((volume) => volume.subarray(2 * 64 * 64, 3 * 64 * 64));
    expect(
      Math.abs(Math.log(trust.resolution / finestAgreeing(middles[0], middles[1], 64, 0.5))),
    ).toBeLessThan(Math.log(2));
    return trust;
  });
  expect(dim.heldOutError).toBeGreaterThan(3 * bright.heldOutError);
  expect(dim.resolution).toBeGreaterThan(1.2 * bright.resolution);
});

test("two images that share only their slow waves agree down to half of the shortest period", () => {
  const shared = (n: number) =>
    [1, 2, 3, 4, 5, 6, 7, 8].reduce((sum, k) => sum + Math.cos((2 * Math.PI * k * (n % 64)) / 64 + k * k), 0);
  const [a, b] = [1, 2].map((seed) => randomValues(64 * 64, seed).map((u, n) => 3 * u + shared(n)));
  expect(finestAgreeing(a, b, 64, 0.5)).toBeCloseTo(3.5, 0);
  expect(finestAgreeing(a, a, 64, 0.5)).toBe(1);
});
