import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { AlgorithmParams } from "../../src/contract/algorithm-params.ts";
import { orderViews } from "../../src/recon/operators/view-order.ts";
import { withDefaults } from "../../src/recon/settings.ts";
import * as oracle from "../support/oracle.ts";
import type { Setup } from "../support/setups.ts";
import { backends, geometries, operatorOf, randomValues, withSystem } from "../support/systems.ts";

const RELAXATION = 1.3;
const unbounded = { min: null, max: null };
type Expected = (views: oracle.Ray[][], x: Float32Array, geometry: Setup) => ArrayLike<number>;

/** Σ factor(ray) · aᵢ. */
const spread = (rays: oracle.Ray[], size: number, factor: (ray: oracle.Ray) => number) =>
  oracle.backProject(
    rays.map(({ row }) => row),
    rays.map(factor),
    size,
  );

describe.each(backends)("operators on $instructionSet", (backend) => {
  /** One application to a random image, on inconsistent data with some rays left out. */
  function applied(geometry: Setup, params: AlgorithmParams, seed: number) {
    const rows = oracle.matrixOf(geometry);
    // A ray whose norm is within rounding of a pixel's width may be used or skipped.
    const borderline = (i: number) => Math.abs(rows[i].squaredNorm / geometry.pixelSize ** 2 - 1) < 1e-3;
    const exact = oracle.project(rows, randomValues(geometry.size ** 2, seed));
    const sinogram = randomValues(rows.length, seed + 1).map((u, i) =>
      u < 0.05 || borderline(i) ? Number.NaN : exact[i] * (0.5 + u),
    );
    const x = randomValues(geometry.size ** 2, seed + 2).map((value) => value + 0.1);
    const rays = oracle.usedRays(rows, sinogram, geometry.pixelSize);
    const viewOf = (index: number) => Math.floor(index / geometry.detectors);
    const views = Array.from(geometry.angles, (_, view) => view)
      .filter((view) => sinogram.some((value, index) => viewOf(index) === view && Number.isFinite(value)))
      .map((view) => rays.filter(({ index }) => viewOf(index) === view));
    const found = withSystem(
      geometry,
      (system) => {
        const equations = system.equations({ sinogram }, unbounded);
        const image = system.toGrid(x, 1 / equations.imageUnit);
        operatorOf(equations, withDefaults(params)).apply(image, RELAXATION, 0);
        return equations.pixelsOf(image);
      },
      backend,
    );
    return { found, views, x };
  }

  const matches = (params: AlgorithmParams, expected: Expected, tolerance = 2e-4) =>
    fc.assert(
      fc.property(geometries, fc.nat(1000), (geometry, seed) => {
        const { found, views, x } = applied(geometry, params, seed);
        expect(oracle.relativeError(found, expected(views, x, geometry))).toBeLessThan(tolerance);
      }),
      { numRuns: 60 },
    );

  test("art is the ray-by-ray sweep", () =>
    matches({ operator: "art" }, (views, x) => oracle.sweep(views.flat(), x, RELAXATION)));

  test("symmetric-art sweeps forward and back", () =>
    matches({ operator: "symmetric-art" }, (views, x) =>
      oracle.sweep([...views.flat(), ...views.flat().reverse()], x, RELAXATION),
    ));

  test("string-averaging averages the strings' ends", () =>
    matches({ operator: "string-averaging", strings: 2 }, (views, x) => {
      const half = Math.floor(views.length / 2);
      const strings = half ? [views.slice(0, half), views.slice(half)] : [views];
      const ends = strings.map((string) => oracle.sweep(string.flat(), x, RELAXATION));
      return x.map((_, n) => ends.reduce((sum, end) => sum + end[n], 0) / ends.length);
    }));

  test("block-iterative adds a block's projections, all from the same x, in a safe share", () =>
    fc.assert(
      fc.property(geometries, fc.nat(1000), (geometry, seed) => {
        const { found, views, x } = applied(geometry, { operator: "block-iterative", blockSize: 5 }, seed);
        const misfit = ({ row, b }: oracle.Ray, image: ArrayLike<number>) => b - oracle.along(row, image);
        const direction = spread(views.flat(), geometry.size, (ray) => misfit(ray, x) / ray.row.squaredNorm);
        fc.pre(oracle.norm(direction) > 0.05 * oracle.norm(x));
        const move = oracle.minus(found, x);
        const share = oracle.dot(move, direction) / oracle.dot(direction, direction);
        expect(
          oracle.relativeError(
            move,
            direction.map((value) => share * value),
          ),
        ).toBeLessThan(2e-3);
        expect(share).toBeGreaterThanOrEqual((0.999 * RELAXATION) / (geometry.detectors * views.length));
        const cost = (image: ArrayLike<number>) =>
          views.flat().reduce((sum, ray) => sum + misfit(ray, image) ** 2 / ray.row.squaredNorm, 0);
        expect(cost(found)).toBeLessThan(cost(x));
      }),
      { numRuns: 60 },
    ));

  test("sart normalises each view by its row and column sums", () =>
    matches({ operator: "sart" }, (views, start, { size, pixelSize }) =>
      views.reduce((x, rays) => {
        const ones = x.map(() => 1);
        const update = spread(
          rays,
          size,
          ({ row, b }) => (b - oracle.along(row, x)) / oracle.along(row, ones),
        );
        const sums = spread(rays, size, () => 1);
        return x.map((value, n) => value + (RELAXATION * update[n]) / Math.max(sums[n], 0.01 * pixelSize));
      }, Float64Array.from(start)),
    ));

  test("em multiplies by the back-projected ratios", () =>
    matches({ operator: "em" }, (views, x, { size, pixelSize }) => {
      const ratios = spread(views.flat(), size, ({ row, b }) => b / oracle.along(row, x));
      const sums = spread(views.flat(), size, () => 1);
      return x.map(
        (value, n) =>
          value * Math.max(0, 1 + RELAXATION * (ratios[n] / Math.max(sums[n], 0.01 * pixelSize) - 1)),
      );
    }));
});

test("the golden order visits every view once, each far from the last", () => {
  const angles = Array.from({ length: 180 }, (_, view) => (view * Math.PI) / 180);
  const geometry = { angles, detectors: 4, detectorSpacing: 1, center: 1.5, size: 4, pixelSize: 1 };
  const order = withSystem(geometry, (system) =>
    orderViews(system.equations({ sinogram: new Float32Array(720) }, unbounded), "golden"),
  );
  expect(order.toSorted((a, b) => a - b)).toEqual(Array.from(angles.keys()));
  const steps = order.slice(1).map((view, n) => 90 - Math.abs(90 - Math.abs(view - order[n])));
  expect(steps.filter((step) => step >= 20).length).toBeGreaterThan(0.9 * steps.length);
});
