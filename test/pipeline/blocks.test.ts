import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { blocksOf } from "../../src/contract/plan.ts";
import { wholeCircle } from "../../src/geometry/circle.ts";
import { firstRowOf, footprint, gridCrossedBy } from "../../src/geometry/footprint.ts";
import { circular } from "../../src/geometry/geometry.ts";
import { gridOnRows } from "../../src/geometry/grid.ts";
import { type Params, type Progress, reconstruct } from "../../src/index.ts";
import { rmse } from "../../src/numerics/quality.ts";
import { costOf } from "../../src/pipeline/blocks/cost.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { coneScan } from "../support/cones.ts";
import { check, codesOf, options, plan } from "../support/pipeline.ts";
import { relativeError } from "../support/scans.ts";

const [size, rows] = [32, 64];
const { sinogram, truth, geometry } = coneScan({ size, rows, distance: 12 });
const files = { sinogram };
const sliceOf = (volume: Float32Array, slice: number) =>
  volume.subarray(slice * size ** 2, (slice + 1) * size ** 2);

/** The largest error of any slice against the slices of a whole volume that it should equal. */
const worstOf = (image: Float32Array, whole: Float32Array, slices = [...Array(rows).keys()]) =>
  Math.max(...slices.map((slice, i) => relativeError(sliceOf(image, i), sliceOf(whole, slice))));

test("a block has every ray through its kept slices, and every slice that those rays pass", () => {
  const blocks = fc.record({
    start: fc.nat(150),
    length: fc.integer({ min: 1, max: 50 }),
    centerRow: fc.double({ min: -50, max: 250, noNaN: true }),
    depth: fc.double({ min: 0.001, max: 0.7, noNaN: true }),
    along: fc.double({ min: -1, max: 1, noNaN: true }),
  });
  fc.assert(
    fc.property(blocks, ({ start, length, centerRow, depth, along }) => {
      const fan = { sourceToOrigin: 8 / depth, sourceToDetector: 8 / depth };
      const circle = wholeCircle({
        angles: [0],
        detectors: 16,
        detectorSpacing: 1,
        center: 7.5,
        fan,
        rows: 200,
        centerRow,
        isCone: true,
      });
      const [rays, grid] = [
        circular(circle),
        gridOnRows(circle, { size: 16, pixelSize: 1 }, { start, stop: start + length }),
      ];
      const { rows } = footprint(rays, grid, 8);
      const crossed = gridCrossedBy(rays, rows, grid);
      const first = firstRowOf(circle, crossed);
      const needs = { rows, slices: { start: first, stop: first + crossed.shape[0] } };
      const sliceAt = (row: number) => centerRow + (row - centerRow) * (1 + along * depth);
      for (let row = 0; row < 200; row++) {
        const isUsed = row >= needs.rows.start && row < needs.rows.stop;
        const [low, high] = isUsed
          ? [needs.slices.start, needs.slices.stop - 1]
          : [start, start + length - 1];
        const slack = isUsed ? 1e-9 : -1e-9;
        expect(sliceAt(row) >= low - slack && sliceAt(row) <= high + slack).toBe(isUsed);
      }
    }),
  );
});

describe("a cone", () => {
  const solved = reconstruct(files, { geometry });

  test("is one block where it fits, and nearer to the truth than a stack of fans", async () => {
    const wide = coneScan({ distance: 2.5 });
    const cone = await reconstruct(wide.sinogram, { geometry: wide.geometry });
    const fans = await reconstruct(wide.sinogram, { geometry: { ...wide.geometry, type: undefined } });
    expect(cone.resolved.geometry).toMatchObject({ type: "cone", rowSpacing: 2, centerRow: 15.5 });
    expect(fans.resolved.geometry?.type).toBe("fan");
    expect(cone.metrics.slices.map(({ block }) => block)).toEqual(Array(32).fill({ start: 0, stop: 32 }));
    expect(relativeError(cone.image, wide.truth.values)).toBeLessThan(
      relativeError(fans.image, wide.truth.values),
    );
  });

  test("in little memory has no seams, and its `resolved` gives the same image in any more", async () => {
    const whole = await solved;
    const limits = { maxMemoryBytes: 0.6 * (await plan(files, { geometry })).memoryBytes };
    const planned = await plan(files, { geometry }, limits);
    expect(planned.blocks?.length).toBeGreaterThanOrEqual(4);
    expect(planned.memoryBytes).toBeLessThanOrEqual(limits.maxMemoryBytes);
    const cut = await reconstruct(files, { geometry }, { limits });
    expect(worstOf(cut.image, whole.image)).toBeLessThan(0.02);
    expect((await reconstruct(files, cut.resolved)).image).toEqual(cut.image);
    expect(codesOf(await plan(files, cut.resolved, limits))).not.toContain("blocks-thinned");
    expect(codesOf(await plan(files, whole.resolved, limits))).toContain("blocks-thinned");
  });

  test.each([
    [{ start: 40, stop: 41 }, [40]],
    [{ start: 63, step: -31 }, [63, 32, 1]],
    [{ start: 20, stop: 27, step: 2 }, [20, 22, 24, 26]],
  ])("gives the slices %j of its volume, for a part of the work", async (slices, expected) => {
    const params = { geometry, input: { slices } };
    expect(worstOf((await reconstruct(files, params)).image, (await solved).image, expected)).toBeLessThan(
      0.03,
    );
    expect((await plan(files, params)).work).toBeLessThan(0.7 * (await plan(files, { geometry })).work);
  });

  test("by FDK is the same in blocks of any thickness", async () => {
    const params: Params = { geometry, algorithm: { method: "fbp" } };
    const whole = await reconstruct(files, params);
    for (const blockSlices of [1, 7]) {
      const cut = await reconstruct(files, { ...params, image: { blockSlices } });
      expect(worstOf(cut.image, whole.image)).toBeLessThan(1e-4);
    }
  });

  test("counts its central row in the file's own rows, whatever the binning", async () => {
    const lower = coneScan({ size, rows: 48, distance: 3 });
    const values = new Float32Array(30 * 32 * size).map(
      (_, ray) => lower.sinogram.values[Math.floor(ray / 32 / size) * 48 * size + (ray % (32 * size))],
    );
    const binned = (scan: typeof sinogram, centerRow?: number) =>
      reconstruct(scan, { input: { bin: 2 }, geometry: { ...lower.geometry, centerRow } });
    const [all, part] = [await binned(lower.sinogram), await binned({ shape: [30, 32, size], values }, 23.5)];
    expect(part.resolved.geometry).toMatchObject({ centerRow: 23.5, rowSpacing: 2 });
    expect(relativeError(part.image, all.image.subarray(0, part.image.length))).toBeLessThan(0.03);
  });

  test("takes volumes as its mask and reference, and reports on each slice", async () => {
    const mask = { ...truth, values: truth.values.map((value, i) => (i >> 10 === 9 ? 0 : value)) };
    const reports: Progress[] = [];
    const { image, metrics } = await reconstruct(
      { sinogram, mask, reference: truth },
      { geometry, image: { blockSlices: 40 }, algorithm: { maxIterations: 3 } },
      { onProgress: (progress) => reports.push(progress) },
    );
    expect(image.every((value, i) => value === 0 || mask.values[i] > 0)).toBe(true);
    for (const [slice, { rmse: error, history, block }] of metrics.slices.entries()) {
      expect(error).toBe(rmse(sliceOf(image, slice), sliceOf(truth.values, slice)));
      expect(history.at(-1)?.rmse).toBe(error);
      expect(block && slice >= block.start && slice < block.stop).toBe(true);
    }
    const fractions = reports.map(({ fraction }) => fraction);
    expect(fractions).toEqual(fractions.toSorted((a, b) => a - b));
    expect(fractions.at(-1)).toBe(1);
  });

  test.each([
    [{ centerRow: 200 }, /centerRow is 200, far off the detector/],
    [{ sourceToOrigin: 20, sourceToDetector: 40 }, /source, 20 from the axis, lies inside the volume/],
    [{ sourceToDetector: undefined }, /A cone beam needs both/],
  ])("is refused with %j", async (change, cause) => {
    await expect(check(files, { geometry: { ...geometry, ...change } })).rejects.toThrow(cause);
  });

  test("is refused if the block of a single slice outgrows the memory", async () => {
    const maxMemoryBytes = 0.2 * (await check(files, { geometry })).memoryBytes;
    await expect(check(files, { geometry }, { maxMemoryBytes })).rejects.toThrow(
      /rows that go with it.*"fbp"/,
    );
  });
});

describe("a coupled stack", () => {
  const stackOf = (count: number) => ({ sinogram: coneScan({ size, rows: count, distance: 1e4 }).sinogram });
  const params: Params = { geometry: { angles: geometry.angles }, algorithm: { coupling: 1 } };

  test("has no seams", async () => {
    const stack = stackOf(rows);
    const whole = await reconstruct(stack, { ...params, image: { blockSlices: rows } });
    const cut = await reconstruct(stack, { ...params, image: { blockSlices: 18 } });
    expect(whole.metrics.slices[0].block).toEqual({ start: 0, stop: rows });
    expect(worstOf(cut.image, whole.image)).toBeLessThan(0.02);
  });

  test("comes in even blocks, whose memory doesn't grow with the rows", async () => {
    const [few, many] = [await plan(stackOf(128), params), await check(stackOf(1280), params)];
    const lengths = blocksOf(few).map(({ start, stop }) => stop - start);
    expect(lengths).toHaveLength(4);
    expect(Math.min(...lengths)).toBeGreaterThan(24);
    expect(many.memoryBytes).toBeLessThan(1.1 * few.memoryBytes);
  });
});

test("8192² from 3,600 views is within the limits, and a job past the kernels' own is told so", async () => {
  const small = { sinogram: { shape: [3600, 4], values: new Float32Array(3600 * 4) } };
  const costBy = (params: Params, size = 8192) =>
    withScan({ files: small, params: { input: { layout: "views-first" }, ...params } }, options, (scan) =>
      costOf(
        {
          ...scan,
          size,
          center: 1.5,
          shape: { ...scan.shape, detectors: 8192 },
          optics: { ...scan.optics, detectors: 8192 },
        },
        { ...options.limits, maxMemoryBytes: 2 ** 36, maxImageSize: size },
      ),
    );
  expect((await costBy({ algorithm: { method: "fbp" } })).memoryBytes).toBeLessThan(2 ** 32);
  expect((await costBy({})).memoryBytes).toBeGreaterThan(2 ** 32);
  await expect(costBy({}, 24_000)).rejects.toThrow(/all that the kernels can address/);
});
