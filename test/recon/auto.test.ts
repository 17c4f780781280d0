import { expect, test, vi } from "vitest";
import { randomPhantom } from "../../bench/random-phantom.ts";
import { coverageOf } from "../../src/geometry/coverage.ts";
import { estimateAttenuation, estimateNoise } from "../../src/recon/auto/estimates.ts";
import * as oracle from "../support/oracle.ts";
import { relativeError } from "../support/oracle.ts";
import { gaussian, scanOf } from "../support/phantoms.ts";
import { System } from "../support/setups.ts";
import { reconstructWith, withSystem } from "../support/systems.ts";

test.each([
  [0, 60, 0.00097],
  [0, 90, 0.00046],
  [0, 120, 0.00022],
  [0.001, 60, 0.008],
  [0.001, 90, 0.005],
  [0.001, 120, 0.004],
  [0.01, 60, 0.035],
  [0.01, 90, 0.028],
  [0.01, 120, 0.025],
])("Shepp-Logan with σ = %d from %d views comes within %d", (sigma, views, limit) => {
  const scan = scanOf(200, { views, detectors: 201, seed: 7, ...gaussian(sigma) });
  const { metrics } = reconstructWith(scan.geometry, scan);
  expect(metrics.rmse).toBeLessThan(limit);
  expect(metrics.stopReason).toBe("converged");
});

const noisy = scanOf(96, {
  phantom: randomPhantom(2000),
  projection: "analytic",
  views: 40,
  ...gaussian(0.01),
});
const neutral = reconstructWith(noisy.geometry, noisy);

test.each([1e-3, 1e3])("data × %d give the image × the same, and the same choices", (factor) => {
  const { image, resolved, metrics } = reconstructWith(noisy.geometry, {
    sinogram: noisy.sinogram.map((value) => value * factor),
  });
  expect(
    relativeError(
      image,
      neutral.image.map((value) => value * factor),
    ),
  ).toBeLessThan(1e-4);
  expect(metrics.iterations).toBe(neutral.metrics.iterations);
  expect(resolved.beta0 / factor / neutral.resolved.beta0).toBeCloseTo(1, 2);
});

test("another unit of length only scales the image", () => {
  const { detectorSpacing, pixelSize } = noisy.geometry;
  const { image } = reconstructWith(
    { ...noisy.geometry, detectorSpacing: 70 * detectorSpacing, pixelSize: 70 * pixelSize },
    noisy,
  );
  expect(
    relativeError(
      image.map((value) => 70 * value),
      neutral.image,
    ),
  ).toBeLessThan(1e-4);
});

test("what was resolved, sent again, gives the same image", () => {
  const again = reconstructWith(noisy.geometry, noisy, JSON.parse(JSON.stringify(neutral.resolved)));
  expect(again.resolved).toEqual(neutral.resolved);
  expect(again.image).toEqual(neutral.image);
});

test("smoothing lowers the total variation, and neutral is best", () => {
  const [rough, smooth] = [0.2, 5].map(
    (smoothing) => reconstructWith(noisy.geometry, noisy, { ...neutral.resolved, smoothing }).metrics,
  );
  expect(rough.objective).toBeGreaterThan(1.05 * neutral.metrics.objective);
  expect(smooth.objective).toBeLessThan(0.95 * neutral.metrics.objective);
  expect(neutral.metrics.rmse).toBeLessThan(Math.min(rough.rmse, smooth.rmse));
});

test("progress rises toward the stop, not toward the cap on iterations", () => {
  const fractions: number[] = [];
  withSystem(noisy.geometry, (system) =>
    system.solve(noisy, neutral.resolved, {
      onProgress: ({ fraction, record }) => record && fractions.push(fraction),
    }),
  );
  expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
  expect(fractions.length).toBeLessThan(0.7 * neutral.resolved.maxIterations);
  expect(fractions.at(-1)).toBeGreaterThan(0.9);
  expect(fractions.at(-1)).toBeLessThanOrEqual(1);
});

test("a value that the user gives wins", () => {
  const given = {
    beta0: 0.02,
    gamma: 0.9,
    relaxation: 0.7,
    maxIterations: 3,
    proxIterations: 2,
    tolerance: 0,
  };
  const { resolved, metrics } = reconstructWith(noisy.geometry, noisy, given);
  expect(resolved).toMatchObject(given);
  expect(metrics.history.map(({ beta }) => beta)).toEqual([0.02, 0.02 * 0.9, 0.02 * 0.9 * 0.9]);
});

test("noise and attenuation are estimated from the sinogram", () => {
  const { sinogram, geometry } = scanOf(128, {
    phantom: [{ value: 3, a: 0.5, b: 0.5 }],
    projection: "analytic",
    ...gaussian(0.02),
  });
  expect(estimateNoise(sinogram, geometry) / 0.02).toBeCloseTo(1, 0.7);
  expect(estimateAttenuation(sinogram, geometry, geometry.detectorSpacing) / 3).toBeCloseTo(1, 1);
});

test("a missing wedge is told from sparse views", () => {
  const span = (degrees: number[]) =>
    (coverageOf(
      degrees.map((angle) => (angle * Math.PI) / 180),
      Math.PI,
    ).span *
      180) /
    Math.PI;
  expect(span([0, 45, 90, 135])).toBeCloseTo(180);
  expect(span([170, 175, 180, 185, 190, 195])).toBeCloseTo(30);
});

test("smoothing acts within one run, and more of it gives a smoother image", () => {
  const runs = [0.3, 1, 3].map((smoothing) => {
    const system = new System(noisy.geometry);
    let sweeps = 0;
    const { metrics } = system.solve(noisy, system.resolve(noisy, { smoothing }), {
      onState: ({ sweep }) => {
        if (!sweep) sweeps++;
      },
    });
    system.close();
    expect(sweeps).toBe(metrics.iterations);
    return metrics;
  });
  expect(runs[2].history[0].beta).toBeCloseTo(3 * runs[1].history[0].beta, 9);
  expect(runs[0].objective).toBeGreaterThan(1.1 * runs[1].objective);
  expect(runs[1].objective).toBeGreaterThan(1.1 * runs[2].objective);
});

test("the weight follows each slice's own noise, whichever slice the plan was made from", () => {
  const { resolved } = reconstructWith(noisy.geometry, noisy);
  const other = scanOf(96, {
    phantom: randomPhantom(2000),
    projection: "analytic",
    views: 40,
    ...gaussian(0.08),
  });
  const errorWith = (params) => reconstructWith(other.geometry, other, params).metrics.rmse;
  expect(errorWith(resolved)).toBeLessThan(1.03 * errorWith({}));
  expect(errorWith(resolved)).toBeLessThan(0.7 * errorWith({ noise: resolved.noise }));
});

test("one wild ray does not flatten the image", () => {
  const sinogram = noisy.sinogram.with(20 * 96 + 40, noisy.sinogram[20 * 96 + 40] + 0.5);
  const { objective } = reconstructWith(noisy.geometry, { sinogram }).metrics;
  expect(objective).toBeGreaterThan(0.85 * neutral.metrics.objective);
});

test("the history has the misfit that the sweeps met, and ends on that of the image", () => {
  const exact = reconstructWith(noisy.geometry, noisy, { ...neutral.resolved, exactResiduals: true });
  expect(exact.image).toEqual(neutral.image);
  const [met, measured] = [neutral, exact].map(({ metrics }) =>
    metrics.history.map(({ residual }) => residual),
  );
  expect(met[0]).toBeGreaterThan(2 * measured[0]);
  expect(Math.abs(met.at(-2) / measured.at(-2) - 1)).toBeLessThan(0.1);
  const misfit = oracle.minus(oracle.project(oracle.matrixOf(noisy.geometry), neutral.image), noisy.sinogram);
  expect([met.at(-1), neutral.metrics.residual]).toEqual(
    [0, 0].map(() => expect.closeTo(oracle.norm(misfit), 4)),
  );
});

test("a run projects its image only once, for the last residual", () => {
  withSystem(noisy.geometry, (system) => {
    const project = vi.spyOn(system.projector, "forward");
    system.solve(noisy, neutral.resolved);
    expect(project).toHaveBeenCalledOnce();
  });
});

test("progress moves within the first sweep", () => {
  const reports = [];
  withSystem(noisy.geometry, (system) =>
    system.solve(noisy, neutral.resolved, { onProgress: (report) => reports.push(report) }),
  );
  expect(reports[0].record).toBeUndefined();
  expect(reports[0].fraction).toBeGreaterThan(0);
});

test.each([8, 12])("from %d views the schedule ends near where a far longer one does", (views) => {
  const scan = scanOf(96, {
    phantom: randomPhantom(views),
    projection: "analytic",
    views,
    ...gaussian(0.002),
  });
  const errorWith = (params) => reconstructWith(scan.geometry, scan, params).metrics.rmse;
  expect(errorWith({})).toBeLessThan(1.05 * errorWith({ maxIterations: 200 }));
});

test("a slice of air that reads below zero stays empty under the plan of a full one", () => {
  const air = scanOf(96, { phantom: [{ value: 0, a: 0.5, b: 0.5 }], views: 40, ...gaussian(0.001) });
  const sinogram = air.sinogram.map((value) => value - 0.004);
  const { image } = reconstructWith(noisy.geometry, { sinogram }, neutral.resolved);
  expect(Math.max(...image)).toBeLessThan(0.002 * neutral.resolved.attenuation);
});
