import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { doublesIn, ViewKernels } from "../../src/kernels/views.ts";
import { backends, randomValues } from "../support/systems.ts";

const sinograms = fc
  .record({
    views: fc.constantFrom(1, 7, 700),
    detectors: fc.integer({ min: 1, max: 70 }),
    seed: fc.nat(1000),
  })
  .map(({ views, detectors, seed }) => ({
    detectors,
    values: randomValues(views * detectors, seed).map((u) => (u < 0.1 ? Number.NaN : 9 * u * u - 1)),
    table: randomValues(detectors, seed + 1).map((u) => 10 + 1000 * u),
  }));

function expectNear(found: ArrayLike<number>, wanted: ArrayLike<number>, share: number, floor = 0) {
  const isOff = (value: number, n: number) =>
    !Object.is(found[n], value) && !(Math.abs(found[n] - value) <= share * (Math.abs(value) + floor));
  expect(Array.from(wanted).findIndex(isOff)).toBe(-1);
}

describe.each(backends)("the passes over a sinogram on $instructionSet", (backend) => {
  const kernels = new ViewKernels(backend);
  function logarithms(values: Float32Array, detectors: number, halves?: Float32Array) {
    const out = new Float32Array(values.length);
    kernels.each(
      values,
      detectors,
      halves ? [halves] : [],
      ({ run, made, given }, [table]) => run("logarithms", made.address, given, table?.address ?? 0),
      out,
    );
    return out;
  }

  test("the logarithm is about as exact as float32, and only positive, finite values have one", () => {
    const given = randomValues(20_000, 1).map((u, i) => Math.exp((2 * u - 1) * (i % 2 ? 1 : 80)));
    expectNear(
      logarithms(given, 125),
      Array.from(given, (value) => -Math.log(value)),
      2e-7,
      1,
    );
    const odd = Float32Array.of(1, 0, -0, -2, Number.NaN, Number.POSITIVE_INFINITY);
    expect([...logarithms(odd, 6)]).toEqual([0, ...Array(5).fill(Number.NaN)]);
  });

  test("counts are normalised, gain their halves, and are summed up", () =>
    fc.assert(
      fc.property(sinograms, ({ values, detectors, table }) => {
        const [out, summary] = [new Float32Array(values.length), [] as number[]];
        kernels.each(
          values,
          detectors,
          [table],
          ({ run, made, given }, [{ address }]) => run("normalize", made.address, given, address, address),
          out,
        );
        expectNear(
          out,
          Array.from(values, (value, n) => (value - table[n % detectors]) * table[n % detectors]),
          2e-7,
        );
        const raised = Array.from(values, (value, n) => -Math.log(Math.max(value, 0) + table[n % detectors]));
        expectNear(logarithms(values, detectors, table), raised, 3e-7);
        kernels.each(values, detectors, [], ({ run, made, given, count }) => {
          run("summarize", made.address, given);
          summary.push(...doublesIn(made, 4 * count));
        });
        const wanted = Array.from({ length: values.length / detectors }, (_, view) => {
          const own = [...values.subarray(view * detectors, (view + 1) * detectors)].filter(
            (value) => !Number.isNaN(value),
          );
          return [Math.min(...own), Math.max(...own), own.reduce((a, b) => a + b, 0), own.length];
        });
        expectNear(summary, wanted.flat(), 1e-12, 1);
      }),
      { numRuns: 40 },
    ));

  test("a ray's variance is that of the mean count around it, or of the darkest ray beside it", () =>
    fc.assert(
      fc.property(sinograms, ({ values, detectors, table }) => {
        const out = new Float32Array(values.length);
        kernels.each(
          values,
          detectors,
          [table, [0, 0, 0, 0]],
          ({ run, made, given }, [open, shadow]) =>
            run("rayVariances", made.address, given, open.address, shadow.address),
          out,
        );
        const wanted = Array.from(values, (own, n) => {
          const d = n % detectors;
          const around = (reach: number) =>
            [...values.subarray(n - Math.min(reach, d), n + Math.min(reach + 1, detectors - d))].filter(
              (value) => !Number.isNaN(value),
            );
          const mean = around(3).reduce((a, b) => a + b, 0) / around(3).length;
          const noise = Math.exp(mean) / table[d];
          return Number.isNaN(own)
            ? 0
            : noise * Math.exp(Math.max(Math.max(...around(1)) - 0.1 - 1.5 * Math.sqrt(noise) - mean, 0));
        });
        expectNear(out, wanted, 2e-5);
      }),
      { numRuns: 20 },
    ));
});
