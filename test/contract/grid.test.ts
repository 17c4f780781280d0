import fc from "fast-check";
import { expect, it } from "vitest";
import { gridOf } from "../../src/contract/grid.ts";
import { defaultScanLimits as limits } from "../../src/contract/limits.ts";
import { ProblemError } from "../../src/contract/problem.ts";
import { planScan, withScan } from "../../src/pipeline/index.ts";
import { discScan, parseNpy } from "../support/api.ts";
import { solvedSlices } from "../support/pipeline.ts";

const rows = 11;
const sinogram = parseNpy(discScan({ views: 6, detectors: 12, slices: rows })) as never;

/** The sum of each slice, which rises with its row, and the rows that the grid names. */
function solved(input) {
  const geometry = { center: 5.5, tilt: 0, angles: { start: 0, stop: 180 } };
  const params = { input, geometry, algorithm: { method: "fbp" } } as const;
  return withScan({ files: { sinogram }, params }, { limits }, async (scan) => {
    const plan = await planScan(scan, { limits });
    const sums: number[] = [];
    for (const { image } of await solvedSlices(scan, plan, { start: 0, stop: plan.slices }, { limits }))
      sums.push(image.reduce((a, b) => a + b));
    return { sums, numbers: gridOf(plan).sliceNumbers };
  });
}

it("numbers each slice by its row of the scan, under any selection and binning", async () => {
  const wholes = [await solved({ bin: 1 }), await solved({ bin: 2 }), await solved({ bin: 3 })];
  const end = fc.integer({ min: -13, max: 13 });
  const selection = fc.record(
    { start: end, stop: end, step: fc.constantFrom(-6, -2, -1, 1, 2, 3, 4, 6) },
    { requiredKeys: [] },
  );
  const property = fc.asyncProperty(selection, fc.integer({ min: 1, max: 3 }), async (slices, bin) => {
    const part = await solved({ bin, slices: { ...slices } }).catch((error) => {
      fc.pre(!(error instanceof ProblemError));
      throw error;
    });
    const expected = part.numbers.map((row) => expect.closeTo(wholes[bin - 1].sums[row / bin], 4));
    expect(part.sums).toEqual(expected);
  });
  await fc.assert(property, { numRuns: 60 });
});
