import { expect, test } from "vitest";
import { openingShare, withOpening } from "../../src/jobs/opening-progress.ts";

test("progress rises from the first moment, through opening and slices, to exactly 1", () => {
  const moments = [
    [0, 0],
    [0, 100],
    [0, 1000],
    [0, 600_000],
    [0.001, 600_000],
    [0.5, 700_000],
    [1, 800_000],
  ];
  const fractions = moments.map(([done, elapsedMs]) => withOpening(done, elapsedMs));
  for (let i = 1; i < fractions.length; i++) expect(fractions[i]).toBeGreaterThan(fractions[i - 1]);
  expect([fractions[0], fractions.at(-1)]).toEqual([0, 1]);
  expect(fractions[3]).toBeLessThan(openingShare);
});

test("a worker whose clock is ahead causes no negative progress", () => {
  expect(withOpening(0, -5000)).toBe(0);
});
