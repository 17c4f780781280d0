import { expect, test } from "vitest";
import { negateLogarithms } from "../../src/numerics/logarithm.ts";
import { quantiles } from "../../src/numerics/statistics.ts";
import { randomSource } from "../support/scans.ts";

const { uniform } = randomSource(3);

test("the tabulated logarithm is as exact as float32", () => {
  const given = Float32Array.from({ length: 20_000 }, (_, i) => Math.exp(uniform(-1, 1) * (i % 2 ? 1 : 80)));
  const found = given.slice();
  negateLogarithms(found);
  const errors = given.map(
    (value, i) => Math.abs(found[i] + Math.log(value)) / Math.max(Math.abs(found[i]), 1),
  );
  expect(Math.max(...errors)).toBeLessThan(1e-7);
});

test("only positive, finite values have a logarithm", () => {
  const values = Float32Array.of(1, 0, -0, -2, Number.NaN, Number.POSITIVE_INFINITY);
  negateLogarithms(values);
  expect([...values]).toEqual([0, ...Array(5).fill(Number.NaN)]);
});

test.each([7, 1001, 8001])(
  "quantiles of %i values with ties and gaps are those of the sorted ones",
  (length) => {
    const values = Array.from({ length }, () => Math.round(uniform(0, 300)));
    const quantile = quantiles([Number.NaN, ...values, Number.POSITIVE_INFINITY]);
    const sorted = values.toSorted((a, b) => a - b);
    for (const rank of [(length - 1) / 2, 0, length - 1, 2, length - 3])
      expect(quantile(rank / (length - 1))).toBeCloseTo(sorted[rank], 9);
  },
);
