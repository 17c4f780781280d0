import { describe, expect, test } from "vitest";
import type { NumericArray } from "../../src/contract/arrays.ts";
import type { Params } from "../../src/contract/params.ts";
import { reconstruct } from "../../src/index.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { framesOf, randomBlobs } from "../support/leaning-scans.ts";
import { check, codesOf, options, plan, rowsUnder } from "../support/pipeline.ts";
import { evenAngles, randomSource } from "../support/scans.ts";

const phaseRetrieval = { deltaBeta: 100, energy: 20, distance: 8000 };
/** In µm². */
const alpha = (8000 * 100 * (1.23984e-3 / 20)) / (4 * Math.PI);

const scanOf = (views: number, rows: number, detectors = 24) =>
  framesOf(randomBlobs(randomSource(rows), 10, rows / 2), {
    ...{ type: "parallel", rows, detectors, noise: 0.05 },
    angles: evenAngles(views),
  });

/** The filter as a convolution in float64, with its kernel from a plain cosine sum and the frame's edges repeated. */
function oracle(
  { shape: [, rows, detectors], values }: NumericArray,
  view: number,
  [height, width]: number[],
) {
  const [period, reach] = [128, 32];
  const wave = (n: number) => (2 * Math.PI * (n - period / 2)) / period;
  const sum = (count: number, term: (n: number) => number) =>
    Array.from({ length: count }).reduce<number>((total, _, n) => total + term(n), 0);
  const upTo = (count: number) => [...Array(count).keys()];
  const across = upTo(period).map((m) =>
    upTo(reach).map((x) =>
      sum(
        period,
        (n) => Math.cos(wave(n) * x) / (1 + alpha * ((wave(n) / width) ** 2 + (wave(m) / height) ** 2)),
      ),
    ),
  );
  const kernel = upTo(reach).map((y) =>
    upTo(reach).map((x) => sum(period, (m) => Math.cos(wave(m) * y) * across[m][x]) / period ** 2),
  );
  const within = (index: number, count: number) => Math.min(Math.max(index, 0), count - 1);
  return (row: number, d: number) => {
    let total = 0;
    for (let y = 1 - reach; y < reach; y++) {
      for (let x = 1 - reach; x < reach; x++) {
        const pixel = (view * rows + within(row + y, rows)) * detectors + within(d + x, detectors);
        total += kernel[Math.abs(y)][Math.abs(x)] * Math.exp(-values[pixel]);
      }
    }
    return -Math.log(total);
  };
}

const rowsOf = (sinogram: NumericArray, rows: number[], geometry: Params["geometry"] = {}) => {
  const input = { kind: "line-integrals", layout: "views-first", phaseRetrieval } as const;
  const params = { input, geometry: { unit: "um", ...geometry } } as const;
  return withScan({ files: { sinogram }, params }, options, async (scan) => {
    return (await rowsUnder(scan, rows, input)).map(({ values }) => values);
  });
};

describe("phase retrieval", () => {
  const fan = { sourceToOrigin: 100, sourceToDetector: 400, detectorSpacing: 2 };
  test.each([
    ["one row", 1, [0], {}, [1, 1]],
    ["a thin stack", 3, [0, 2], {}, [1, 1]],
    ["frames, across the seams of their bands", 160, [0, 71, 72, 143, 159], {}, [1, 1]],
    ["pixels that are not square", 40, [3, 20], { detectorSpacing: 1.5, rowSpacing: 0.8 }, [0.8, 1.5]],
    ["a beam that magnifies", 12, [5], fan, [1, 1]],
  ])("is Paganin's filter, for %s", async (_, rows, wanted, geometry, pixel) => {
    const scan = scanOf(3, rows);
    const found = await rowsOf(scan, wanted, geometry);
    for (const view of [1, 2]) {
      const expected = oracle(scan, view, pixel);
      for (const [i, row] of wanted.entries())
        for (let d = 0; d < 24; d++)
          expect(Math.abs(found[i][view * 24 + d] - expected(row, d))).toBeLessThan(3e-4);
    }
  });

  test("leaves missing pixels, rows and views out, and keeps them from spreading", async () => {
    const scan = { shape: [3, 9, 24], values: new Float32Array(3 * 9 * 24).fill(0.7) };
    scan.values.fill(Number.NaN, 0, 10 * 24).fill(Number.NaN, 22 * 24 + 5, 22 * 24 + 7);
    for (const [row, values] of (await rowsOf(scan, [...Array(9).keys()])).entries()) {
      const given = values.map((_, i) => scan.values[(Math.floor(i / 24) * 9 + row) * 24 + (i % 24)]);
      expect(values.map((value) => +value.toFixed(5))).toEqual(given);
    }
  });

  test("gives a slice the same image in any selection, and from its `resolved`", async () => {
    const scan = scanOf(20, 100);
    const params: Params = { geometry: { unit: "um" }, algorithm: { method: "fbp" } };
    const whole = await reconstruct(scan, { ...params, input: { phaseRetrieval } });
    const one = await reconstruct(scan, {
      ...params,
      input: { phaseRetrieval, slices: { start: 73, stop: 74 } },
    });
    expect(one.image).toEqual(whole.image.slice(73 * 24 * 24, 74 * 24 * 24));
    expect((await reconstruct(scan, one.resolved)).image).toEqual(one.image);
    expect((await reconstruct(scan, params)).image).not.toEqual(whole.image);
    expect(codesOf(one)).toContain("phase-retrieved");
  });

  test.each([
    [{}, {}, /Set geometry.unit/],
    [{ unit: "um" }, { energy: 20000 }, /For 20000 eV, give 20\./],
    [{ unit: "mm", detectorSpacing: 0.001 }, {}, /width of 62.8 pixels.*both in mm/],
  ] as const)("refuses units that cannot be right: %j %j", async (geometry, change, remedy) => {
    const params = { geometry, input: { phaseRetrieval: { ...phaseRetrieval, ...change } } };
    await expect(check({ sinogram: scanOf(8, 1) }, params)).rejects.toThrow(remedy);
  });

  test("doubts units under which it does nothing", async () => {
    const input = { phaseRetrieval: { ...phaseRetrieval, distance: 0.008 } };
    expect(codesOf(await plan({ sinogram: scanOf(8, 1) }, { input, geometry: { unit: "um" } }))).toContain(
      "phase-filter-idle",
    );
  });
});
