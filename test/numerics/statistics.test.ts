import { expect, test } from "vitest";
import { quantiles } from "../../src/numerics/statistics.ts";
import { randomSource } from "../support/scans.ts";

const { uniform } = randomSource(3);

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
