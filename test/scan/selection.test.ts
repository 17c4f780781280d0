import fc from "fast-check";
import { expect, test } from "vitest";
import { indicesOf, select, toPythonSlice } from "../../src/scan/selection.ts";

test.each([
  [{}, [0, 1, 2, 3, 4, 5]],
  [{ start: 1, stop: 100, step: 2 }, [1, 3, 5]],
  [{ start: -2 }, [4, 5]],
  [{ start: -100, stop: -4 }, [0, 1]],
  [{ step: -2 }, [5, 3, 1]],
  [{ start: 100, stop: 3, step: -1 }, [5, 4]],
  [{ start: 2, stop: -100, step: -1 }, [2, 1, 0]],
])("%j selects as in Python", (slice, expected) => {
  expect(indicesOf(select(slice, 6, "slices"))).toEqual(expected);
});

test.each([{ start: 6 }, { stop: 0 }, { start: 1, stop: 4, step: -1 }])("%j is refused as empty", (slice) => {
  expect(() => select(slice, 6, "views")).toThrow(/selects none of the file's 6 views/);
});

test.each([
  ["views", { start: 8, stop: 9 }, /only 1 of the file's 180 views.*Write ::8 /],
  ["views", { start: -1 }, /only 1 of/],
  ["views", { step: 90 }, /only 2 of.*at least 3.*smaller step/],
  ["detectors", { start: 8, stop: 9 }, /only 1 of the file's 180 detectors/],
] as const)("%s %j are too few for an image", (what, slice, message) => {
  expect(() => select(slice, 180, what)).toThrow(message);
});

test("three views, one slice, and all that a file has are enough", () => {
  expect(indicesOf(select({ step: 60 }, 180, "views"))).toEqual([0, 60, 120]);
  expect(indicesOf(select({ start: 8, stop: 9 }, 180, "slices"))).toEqual([8]);
  expect(indicesOf(select({ start: 0, stop: 2 }, 2, "views"))).toEqual([0, 1]);
});

test("a step of 0 is refused", () => {
  expect(() => select({ step: 0 }, 6, "slices")).toThrow("input.slices.step must not be 0");
});

test("a resolved slice selects the same again", () => {
  const step = fc.integer({ min: -12, max: 12 }).filter((value) => value !== 0);
  fc.assert(
    fc.property(fc.integer({ min: -9, max: 8 }), step, (start, step) => {
      const selection = select({ start, step }, 9, "slices");
      expect(select(toPythonSlice(selection), 9, "slices")).toEqual(selection);
    }),
  );
});
