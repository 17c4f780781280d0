import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { AlgorithmParams } from "../../src/contract/algorithm-params.ts";
import { withDefaults } from "../../src/recon/settings.ts";
import * as oracle from "../support/oracle.ts";
import { backends, perturbationOf, randomValues, withSystem } from "../support/systems.ts";

describe.each(backends)("perturbations on $instructionSet", (backend) => {
  /** The perturbed image and the first one's objective, on data whose scale is far from 1. */
  function perturbed(params: AlgorithmParams, x: Float32Array, beta: number) {
    const geometry = {
      angles: [0],
      detectors: 1,
      detectorSpacing: 1,
      center: 0,
      size: Math.sqrt(x.length),
      pixelSize: 0.3,
    };
    return withSystem(
      geometry,
      (system) => {
        const equations = system.equations({ sinogram: Float32Array.of(70) }, { min: null, max: null });
        const perturbation = perturbationOf(equations, withDefaults(params));
        const [image, y] = [system.toGrid(x, 1 / equations.imageUnit), system.workspace.image()];
        perturbation.perturb(image, beta, y);
        return { y: equations.pixelsOf(y), objective: perturbation.value(image) };
      },
      backend,
    );
  }

  const matches = (params: AlgorithmParams, step, objectiveOf) =>
    fc.assert(
      fc.property(
        fc.integer({ min: 1, max: 40 }),
        fc.nat(1000),
        fc.constantFrom(1e-3, 0.1, 0.7, 10),
        (size, seed, beta) => {
          const x = randomValues(size * size, seed).map((u) => (u < 0.3 ? 0 : 5 * u - 3));
          const { y, objective } = perturbed(params, x, beta);
          expect(oracle.norm(oracle.minus(y, step(x, size, beta)))).toBeLessThanOrEqual(
            1e-5 * oracle.norm(x),
          );
          expect(oracle.relativeError([objective], [objectiveOf(x, size)])).toBeLessThan(1e-6);
        },
      ),
      { numRuns: 25 },
    );

  const sum = (values: Float32Array) => values.reduce((total, value) => total + value, 0);
  const count = (x: Float32Array) => x.filter(Boolean).length;

  test("tv-pps is Chambolle's iteration", () =>
    matches({ method: "tv-pps" }, oracle.tvProximal, oracle.totalVariation));

  test("tv-s steps against a unit subgradient", () =>
    matches({ method: "tv-s" }, oracle.tvSubgradientStep, oracle.totalVariation));

  test("l1-pps shrinks by β", () =>
    matches(
      { method: "l1-pps" },
      (x, _, beta) => x.map((v) => Math.sign(v) * Math.max(Math.abs(v) - beta, 0)),
      (x) => sum(x.map(Math.abs)),
    ));

  test("l2-pps divides by 1 + β", () =>
    matches(
      { method: "l2-pps" },
      (x, _, beta) => x.map((v) => v / (1 + beta)),
      (x) => oracle.dot(x, x) / 2,
    ));

  test("l0-pps cuts at β under paper, and at √(2β) otherwise", () => {
    matches(
      { method: "l0-pps", preset: "paper" },
      (x, _, beta) => x.map((v) => (Math.abs(v) > beta ? v : 0)),
      count,
    );
    matches(
      { method: "l0-pps" },
      (x, _, beta) => x.map((v) => (Math.abs(v) > Math.sqrt(2 * beta) ? v : 0)),
      count,
    );
  });

  test("the warm-start solver reaches the same proximal point", () => {
    const x = randomValues(15 * 15, 1);
    const { y } = perturbed({ proxSolver: "warm-start", proxIterations: 1000, tau: 0.24 }, x, 0.1);
    expect(oracle.relativeError(y, oracle.tvProximal(x, 15, 0.1, 5000))).toBeLessThan(1e-3);
    expect(oracle.relativeError(y, x)).toBeGreaterThan(0.1);
  });

  test("an image that is cut into parts has no seams", () => {
    const x = randomValues(515 * 515, 2);
    const { y } = perturbed({ proxIterations: 19 }, x, 0.5);
    const wanted = oracle.tvProximal(x, 515, 0.5, 19);
    expect(y.reduce((most, value, n) => Math.max(most, Math.abs(value - wanted[n])), 0)).toBeLessThan(1e-5);
  });

  test.each([1e-300, 1e300])("β = %d gives a finite image", (beta) => {
    for (const method of ["tv-pps", "tv-s", "l1-pps", "l2-pps", "l0-pps"] as const) {
      expect(perturbed({ method }, randomValues(81, 3).map(Math.round), beta).y.every(Number.isFinite)).toBe(
        true,
      );
    }
  });
});
