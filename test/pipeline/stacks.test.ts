import { describe, expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { transpose } from "../../src/scan/sinogram.ts";
import { codesOf, inspect, options, plan, solvedSlices } from "../support/pipeline.ts";
import {
  asArray,
  asStack,
  body,
  enlarged,
  evenAngles,
  imageOf,
  mapRays,
  relativeError,
  scanOf,
  withNoise,
} from "../support/scans.ts";

const [views, size] = [24, 32];
const angles = evenAngles(views);
const base = scanOf(body, { angles, detectors: size, center: 17.1 });
const slices = [1, 1.5, 2].map((scale) => mapRays(base, (value) => scale * value));
const sinogram = asStack(slices);
const params: Params = { algorithm: { maxIterations: 10 } };
const sliceOf = (image: Float32Array, slice: number) =>
  image.subarray(slice * size * size, (slice + 1) * size * size);
const joined = (shape: number[], parts: ArrayLike<number>[]) => ({
  shape,
  values: parts.flatMap((part) => Array.from(part)),
});

test("an uncoupled slice's image depends neither on the others nor on how the stack is split", async () => {
  const params: Params = { algorithm: { maxIterations: 10, coupling: 0 } };
  const tall = asStack(Array.from({ length: 40 }, (_, k) => mapRays(base, (value) => (1 + k / 40) * value)));
  const submission = { files: { sinogram: tall }, params };
  const whole = await reconstruct(tall, params);
  expect(whole.shape).toEqual([40, size, size]);
  const seen: number[] = [];
  const planned = await plan(submission.files, params);
  await withScan(submission, options, async (scan) => {
    for (const { slice, image } of await solvedSlices(scan, planned, { start: 14, stop: 19 }, options)) {
      seen.push(slice);
      expect(image).toEqual(sliceOf(whole.image, slice));
    }
  });
  expect(seen).toEqual([14, 15, 16, 17, 18]);
  const input = { ...whole.resolved.input, slices: { start: -3, step: -17 } };
  const picked = await reconstruct(tall, { ...whole.resolved, input });
  expect([0, 1, 2].map((k) => sliceOf(picked.image, k))).toEqual(
    [37, 20, 3].map((k) => sliceOf(whole.image, k)),
  );
});

test("the centre and the kind come from a slice that holds the object", async () => {
  const air = mapRays(base, () => 0);
  const counts = Array.from({ length: 60 }, (_, k) =>
    mapRays(withNoise(k === 2 ? base : air, 0.002), (p) => 9000 * Math.exp(-p)),
  );
  const { resolved } = await plan({ sinogram: asStack(counts) });
  expect(resolved.input.kind).toBe("counts");
  expect(resolved.geometry.center).toBeCloseTo(17.1, 0);
});

test("a slice without a usable ray comes out as zeros", async () => {
  const { image } = await reconstruct(asStack([base, mapRays(base, () => Number.NaN)]), params);
  expect(sliceOf(image, 0).some((value) => value > 0)).toBe(true);
  expect(sliceOf(image, 1)).toEqual(new Float32Array(size * size));
});

test.each([
  [
    "slices-first",
    joined(
      [3, views, size],
      slices.map(({ values }) => values),
    ),
  ],
  ["detectors-first", asStack(slices.map(transpose))],
])("a %s stack is told by its angles", async (layout, array) => {
  const result = await reconstruct(array, { ...params, geometry: { angles } });
  expect(result.resolved.input?.layout).toBe(layout);
  expect(codesOf(result)).toContain("layout-transposed");
  expect(result.image).toEqual((await reconstruct(sinogram, params)).image);
});

describe("flat and dark fields", () => {
  const open = (slice: number, gain = 1) =>
    Array.from({ length: size }, (_, d) => 100 + gain * (1000 + 300 * slice + 9 * d));
  const countsOf = (slice: number, beam: number[]) =>
    mapRays(slices[slice], (p, _, d) => 100 + (beam[d] - 100) * Math.exp(-p));
  const dark = { shape: [1], values: [100] };
  const fbp: Params = { geometry: { center: 17.1 }, algorithm: { method: "fbp" } };
  const frames = [open(0, 0.9), open(0, 1.1)];

  test.each([
    joined([size], [open(0)]),
    joined([1, size], [open(0)]),
    joined([size, 1], [open(0)]),
    joined([2, size], frames),
    joined([2, 1, size], frames),
    joined(
      [size, 2],
      frames[0].map((level, d) => [level, frames[1][d]]),
    ),
  ])("of shape $shape fit a sinogram", async (flat) => {
    const result = await reconstruct({ sinogram: asArray(countsOf(0, open(0))), flat, dark }, fbp);
    expect(relativeError(result.image, (await reconstruct(asArray(base), fbp)).image)).toBeLessThan(1e-4);
  });

  test.each([
    joined(
      [3, size],
      [0, 1, 2].map((slice) => open(slice)),
    ),
    joined(
      [2, 3, size],
      [0.9, 1.1].flatMap((gain) => [0, 1, 2].map((slice) => open(slice, gain))),
    ),
  ])("of shape $shape fit a stack, and follow its selection", async (flat) => {
    const counts = asStack([0, 1, 2].map((slice) => countsOf(slice, open(slice))));
    const result = await reconstruct(
      { sinogram: counts, flat, dark },
      { ...fbp, input: { slices: { start: 2 } } },
    );
    expect(relativeError(result.image, (await reconstruct(asArray(slices[2]), fbp)).image)).toBeLessThan(
      1e-4,
    );
  });
});

describe("a mask and a reference", () => {
  const truth = imageOf(body, size);
  const truths = [1, 1.5, 2].map((scale) => truth.map((value) => scale * value));
  const rowsFrom = (first: number) => truth.map((_, i) => (i >= first * size ? 255 : 0));
  const firstRow = (image: Float32Array) => Math.floor(image.findIndex((value) => value > 0) / size);

  test("serve all slices", async () => {
    const mask = { shape: [size, size], values: rowsFrom(12) };
    const { image } = await reconstruct({ sinogram, mask }, params);
    expect([0, 1, 2].map((slice) => firstRow(sliceOf(image, slice)))).toEqual([12, 12, 12]);
  });

  test.each([3, 2])("may differ by slice, given for %d of them", async (count) => {
    const shape = [count, size, size];
    const selected = { ...params, input: { slices: { start: 1 } } };
    const masked = await reconstruct(
      { sinogram, mask: joined(shape, [11, 12, 13].map(rowsFrom).slice(-count)) },
      selected,
    );
    expect([0, 1].map((slice) => firstRow(sliceOf(masked.image, slice)))).toEqual([12, 13]);
    const { image, metrics } = await reconstruct(
      { sinogram, reference: joined(shape, truths.slice(-count)) },
      selected,
    );
    const errors = sliceOf(image, 1).map((value, i) => value - truths[2][i]);
    expect(metrics.slices[1].rmse).toBeCloseTo(Math.hypot(...errors) / size, 6);
  });

  test("a disc is a mask too, with y upward", async () => {
    const { image } = await reconstruct(asArray(base), {
      ...params,
      image: { support: { x: 0, y: -4, radius: 6 } },
    });
    expect(firstRow(image)).toBe(14);
  });
});

test("inspection tells what a job would resolve to, apart from what takes solving", async () => {
  const selected = { input: { slices: { stop: 2 }, views: { step: 2 } } };
  const inspection = await inspect({ sinogram }, selected);
  const { resolved, warnings } = await reconstruct(sinogram, selected);
  const { strength, blur, steering, noiseFloor, ...algorithm } = resolved.algorithm;
  expect(inspection).toMatchObject({ shape: [views, 3, size], imageShape: [2, size, size], warnings });
  expect(inspection.resolved).toEqual({ ...resolved, algorithm });
  expect(inspection.preview).toMatch(/^data:image\/png;base64,iVBOR/);
});

test("a trial of any slice gets the smoothing of its volume, and its resolved gives the same image", async () => {
  const volume = await reconstruct(sinogram);
  for (const start of [0, 2]) {
    const trial = await reconstruct(sinogram, { input: { slices: { start, stop: start + 1 } } });
    expect(trial.resolved.algorithm).toEqual(volume.resolved.algorithm);
    expect(trial.metrics.slices[0].trust).toEqual(volume.metrics.slices[0].trust);
  }
  expect(volume.metrics.slices[0].trust?.resolution).toBeGreaterThan(0);
  expect((await reconstruct(sinogram, volume.resolved)).image).toEqual(volume.image);
});

test("empty slices with a slight offset call for no margin, but their bad rays are named", async () => {
  const air = withNoise(
    mapRays(base, (_, view, d) => (view === 3 && d === 9 ? Number.NaN : 0.004)),
    0.001,
  );
  const found = await plan({ sinogram: asStack([air, base, base, air]) }, { geometry: { center: 17.1 } });
  expect(found.resolved.image.margin).toBe(0);
  expect(codesOf(found)).toEqual(["bad-rays"]);
});

test("inspection gives the whole schedule, also of an image that would take long", async () => {
  const large = { sinogram: asArray(scanOf(body, { angles: evenAngles(400), detectors: 256 })) };
  const { resolved } = await inspect(large, { image: { size: 3000, pixelSize: 0.1 } });
  expect(resolved).toMatchObject({ geometry: { center: 127.5 }, image: { size: 3000 } });
  expect(resolved.algorithm).toMatchObject({ adaptive: true, groups: 10 });
});

test("no guess depends on which slices are selected", async () => {
  const widening = Array.from({ length: 12 }, (_, k) =>
    mapRays(scanOf(enlarged(body, 0.6 + 0.15 * k), { center: 33.1 }), (p) => 9000 * Math.exp(-p)),
  );
  const guessed = async (slices: object) => {
    const params = { input: { slices }, algorithm: { coupling: 0 } };
    const { resolved, warnings } = await plan({ sinogram: asStack(widening) }, params);
    return { ...resolved, input: { ...resolved.input, slices: {} }, warnings };
  };
  const whole = await guessed({});
  expect(whole.image.margin).toBeGreaterThan(0);
  for (const start of [0, 11]) expect(await guessed({ start, stop: start + 1 })).toEqual(whole);
});
