import { describe, expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import { withScan } from "../../src/pipeline/open/open.ts";
import { Projections } from "../../src/preprocess/projections.ts";
import { transpose } from "../../src/scan/sinogram.ts";
import { check, codesOf, inspect, options, plan, said } from "../support/pipeline.ts";
import {
  asArray,
  asStack,
  body,
  enlarged,
  evenAngles,
  mapRays,
  relativeError,
  scanOf,
} from "../support/scans.ts";

const [views, detectors, center] = [40, 97, 51.3];
const angles = evenAngles(views);
const base = scanOf(enlarged(body, 0.8), { angles, detectors, center });
const rows = [1, 2, 3, 4, 5, 6, 7].map((scale) => mapRays(base, (value) => scale * value));
const algorithm = { method: "fbp" } as const;
const total = (values: Float32Array) => values.reduce((sum, value) => sum + value, 0);

/** Each list of columns averaged into one detector. */
const averaged = (bins: number[][]) => ({
  shape: [views, bins.length],
  values: angles.flatMap((_, view) =>
    bins.map((bin) => bin.reduce((sum, d) => sum + base.values[view * detectors + d], 0) / bin.length),
  ),
});

test.each([
  { input: { bin: 2 }, first: 0, step: 1, count: 48 },
  { input: { bin: 3, detectors: { start: 10, stop: -3 } }, first: 10, step: 1, count: 28 },
  { input: { bin: 1, detectors: { start: 1, step: 2 } }, first: 1, step: 2, count: 48 },
  { input: { bin: 2, detectors: { step: -1 } }, first: 96, step: -1, count: 48 },
])(
  "$input gives the image of data that were cut and averaged beforehand",
  async ({ input, first, step, count }) => {
    const { bin } = input;
    const bins = Array.from({ length: count }, (_, d) =>
      Array.from({ length: bin }, (_, k) => first + step * (bin * d + k)),
    );
    const fans = [{}, { sourceToOrigin: 300, sourceToDetector: 450 }];
    for (const fan of fans) {
      const own = { center, detectorSpacing: 0.5, ...fan };
      const result = await reconstruct(asArray(base), { input, geometry: own, algorithm });
      const geometry = {
        center: ((center - first) / step - (bin - 1) / 2) / bin,
        detectorSpacing: 0.5 * bin * Math.abs(step),
        ...fan,
      };
      const expected = await reconstruct(averaged(bins), { geometry, algorithm });
      expect(result.shape).toEqual([count, count]);
      expect(result.resolved.image).toEqual(expected.resolved.image);
      expect(result.resolved.geometry).toMatchObject(own);
      expect(relativeError(result.image, expected.image)).toBeLessThan(1e-4);
      expect((await reconstruct(asArray(base), result.resolved)).image).toEqual(result.image);
    }
  },
);

describe("the centre counts the file's columns", () => {
  test.each([{ bin: 2 }, { bin: 4 }, { detectors: { start: 9 } }, { bin: 3, detectors: { step: -1 } }])(
    "when it is estimated with %j",
    async (input) => {
      const { resolved, warnings } = await plan({ sinogram: asArray(base) }, { input, algorithm });
      expect(Math.abs(resolved.geometry.center - center)).toBeLessThan(0.2);
      expect(said({ warnings })[0].detail).toContain(`${resolved.geometry.center} ±`);
    },
  );

  test("and stays in the file's middle, whatever is cut off or left over", async () => {
    const sinogram = asArray(scanOf(enlarged(body, 0.8), { angles, detectors }));
    for (const input of [{ bin: 2 }, { bin: 3, detectors: { start: 8 } }]) {
      const { resolved, warnings } = await plan({ sinogram }, { input, algorithm });
      expect([resolved.geometry.center, said({ warnings })]).toEqual([48, []]);
    }
  });

  test("and must lie among the chosen ones", async () => {
    const params = { input: { detectors: { start: 60 } }, geometry: { center } };
    await expect(check({ sinogram: asArray(base) }, params)).rejects.toThrow(/51.3.*60 to 96/);
  });
});

test("a dead detector is named by its columns", async () => {
  const holed = mapRays(base, (value, _view, d) => ([30, 31, 41].includes(d) ? Number.NaN : value));
  const { warnings } = await plan(
    { sinogram: asArray(holed) },
    { input: { bin: 2, detectors: { start: 4 } }, algorithm },
  );
  expect(warnings[0].detail).toContain("Detectors 30, 31 were");
});

test("counts are averaged before the logarithm, and a missing pixel's gain doesn't show", async () => {
  const [flat, dark] = [Float32Array.of(110, 320, 110, Number.NaN), Float32Array.of(10, 20, 10, 10)];
  const values = Float32Array.of(60, 50, 60, 900, Number.NaN, 170, Number.NaN, 900);
  const twice = (row: Float32Array) => [...row, ...row];
  const files = {
    sinogram: {
      shape: [2, 2, 4],
      values: Float32Array.from([...twice(values.slice(0, 4)), ...twice(values.slice(4))]),
    },
    flat: { shape: [2, 4], values: Float32Array.from(twice(flat)) },
    dark: { shape: [2, 4], values: Float32Array.from(twice(dark)) },
  };
  const params = { input: { bin: 2, layout: "views-first" } } as const;
  const [binned] = await withScan({ files, params }, options, (scan) =>
    new Projections(scan, "binning").sample([0]),
  );
  expect([...(binned.flat ?? [])]).toEqual([200, 100]);
  expect([...binned.sinogram.values]).toEqual([40, 50, 100, Number.NaN]);
});

describe("a stack", () => {
  const run = (input: Params["input"], parts = {}) =>
    reconstruct(
      { sinogram: asStack(rows), ...parts },
      { input: { bin: 2, ...input }, geometry: { center }, algorithm },
    );

  test.each([
    [{}, [1.5, 3.5, 5.5]],
    [{ start: 2, stop: 6 }, [3.5, 5.5]],
    [{ start: 3, stop: 4 }, [3.5]],
    [{ step: -1 }, [5.5, 3.5, 1.5]],
    [{ start: 1, step: 3 }, [1.5, 5.5]],
    [{ step: -3 }, [3.5, 1.5]],
  ])("gives the bins that hold the rows %j", async (slices, scales) => {
    const unit = total(
      (await reconstruct(asArray(base), { input: { bin: 2 }, geometry: { center }, algorithm })).image,
    );
    const { image, resolved } = await run({ slices });
    const found = Array.from(
      { length: image.length / 48 ** 2 },
      (_, k) => total(image.subarray(k * 48 ** 2, (k + 1) * 48 ** 2)) / unit,
    );
    expect(found).toEqual(scales.map((scale) => expect.closeTo(scale, 3)));
    expect((await reconstruct(asStack(rows), resolved)).image).toEqual(image);
  });

  test("is binned alike in every layout", async () => {
    const { image } = await run({});
    const arrays = {
      "slices-first": { shape: [7, views, detectors], values: rows.flatMap(({ values }) => [...values]) },
      "detectors-first": asStack(rows.map(transpose)),
    };
    for (const layout of ["slices-first", "detectors-first"] as const)
      expect((await run({ layout }, { sinogram: arrays[layout] })).image).toEqual(image);
  });

  test.each([7, 3])("takes %i masks: one for each row, or for each slice", async (count) => {
    const values = Float32Array.from({ length: count * 48 ** 2 }, (_, i) =>
      Number(i >= (count === 7 ? 2 : 1) * 48 ** 2),
    );
    const { image } = await run({}, { mask: { shape: [count, 48, 48], values } });
    expect(total(image.subarray(0, 48 ** 2))).toBe(0);
    expect(image.subarray(48 ** 2)).toEqual((await run({})).image.subarray(48 ** 2));
  });

  test("is inspected with the file's shape, and costs what is solved", async () => {
    const [files, params] = [{ sinogram: asStack(rows) }, { input: { bin: 4 }, algorithm }];
    expect(await inspect(files, params)).toMatchObject({
      shape: [views, 7, detectors],
      imageShape: [24, 24],
    });
    expect(await check(files, params, { maxImageSize: 32 })).toMatchObject({ slices: 1, detectors: 24 });
    await expect(check(files, params, { maxDecodedBytes: 50_000 })).rejects.toThrow("decodes to");
    expect(codesOf(await plan(files, params))).toEqual(["center-estimated"]);
  });

  test.each([
    [{ slices: { start: 6 } }, "leaves over"],
    [{ bin: 8, detectors: { stop: 5 } }, "selects only 5"],
    [{ detectors: { start: 200 } }, "none of the file's 97 detectors"],
  ])("refuses %j", (input, cause) => expect(run(input)).rejects.toThrow(cause));
});
