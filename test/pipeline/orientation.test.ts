import { describe, expect, test } from "vitest";
import type { NumericArray } from "../../src/contract/arrays.ts";
import type { Params } from "../../src/contract/params.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { reconstruct } from "../../src/index.ts";
import { save } from "../support/array-files.ts";
import { tiffBytes } from "../support/file-bytes.ts";
import { saveFolder } from "../support/folders.ts";
import { framesOf, randomBlobs } from "../support/leaning-scans.ts";
import { check, inspect } from "../support/pipeline.ts";
import { evenAngles, randomSource } from "../support/scans.ts";

const [views, rows, detectors] = [30, 20, 32];
const random = randomSource(3);
const angles = evenAngles(views);
const gains = Float32Array.from({ length: rows * detectors }, () => random.uniform(800, 1200));
const dark = { shape: [rows, detectors], values: gains.map(() => random.uniform(50, 150)) };
const lit = (shape: number[], lineIntegral: (i: number) => number) => ({
  shape,
  values: new Float32Array(shape[0] * gains.length).map(
    (_, i) => dark.values[i % gains.length] + gains[i % gains.length] * Math.exp(-lineIntegral(i)),
  ),
});
const frames = framesOf(randomBlobs(random, 12, 10), { type: "parallel", rows, detectors, angles });
const upright = {
  sinogram: lit(frames.shape, (i) => frames.values[i] / 20),
  flat: lit([3, rows, detectors], () => 0),
  dark,
};

function permuted({ shape, values }: NumericArray, axes: number[]) {
  const strides = axes.map((axis) => shape.slice(axis + 1).reduce((a, b) => a * b, 1));
  const turned = axes.map((axis) => shape[axis]);
  const source = (i: number, axis = axes.length - 1): number =>
    axis < 0 ? 0 : (i % turned[axis]) * strides[axis] + source(Math.floor(i / turned[axis]), axis - 1);
  return { shape: turned, values: Float32Array.from(values, (_, i) => values[source(i)]) };
}

const lying = (axes: number[], darkAxes = [1, 0]) => ({
  sinogram: permuted(upright.sinogram, axes),
  flat: permuted(upright.flat, axes),
  dark: permuted(dark, darkAxes),
});
const asNpy = ({ shape, values }) => save(encodeNpy(shape, values));
const tiffOf = (values: Float32Array) =>
  tiffBytes(rows, detectors, new Uint8Array(values.buffer), { 258: 32, 339: 3 });

describe("a horizontal axis", () => {
  const params = (input: Params["input"]): Params => ({
    input: { slices: { start: 4, stop: 18, step: 3 }, detectors: { start: 1 }, ...input },
    geometry: { angles, center: 15.5 },
    algorithm: { method: "fbp" },
  });
  const expected = reconstruct(upright, params({ axis: "vertical" }));

  test.each([
    ["views-first", lying([0, 2, 1])],
    ["slices-first", lying([2, 0, 1])],
    ["detectors-first", lying([1, 2, 0], [0, 1])],
  ] as const)("gives the upright scan's image, with its flats and darks, stored %s", async (layout, scan) => {
    const onDisk = { sinogram: asNpy(scan.sinogram), flat: asNpy(scan.flat), dark: asNpy(scan.dark) };
    for (const files of [scan, onDisk]) {
      const { image, resolved } = await reconstruct(files, params({ axis: "horizontal", layout }));
      expect(image).toEqual((await expected).image);
      expect((await reconstruct(files, resolved)).image).toEqual(image);
    }
  });

  test("transposes a folder's frames and flats", async () => {
    const scan = lying([0, 2, 1]);
    const series = (name: string, { values }: { values: Float32Array }) =>
      Array.from({ length: values.length / gains.length }, (_, k) => [
        `${name}_${k}.tif`,
        tiffOf(values.slice(k * gains.length, (k + 1) * gains.length)),
      ]);
    const folder = saveFolder(
      Object.fromEntries([
        ...series("proj", scan.sinogram),
        ...series("flat", scan.flat),
        ...series("dark", scan.dark),
      ]),
    );
    expect((await reconstruct(folder, params({ axis: "horizontal" }))).image).toEqual((await expected).image);
    expect((await inspect({ sinogram: folder }, params({ axis: "horizontal" }))).shape).toEqual([
      views,
      rows,
      detectors,
    ]);
  });

  test("is refused for a single sinogram, with the remedy", async () => {
    const sinogram = { shape: [views, detectors], values: frames.values.slice(0, views * detectors) };
    await expect(check({ sinogram }, { input: { axis: "horizontal" } })).rejects.toThrow(/input.layout/);
  });
});
