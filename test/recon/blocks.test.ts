import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { operators } from "../../src/contract/algorithm-params.ts";
import { withDefaults } from "../../src/recon/settings.ts";
import * as oracle from "../support/oracle.ts";
import type { Setup } from "../support/setups.ts";
import { backends, perturbationOf, randomValues, reconstructWith, withSystem } from "../support/systems.ts";

/** TV of slices × size², and dual steps toward its proximal point, in float64 and voxel by voxel. */
function plainTv(
  x: Float32Array,
  size: number,
  across: number,
  betas: number[],
  steps: number,
  projected: boolean,
) {
  const axes = [
    { step: 1, count: size, weight: 1 },
    { step: size, count: size, weight: 1 },
    { step: size * size, count: x.length / size ** 2, weight: across },
  ];
  const gradient = (y: ArrayLike<number>, n: number) =>
    axes.map(({ step, count, weight }) =>
      Math.floor(n / step) % count < count - 1 ? weight * (y[n + step] - y[n]) : 0,
    );
  const tau = 0.4 / (2 + across ** 2);
  const q = axes.map(() => new Float64Array(x.length));
  const primal = () =>
    Float64Array.from(x, (value, n) =>
      axes.reduce((y, { step, weight }, a) => y - weight * (q[a][n] - (q[a][n - step] ?? 0)), value),
    );
  for (let s = 0; s < steps; s++) {
    const y = primal();
    for (let n = 0; n < x.length; n++) {
      const [g, beta] = [gradient(y, n), betas[Math.floor(n / size ** 2)]];
      const moved = g.map((part, a) => q[a][n] - tau * part);
      const divisor = projected ? Math.max(beta, Math.hypot(...moved)) : beta + tau * Math.hypot(...g);
      for (const a of axes.keys()) q[a][n] = (moved[a] * beta) / divisor;
    }
  }
  return { y: primal(), objective: x.reduce((sum, _, n) => sum + Math.hypot(...gradient(x, n)), 0) };
}

describe.each(backends)("TV across slices on $instructionSet", (backend) => {
  function check(
    size: number,
    slices: number,
    isCone: boolean,
    spacing: number,
    steps: number,
    warm: boolean,
  ) {
    const cone = isCone ? { rows: 1, centerRow: 0, firstSlice: 0 } : undefined;
    const block = { slices, sliceSpacing: 0.3 * spacing, cone };
    const geometry = {
      angles: [0],
      detectors: 1,
      detectorSpacing: 1,
      center: 0,
      size,
      pixelSize: 0.3,
      fan: cone && { sourceToOrigin: 1000, sourceToDetector: 1000 },
      block,
    };
    const x = randomValues(slices * size * size, size).map((u) => 5 * u - 3);
    const proxSolver = warm ? "warm-start" : "chambolle";
    const settings = withDefaults({ coupling: 0.8, tau: 0.2, proxIterations: steps, proxSolver });
    const shares = Array.from(randomValues(slices, steps), (u) => 0.3 + 2 * u);
    const betas = shares.map((share) => 0.4 * share);
    const wanted = plainTv(x, size, 0.8 / spacing, betas, steps, warm);
    withSystem(
      geometry,
      (system) => {
        const sinogram = new Float32Array(isCone ? 1 : slices).fill(70);
        const equations = system.equations({ sinogram }, { min: null, max: null });
        const perturbation = perturbationOf(equations, settings);
        const [image, y] = [system.toGrid(x, 1 / equations.imageUnit), system.workspace.image()];
        perturbation.perturb(image, 0.4, y, shares);
        const errors = equations.pixelsOf(y).map((value, n) => Math.abs(value - wanted.y[n]));
        expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(2e-5);
        expect(perturbation.value(image) / wanted.objective).toBeCloseTo(1, 5);
      },
      backend,
    );
  }

  test("matches a plain loop, in the layouts of a stack and of a cone", () => {
    const upTo = (min: number, max: number) => fc.integer({ min, max });
    const spacings = fc.constantFrom(0.4, 1, 3);
    fc.assert(
      fc.property(upTo(2, 18), upTo(2, 19), fc.boolean(), spacings, upTo(1, 8), fc.boolean(), check),
      {
        numRuns: 25,
      },
    );
  });

  test.each([false, true])("has no seams between parts or bands (cone: %s)", (isCone) =>
    check(67, 8, isCone, 1, 7, true),
  );
});

describe("a stack", () => {
  const slice: Setup = {
    angles: Array.from({ length: 14 }, (_, view) => 0.45 * view),
    detectors: 30,
    detectorSpacing: 1.5,
    center: 14.2,
    fan: { sourceToOrigin: 60, sourceToDetector: 90 },
    size: 21,
    margin: 2,
    pixelSize: 1,
  };
  const stack = { ...slice, block: { slices: 3, sliceSpacing: 1 } };
  const truth = randomValues(3 * 21 * 21, 5);
  const sinogram = withSystem(stack, (system) => system.project(truth));
  sinogram[500] = Number.NaN;

  test.each(operators)("without coupling gives each slice its own image under %s", (operator) => {
    const params = { preset: "paper", operator, acceptance: false, beta0: 0.1, maxIterations: 3 } as const;
    const mask = Uint8Array.from({ length: 21 * 21 }, (_, n) => n % 7);
    const { image } = reconstructWith(stack, { sinogram, mask }, params);
    const alone = [0, 1, 2].flatMap((k) => [
      ...reconstructWith(slice, { sinogram: sinogram.slice(420 * k, 420 * (k + 1)), mask }, params).image,
    ]);
    // EM starts from one level for the whole block.
    expect(oracle.relativeError(image, alone)).toBeLessThan(operator === "em" ? 5e-3 : 1e-5);
  });

  test("refuses coupling for a method that has no TV across slices", () => {
    expect(() => reconstructWith(stack, { sinogram }, { method: "tv-s", coupling: 1 })).toThrow(
      /belongs to the method "tv-pps"/,
    );
  });
});
