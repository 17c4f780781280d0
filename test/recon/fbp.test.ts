import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { RESERVED_BYTES } from "../../src/kernels/arena.ts";
import type { Backend } from "../../src/kernels/backends.ts";
import { spreadIndices } from "../../src/numerics/series.ts";
import type { BackProjection } from "../../src/projectors/fbp/fbp.ts";
import { backProjectionFor, filteredBackProjection } from "../../src/projectors/fbp/fbp.ts";
import type { FilterName } from "../../src/projectors/fbp/filter.ts";
import { fourierGridOf } from "../../src/projectors/fbp/gridding.ts";
import { stretchOf } from "../../src/projectors/fbp/profiles.ts";
import { measuredRays } from "../../src/projectors/fbp/rays.ts";
import { memoryNeeded } from "../../src/recon/index.ts";
import { fbpOracle, linear, waves } from "../support/fbp-oracle.ts";
import * as oracle from "../support/oracle.ts";
import { gaussian, scanOf } from "../support/phantoms.ts";
import type { Setup } from "../support/setups.ts";
import { System } from "../support/setups.ts";
import { backends, geometries, randomValues, reconstructWith, withSystem } from "../support/systems.ts";

const phantom = [
  { value: 1, a: 0.8, b: 0.7 },
  { value: 1, a: 0.2, b: 0.3, x: 0.4, y: 0.2, angle: 30 },
];
const fan = { sourceToOrigin: 2.5, sourceToDetector: 4 };
const uneven = Array.from({ length: 200 }, (_, n) => 180 * (n / 200) ** 1.4);

type Rays = { geometry: Setup; sinogram: Float32Array };

/** The image by one way of back-projecting, from an arena that is full of NaN. */
const imageBy = (way: BackProjection, { geometry, sinogram }: Rays, filter: FilterName, backend?: Backend) =>
  withSystem(
    geometry,
    (system) => {
      const { arena } = system.workspace;
      arena.scoped(() => arena.reserve(2 ** 20).values.fill(Number.NaN));
      const rays = measuredRays(sinogram, system.projector.geometry);
      const image = system.workspace.image();
      filteredBackProjection(system.numbers, system.workspace, rays, geometry.pixelSize, filter, image, way);
      const pixels = system.fromGrid(image, 1);
      // Nothing may be left in the zeros around the image.
      const notZero = (values: Float32Array) =>
        values.reduce((count, value) => count + Number(value !== 0), 0);
      expect(notZero(image.values)).toBe(notZero(pixels));
      return pixels;
    },
    backend,
  );

function expectOracle(
  way: BackProjection,
  geometry: Setup,
  filter: FilterName,
  seed: number,
  backend: Backend,
) {
  const sinogram = randomValues(geometry.angles.length * geometry.detectors, seed);
  const image = imageBy(way, { geometry, sinogram }, filter, backend);
  const interpolation =
    way === "direct" ? linear : waves({ ...stretchOf(geometry), ...fourierGridOf(geometry) });
  const wanted = fbpOracle(geometry, sinogram, filter, interpolation);
  const pixels = [0, image.length - 1, ...spreadIndices(image.length, way === "direct" ? 3001 : 101)];
  const errors = pixels.map((pixel) => {
    const { value, scale } = wanted(pixel);
    return Math.abs(image[pixel] - value) / (scale || 1);
  });
  expect(Math.max(...errors)).toBeLessThan(3e-4);
}

describe.each(backends)("fbp on $instructionSet", (backend) => {
  const filters = fc.constantFrom<FilterName>("ramp", "shepp-logan", "hann");

  test.each(["direct", "gridding"] as const)("the way %s matches the oracle", (way) =>
    fc.assert(
      fc.property(geometries, filters, fc.nat(1000), (geometry, filter, seed) =>
        expectOracle(
          way,
          way === "direct" ? geometry : { ...geometry, fan: undefined },
          filter,
          seed,
          backend,
        ),
      ),
      { numRuns: 120 },
    ),
  );

  test.each([
    ["direct", {}],
    ["direct", fan],
    ["gridding", {}],
  ] as const)("%s matches it in several parts and groups of views, for %o", (way, geometry) =>
    expectOracle(way, scanOf(530, { views: 37, detectors: 250, geometry }).geometry, "ramp", 1, backend),
  );

  test.each([
    ["direct", fan],
    ["gridding", {}],
  ])("%s is the same to the bit on any number of threads", (way, geometry) => {
    const scan = scanOf(520, { views: 300, geometry, projection: "analytic" });
    expect(backProjectionFor(scan.geometry)).toBe(way);
    const [alone, together] = [1, 3].map((threads) => {
      const system = new System(scan.geometry, { kernel: backend, threads: () => threads });
      // Teammates take a moment to start.
      const solutions = Array.from({ length: threads }, () => system.solve(scan, { method: "fbp" }));
      system.close();
      return solutions.map(({ image, metrics }) => ({ bytes: Buffer.from(image.buffer), ...metrics }));
    });
    for (const { bytes, residual } of together)
      expect([bytes.equals(alone[0].bytes), residual]).toEqual([true, alone[0].residual]);
  });

  test.each([
    ["half a turn", {}],
    ["a full turn", { geometry: { angles: { stop: 360 } } }],
    ["three quarters of a turn", { geometry: { angles: { stop: 270 } } }],
    ["uneven angles", { geometry: { angles: uneven } }],
    ["an axis off the middle", { detectors: 120, geometry: { center: 50.3 } }],
    ["fine detectors", { geometry: { detectorSpacing: 0.007 } }],
    ["a fan", { geometry: fan }],
    ["a short fan scan", { geometry: { ...fan, angles: { start: 40, stop: 280 } } }],
  ])("gives the phantom's values from %s", (_, request) => {
    const { geometry, sinogram, reference } = scanOf(95, {
      phantom,
      views: 200,
      projection: "analytic",
      ...request,
    });
    const flat = (n: number) =>
      [-4, 0, 4].every((i) => [-4, 0, 4].every((j) => reference[n + 95 * i + j] === reference[n]));
    for (const way of geometry.fan ? (["direct"] as const) : (["direct", "gridding"] as const)) {
      const errors = imageBy(way, { geometry, sinogram }, "hann", backend)
        .map((value, n) => Math.abs(value - reference[n]))
        .filter((_, n) => reference[n] > 0 && flat(n));
      expect(errors.length).toBeGreaterThan(2000);
      expect(Math.max(...errors)).toBeLessThan(0.04);
    }
  });
});

test.each([
  ["exact data", {}],
  ["noisy data", gaussian(0.02)],
  ["few views", { views: 40 }],
  ["coarse detectors", { detectors: 50, geometry: { detectorSpacing: 0.045 } }],
  ["fine detectors", { detectors: 400, geometry: { detectorSpacing: 0.005 } }],
  ["truncated views", { detectors: 80, geometry: { detectorSpacing: 0.015 } }],
  [
    "an offset detector",
    { detectors: 90, geometry: { center: 12.4, detectorSpacing: 1 / 64, angles: { stop: 360 } } },
  ],
])("gridding is as near the truth as the direct way, on %s", (_, request) => {
  const scan = scanOf(128, { views: 200, projection: "analytic", ...request });
  const [direct, gridded] = (["direct", "gridding"] as const).map((way) =>
    oracle.relativeError(imageBy(way, scan, "ramp"), scan.reference),
  );
  expect(gridded / direct).toBeCloseTo(1, 1.4);
});

test("each window passes less noise than the one before", () => {
  const { geometry, sinogram } = scanOf(64, { phantom: [{ value: 0, a: 1, b: 1 }], ...gaussian(1) });
  const [ramp, sheppLogan, hann] = (["ramp", "shepp-logan", "hann"] as const).map((filter) =>
    Math.hypot(...reconstructWith(geometry, { sinogram }, { method: "fbp", filter }).image),
  );
  expect(sheppLogan).toBeLessThan(0.9 * ramp);
  expect(hann).toBeLessThan(0.6 * sheppLogan);
});

test("rays and views that are left out are bridged", () => {
  const { geometry, sinogram, reference } = scanOf(64, { phantom, views: 120, projection: "analytic" });
  const holed = sinogram.map((value, n) => (n % 64 === 30 || Math.floor(n / 64) === 17 ? Number.NaN : value));
  const errorOf = (values: Float32Array) =>
    reconstructWith(geometry, { sinogram: values, reference }, { method: "fbp" }).metrics.rmse;
  expect(errorOf(holed)).toBeLessThan(1.05 * errorOf(sinogram));
});

test("keeps to the bounds and the mask, in any unit", () => {
  const { geometry, sinogram } = scanOf(64, { phantom, views: 90 });
  const free = reconstructWith(geometry, { sinogram }, { method: "fbp" }).image;
  const mask = Uint8Array.from(free, (_, n) => (n % 3) * 100);
  for (const unit of [2 ** -100, 1, 2 ** 100]) {
    const slice = { sinogram: sinogram.map((value) => value * unit), mask };
    const { image } = reconstructWith(geometry, slice, {
      method: "fbp",
      bounds: { min: 0, max: 1.5 * unit },
    });
    const wanted = free.map((value, n) => (mask[n] ? Math.min(Math.max(value, 0), 1.5) * unit : 0));
    expect(oracle.relativeError(image, wanted)).toBeLessThan(1e-6);
  }
});

test("a sinogram with no ray left gives zeros", () => {
  const { geometry, sinogram } = scanOf(16);
  const { image, metrics } = reconstructWith(
    geometry,
    { sinogram: sinogram.fill(Number.NaN) },
    { method: "fbp" },
  );
  expect([oracle.norm(image), metrics.residual]).toEqual([0, 0]);
});

test.each([
  { size: 64, views: 90, residualViews: undefined, tolerance: 1e-5 },
  { size: 1024, views: 200, residualViews: 32, tolerance: 0.05 },
])(
  "the residual of $size pixels a side is exact, or near and marked",
  ({ size, views, residualViews, tolerance }) => {
    const { geometry, sinogram } = scanOf(size, { views, projection: "analytic", ...gaussian(0.01) });
    const holed = sinogram.map((value, n) =>
      n % 97 === 0 || n < 5 * geometry.detectors ? Number.NaN : value,
    );
    withSystem(geometry, (system) => {
      const { image, metrics } = system.solve({ sinogram: holed }, { method: "fbp" });
      const exact = oracle.norm(oracle.minus(system.project(image), holed).filter(Number.isFinite));
      expect(Math.abs(metrics.residual / exact - 1)).toBeLessThan(tolerance);
      expect(metrics.residualViews).toBe(residualViews);
    });
  },
);

test.each([
  { size: 600, detectors: 600, views: 400, pixelSize: 1 },
  { size: 600, detectors: 200, views: 900, pixelSize: 1 },
  { size: 600, detectors: 100, views: 900, pixelSize: 3 },
  { size: 40, detectors: 2000, views: 30, pixelSize: 50 },
])("stays within memoryNeeded for %o", ({ views, ...rest }) => {
  const angles = Array.from({ length: views }, (_, view) => (Math.PI * view) / views);
  const geometry = { ...rest, angles, detectorSpacing: 1, center: rest.detectors / 2 };
  withSystem(geometry, (system) => {
    const { arena } = system.workspace;
    const reserve = arena.reserve.bind(arena);
    let top = 0;
    arena.reserve = (words) => {
      const array = reserve(words);
      top = Math.max(top, array.address + words);
      return array;
    };
    const sinogram = randomValues(views * rest.detectors, 1);
    const { image } = system.solve({ sinogram }, { method: "fbp" });
    expect(4 * top - RESERVED_BYTES + image.byteLength).toBeLessThan(
      memoryNeeded(system.projector, { method: "fbp" }).bytes,
    );
  });
});
