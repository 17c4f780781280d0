import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { AlgorithmParams, methods, operators } from "../../src/contract/algorithm-params.ts";
import { checked } from "../../src/contract/parse.ts";
import { rmse } from "../../src/numerics/quality.ts";
import { checkAlgorithm } from "../../src/recon/index.ts";
import * as oracle from "../support/oracle.ts";
import { gaussian, scanOf } from "../support/phantoms.ts";
import { backends, geometries, randomValues, reconstructWith, tunedWith } from "../support/systems.ts";

const fan = { sourceToOrigin: 3, sourceToDetector: 5 };
const scan = scanOf(48);
const paper = (params: AlgorithmParams, slice = scan) =>
  reconstructWith(slice.geometry, slice, { preset: "paper", ...params });

describe.each([
  ["parallel", scanOf(63, { detectors: 70, geometry: { center: 33.2 } })],
  ["fan", scanOf(50, { geometry: fan })],
])("the paper preset after 8 iterations, %s beam", (_, slice) => {
  const wanted = oracle.superiorized(slice.geometry, slice.sinogram, 8);

  test.each(backends)("matches the oracle on $instructionSet", (backend) => {
    const { image, metrics } = reconstructWith(
      slice.geometry,
      slice,
      { preset: "paper", maxIterations: 8 },
      backend,
    );
    expect(oracle.relativeError(image, wanted.image)).toBeLessThan(1e-4);
    expect(metrics.history.map(({ beta, trials }) => [beta, trials])).toEqual(
      wanted.history.map(({ beta, trials }) => [beta, trials]),
    );
    expect(metrics.residual / wanted.history[7].residual).toBeCloseTo(1, 3);
    expect(metrics.objective / wanted.history[7].objective).toBeCloseTo(1, 3);
    expect(metrics.rmse).toBe(rmse(image, slice.reference));
    expect(metrics.stopReason).toBe("max-iterations");
  });
});

describe("stopping", () => {
  test("converges at the first iterate below ε", () => {
    const { stopReason, history } = paper({ epsilon: 0.5 }).metrics;
    expect(stopReason).toBe("converged");
    expect(history.map(({ residual }) => residual < 0.5)).toEqual(
      history.map((_, n) => n === history.length - 1),
    );
  });

  test("stalls on noise, and returns the last accepted iterate", () => {
    const noisy = scanOf(32, { views: 60, ...gaussian(0.05) });
    const { image, metrics } = paper({}, noisy);
    expect(metrics.stopReason).toBe("stalled");
    const residuals = metrics.history.map(({ residual }) => residual);
    expect(residuals).toEqual(residuals.toSorted((a, b) => b - a));
    const misfit = oracle.minus(oracle.project(oracle.matrixOf(noisy.geometry), image), noisy.sinogram);
    expect(oracle.norm(misfit)).toBeCloseTo(metrics.residual, 4);
    expect(metrics.residual).toBe(residuals.at(-1));
  });

  test("plain has no test, so it runs on", () => {
    const { metrics } = paper(
      { method: "plain", maxIterations: 60 },
      scanOf(32, { views: 60, ...gaussian(0.05) }),
    );
    expect(metrics).toMatchObject({ stopReason: "max-iterations", iterations: 60 });
  });

  test.each(methods)("zeros and missing rays give a zero image with %s", (method) => {
    for (const value of [0, Number.NaN]) {
      const { image, metrics } = reconstructWith(
        scan.geometry,
        { sinogram: scan.sinogram.map(() => value) },
        { method },
      );
      expect(image.some(Boolean)).toBe(false);
      expect(metrics).toMatchObject({ stopReason: "converged", residual: 0 });
    }
  });
});

test("the normalized distance divides each term by its row's norm", () => {
  const { image, metrics } = paper({ distance: "normalized", maxIterations: 3 });
  const rays = oracle.usedRays(oracle.matrixOf(scan.geometry), scan.sinogram, scan.geometry.pixelSize);
  const terms = rays.map(({ row, b }) => (oracle.along(row, image) - b) / Math.sqrt(row.squaredNorm));
  expect(metrics.residual / oracle.norm(terms)).toBeCloseTo(1, 4);
});

test("the image keeps to its bounds and its mask", () => {
  const mask = new Uint8Array(48 * 48).map((_, n) => (n % 48 < 40 ? 255 : 0));
  const { image } = reconstructWith(scan.geometry, { ...scan, mask }, { bounds: { min: 0.125, max: 0.5 } });
  expect(image.filter((_, n) => !mask[n]).some(Boolean)).toBe(false);
  const inside = image.filter((_, n) => mask[n] > 0);
  expect([Math.min(...inside), Math.max(...inside)]).toEqual([0.125, 0.5]);
});

test("a margin is solved for and cropped", () => {
  const { image } = tunedWith({ ...scan.geometry, size: 28, margin: 10 }, { sinogram: scan.sinogram });
  const middle = scan.reference.filter((_, n) =>
    [n % 48, Math.floor(n / 48)].every((i) => i >= 10 && i < 38),
  );
  expect(rmse(image, middle)).toBeLessThan(0.002);
});

test("runaway momentum is cut", () => {
  const { image } = reconstructWith(scan.geometry, scan, {
    momentum: 0.99,
    relaxation: 1.9,
    relaxationDecay: 1,
  });
  expect(Math.max(...image)).toBeLessThan(5);
});

describe.each([
  ["parallel", {}],
  ["fan", fan],
])("all methods agree on the scale, %s beam", (_, geometry) => {
  const disc = scanOf(40, {
    phantom: [{ value: 7, a: 0.6, b: 0.6, x: 0.1 }],
    views: 48,
    geometry,
    image: { pixelSize: 0.03 },
  });
  const combinations = methods.flatMap((method) =>
    method === "fbp" ? [{ method }] : operators.map((operator) => ({ method, operator })),
  );
  test.each(combinations)("$method with $operator", (params) => {
    const { image } = reconstructWith(disc.geometry, disc, params);
    const core = image.filter((_, n) => Math.hypot((n % 40) - 21.5, Math.floor(n / 40) - 19.5) < 8);
    expect(core.reduce((sum, value) => sum + value) / core.length / 7).toBeCloseTo(1, 1);
  });
});

test.each([
  [{ method: "fbp", beta0: 1 }, /beta0.*"fbp" does not iterate/],
  [{ method: "plain", gamma: 0.5 }, /gamma.*no perturbation/],
  [{ method: "tv-s", tau: 0.1 }, /tau.*"tv-pps"/],
  [{ filter: "hann" }, /filter.*"fbp"/],
  [{ blockSize: 3 }, /blockSize.*"block-iterative"/],
  [{ operator: "sart", strings: 3 }, /strings.*"string-averaging"/],
  [{ operator: "em", viewOrder: "golden" }, /viewOrder.*all views at once/],
  [{ preset: "paper", smoothing: 2 }, /smoothing.*"auto"/],
  [{ preset: "paper", weight: 2 }, /relaxationDecay below 1/],
  [{ operator: "sart", groups: 3 }, /groups.*"art"/],
  [{ method: "l1-pps", adaptive: true }, /adaptive.*weighs TV/],
  [{ adaptive: true, relaxationDecay: 1 }, /adaptive.*relaxationDecay below 1/],
  [{ bounds: { max: -1 } }, /max \(-1\) must be above.*min \(0\)/],
])("%j is refused with the reason", (params, reason) => expect(() => checkAlgorithm(params)).toThrow(reason));

test("whatever passes validation ends, with finite numbers that pass it again", () => {
  const { constantFrom: any } = fc;
  const common = {
    bounds: any({ min: null }, { min: 1e30 }, { min: -1e30, max: 1e-30 }),
    relaxation: any(1e-300, 1, 1.999999),
    relaxationDecay: any(1e-300, 1),
    momentum: any(0, 0.999999),
  };
  const perturbing = {
    beta0: any(5e-324, 1, 1e150),
    gamma: any(5e-324, 0.5, 1 - 1e-15),
    weight: any(0, 1e150),
    acceptance: fc.boolean(),
    adaptive: fc.boolean(),
    groups: any(1, 3, 1e9),
    exactResiduals: fc.boolean(),
  };
  const rest = {
    smoothing: any(0.001, 1000),
    noise: any(0, 1e60),
    attenuation: any(1e-60, 1e60),
    distance: any("normalized"),
    epsilon: any(0),
  };
  const optional = fc.record(
    { ...common, ...perturbing, ...rest, operator: any(...operators), preset: any("paper") },
    { requiredKeys: [] },
  );
  const accepted = (params: AlgorithmParams) => {
    try {
      return Boolean(checkAlgorithm(params));
    } catch {
      return false;
    }
  };
  fc.assert(
    fc.property(
      geometries,
      any(...methods),
      optional,
      any(1e-25, 1, -1, 1e25),
      (geometry, method, extras, scale) => {
        const params = { method };
        for (const [key, value] of Object.entries({ maxIterations: 12, ...extras })) {
          if (accepted({ ...params, [key]: value })) params[key] = value;
        }
        const small = { ...geometry, size: Math.min(geometry.size, 20) };
        const sinogram = randomValues(small.angles.length * small.detectors, 1).map((u) => scale * (u - 0.2));
        const { image, metrics, resolved } = reconstructWith(small, { sinogram }, params);
        expect(image.every(Number.isFinite)).toBe(true);
        expect(JSON.stringify(metrics)).not.toContain("null");
        expect(accepted(checked(AlgorithmParams, JSON.parse(JSON.stringify(resolved)), "algorithm"))).toBe(
          true,
        );
      },
    ),
    { numRuns: 1000 },
  );
});

test.each(backends)(
  "groups share β, and each follows a perturbation, as in the oracle on $instructionSet",
  (backend) => {
    const { geometry, sinogram } = scanOf(30, { views: 12 });
    const params = {
      preset: "paper",
      acceptance: false,
      groups: 3,
      beta0: 0.06,
      relaxation: 0.7,
      maxIterations: 2,
    };
    const rays = oracle.usedRays(oracle.matrixOf(geometry), sinogram, geometry.pixelSize);
    let x = new Float64Array(30 * 30);
    for (const beta of [0.06, 0.03]) {
      for (const group of [0, 1, 2]) {
        const own = rays.filter(({ index }) => Math.floor(index / (4 * geometry.detectors)) === group);
        x = oracle.sweep(own, oracle.tvProximal(x, 30, beta / 3), 0.7).map((value) => Math.max(value, 0));
      }
    }
    expect(
      oracle.relativeError(reconstructWith(geometry, { sinogram }, params, backend).image, x),
    ).toBeLessThan(1e-4);
  },
);
