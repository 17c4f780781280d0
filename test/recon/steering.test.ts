import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { tapsOf } from "../../src/recon/regularizers/blur.ts";
import { withDefaults } from "../../src/recon/settings.ts";
import { backends, perturbationOf, randomValues, withSystem } from "../support/systems.ts";

type Vector = number[];
const dot = (a: Vector, b: Vector) => a.reduce((sum, value, n) => sum + value * b[n], 0);
const times = (matrix: Vector[], v: Vector) => matrix.map((row) => dot(row, v));

/** By Gauss and Jordan. */
function inverse(matrix: Vector[]) {
  const rows = matrix.map((row, i) => [...row, ...row.map((_, j) => Number(i === j))]);
  for (const i of rows.keys()) {
    rows[i] = rows[i].map((value) => value / rows[i][i]);
    for (const k of rows.keys())
      if (k !== i) rows[k] = rows[k].map((value, j) => value - rows[k][i] * rows[i][j]);
  }
  return rows.map((row) => row.slice(rows.length));
}

/** Columns, rows and slices. */
const axesOf = (counts: Vector) =>
  counts.map((count, a) => ({ count, step: counts.slice(0, a).reduce((p, c) => p * c, 1) }));
const placeOf = (counts: Vector, n: number) =>
  axesOf(counts).map(({ count, step }) => Math.floor(n / step) % count);
const indexOf = (counts: Vector, place: Vector) =>
  dot(
    axesOf(counts).map(({ step }) => step),
    place,
  );

function plainBlur(x: ArrayLike<number>, counts: Vector, sigmas: Vector) {
  return axesOf(counts).reduce((last, { count, step }, a) => {
    const taps = tapsOf(sigmas[a] ** 2);
    return last.map((_, n) => {
      const own = Math.floor(n / step) % count;
      let sum = 0;
      for (let t = 1 - taps.length; t < taps.length; t++) {
        const folded = (own + t + 20 * count) % (2 * count);
        sum += taps[Math.abs(t)] * last[n + step * (Math.min(folded, 2 * count - 1 - folded) - own)];
      }
      return sum;
    });
  }, Float64Array.from(x));
}

/** Projected dual steps toward the proximal point of TV that is steered by x itself. */
function plainSteered(
  x: Float32Array,
  counts: Vector,
  weights: Vector,
  kappa: number,
  beta: number,
  steps: number,
) {
  const axes = axesOf(counts);
  const gradient = (y: ArrayLike<number>, n: number) =>
    axes.map(({ step, count }, a) =>
      placeOf(counts, n)[a] < count - 1 ? weights[a] * (y[n + step] - y[n]) : 0,
    );
  const cells = counts.map((count) => Math.ceil(count / 2));
  const cellOf = (n: number) =>
    indexOf(
      cells,
      placeOf(counts, n).map((index) => index >> 1),
    );
  const J = axes.map(() => axes.map(() => new Float64Array(cells[0] * cells[1] * cells[2])));
  for (let n = 0; n < x.length; n++) {
    // A cell that is cut short is filled up with its own voxels.
    const share = placeOf(counts, n).reduce(
      (part, index, a) => part * (index % 2 === 0 && index === counts[a] - 1 ? 1 : 1 / 2),
      1,
    );
    const g = gradient(x, n);
    for (const a of axes.keys()) for (const b of axes.keys()) J[a][b][cellOf(n)] += share * g[a] * g[b];
  }
  const smooth = J.map((row) =>
    row.map((entry) =>
      plainBlur(
        entry,
        cells,
        weights.map((weight) => weight * Math.SQRT1_2),
      ),
    ),
  );
  const M = Array.from(smooth[0][0], (_, cell) => {
    const scale = 1 / (kappa ** 2 + smooth.reduce((trace, row, a) => trace + row[a][cell], 0) / 100);
    const isLast = placeOf(cells, cell).map((index, a) => index === cells[a] - 1);
    return smooth.map((row, a) =>
      row.map((entry, b) =>
        a === b ? 1 + scale * entry[cell] : isLast[a] || isLast[b] ? 0 : scale * entry[cell],
      ),
    );
  });
  const [S, tau] = [M.map(inverse), 0.4 / dot(weights, weights)];
  const q = Array.from(x, () => [0, 0, 0]);
  const primal = () =>
    Float64Array.from(x, (value, n) =>
      axes.reduce((y, { step }, a) => y - weights[a] * (q[n][a] - (q[n - step]?.[a] ?? 0)), value),
    );
  for (let s = 0; s < steps; s++) {
    const y = primal();
    for (const n of q.keys()) {
      const moved = times(S[cellOf(n)], gradient(y, n)).map((part, a) => q[n][a] - tau * part);
      const norm = Math.sqrt(dot(moved, times(M[cellOf(n)], moved)));
      q[n] = moved.map((part) => (part * beta) / Math.max(beta, norm));
    }
  }
  return primal();
}

test("a blur's taps sum to 1, and have its variance", () => {
  for (const sigma of [0, 0.2, 0.7, 0.72, 1.3, 2]) {
    const taps = tapsOf(sigma ** 2);
    expect(
      2 *
        dot(
          taps,
          taps.map(() => 1),
        ) -
        taps[0],
    ).toBeCloseTo(1, 12);
    expect(
      2 *
        dot(
          taps,
          taps.map((_, t) => t * t),
        ),
    ).toBeCloseTo(sigma ** 2, 12);
  }
});

describe.each(backends)("on $instructionSet", (backend) => {
  function check(
    size: number,
    slices: number,
    isCone: boolean,
    spacing: number,
    blur: number,
    steps: number,
  ) {
    const cone = isCone && slices > 1 ? { rows: 1, centerRow: 0, firstSlice: 0 } : undefined;
    const fan = cone && { sourceToOrigin: 1000, sourceToDetector: 1000 };
    const geometry = {
      angles: [0],
      detectors: 1,
      detectorSpacing: 1,
      center: 0,
      size,
      pixelSize: 0.3,
      fan,
      block: { slices, sliceSpacing: 0.3 * spacing, cone },
    };
    const [counts, weights] = [
      [size, size, slices],
      [1, 1, slices > 1 ? 0.8 / spacing : 0],
    ];
    const x = randomValues(slices * size * size, size).map(
      (u, n) => u + 3 * Math.sign(Math.sin(dot(placeOf(counts, n), [0.5, 0.3, 0.4]))),
    );
    const settings = withDefaults({
      coupling: 0.8,
      tau: 0.2,
      proxIterations: steps,
      proxSolver: "warm-start",
      blur,
      steering: 0.5,
      attenuation: 24,
    });
    withSystem(
      geometry,
      (system) => {
        const equations = system.equations(
          { sinogram: new Float32Array(cone ? 1 : slices).fill(70) },
          { min: null, max: null },
        );
        const perturbation = perturbationOf(equations, settings);
        const [image, y] = [system.toGrid(x, 1 / equations.imageUnit), system.workspace.image()];
        const worst = (wanted: Float64Array) =>
          equations.pixelsOf(y).reduce((most, value, n) => Math.max(most, Math.abs(value - wanted[n])), 0);
        perturbation.follow(image);
        perturbation.perturb(image, 0.4, y);
        expect(worst(plainSteered(x, counts, weights, 1, 0.4, steps))).toBeLessThan(1e-4);

        const blurred = plainBlur(
          x,
          counts,
          weights.map((weight) => weight * blur),
        );
        perturbation.blur(y.address, image.address);
        expect(worst(blurred)).toBeLessThan(1e-5);
        perturbation.blur(y.address, image.address, 1, -3);
        expect(worst(blurred.map((value) => -2 * value))).toBeLessThan(2e-5);
        // The zeros around the image are still there.
        expect(y.values.filter(Boolean).length).toBeLessThanOrEqual(x.length);
      },
      backend,
    );
  }

  test("the blur and steered TV match plain loops, in a slice, a stack and a cone", () => {
    const upTo = (min: number, max: number) => fc.integer({ min, max });
    const [spacings, blurs] = [fc.constantFrom(0.5, 1, 3), fc.constantFrom(0.3, 0.9, 2)];
    fc.assert(fc.property(upTo(2, 19), upTo(1, 7), fc.boolean(), spacings, blurs, upTo(1, 4), check), {
      numRuns: 15,
    });
  });

  test.each([false, true])("they have no seams between parts (cone: %s)", (isCone) =>
    check(67, 8, isCone, 1, 0.9, 2),
  );
  test("or between the vectors of a tall column", () => check(5, 37, true, 1, 0.9, 2));
});
