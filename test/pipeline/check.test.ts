import { describe, expect, test } from "vitest";
import type { Params } from "../../src/contract/params.ts";
import { transpose } from "../../src/scan/sinogram.ts";
import { check, plan } from "../support/pipeline.ts";
import { asArray, asStack, body, enlarged, evenAngles, mapRays, scanOf } from "../support/scans.ts";

const scan = scanOf(body);
const sinogram = asArray(scan);
const ones = (...shape: number[]) => ({
  shape,
  values: new Float32Array(shape.reduce((a, b) => a * b)).fill(1),
});
const problem = (status: number, detail: RegExp) => ({
  problem: { status, detail: expect.stringMatching(detail) },
});

test("tells the size of the selection", async () => {
  const params: Params = {
    input: { views: { step: 4 }, slices: { stop: 2 } },
    algorithm: { maxIterations: 10 },
  };
  expect(await check({ sinogram: asStack([scan, scan, scan]) }, params)).toMatchObject({
    views: 15,
    slices: 2,
    detectors: 64,
    size: 64,
    work: 2 * 10 * 15 * 64 * 64,
  });
});

test("admits parameters that fit only the transposed layout, if the values show it", async () => {
  const params: Params = { input: { views: { start: 61 } } };
  const turned = transpose(scanOf(body, { angles: evenAngles(64), detectors: 48 }));
  expect(await check({ sinogram: asArray(turned) }, params)).toMatchObject({ views: 3, detectors: 48 });
  await expect(check({ sinogram }, params)).rejects.toMatchObject(problem(400, /selects none/));
});

describe("refuses", () => {
  test.each<[Params, number, RegExp]>([
    [{ geometry: { angles: evenAngles(59) } }, 422, /59 angles.*60 views/],
    [
      { geometry: { angles: evenAngles(64) }, input: { layout: "views-first" } },
      422,
      /fit input.layout "detectors-first"/,
    ],
    [{ geometry: { angles: { start: 5, stop: 5 } } }, 400, /starts and stops at 5/],
    [{ geometry: { angles: { stop: 1e300 } } }, 400, /angle lies beyond/],
    [{ geometry: { center: -3 } }, 400, /not an offset: the middle is 31.5/],
    [{ geometry: { type: "fan", sourceToOrigin: 100 } }, 400, /needs both/],
    [{ geometry: { type: "parallel", sourceToOrigin: 100 } }, 400, /describe a fan/],
    [{ geometry: { sourceToOrigin: 200, sourceToDetector: 100 } }, 400, /Measure it from the source/],
    [{ geometry: { sourceToOrigin: 10, sourceToDetector: 20 } }, 400, /inside the image/],
    [{ input: { slices: { start: 1 } } }, 400, /none of the file's 1 slices/],
    [{ input: { kind: "line-integrals", openBeam: 5 } }, 400, /input.openBeam applies to counts/],
    [{ algorithm: { method: "fbp", beta0: 1 } }, 400, /beta0/],
    [{ image: { size: 1e6 } }, 413, /1000000 pixels wide/],
    [{ image: { margin: 1e6 } }, 413, /with its margin/],
  ])("%j", async (params, status, detail) => {
    await expect(check({ sinogram }, params)).rejects.toMatchObject(problem(status, detail));
  });

  test.each([
    [{ sinogram: ones(64) }, /sinogram has the shape \(64\)/],
    [{ sinogram, flat: ones(63) }, /flat field has the shape \(63\).*\(64\)/],
    [{ sinogram: asStack([scan, scan]), dark: ones(5, 3, 64) }, /dark field.*\(frames, 2, 64\)/],
    [{ sinogram, mask: ones(32, 32) }, /mask has the shape \(32, 32\).*image.size/],
    [{ sinogram, reference: ones(2, 64, 64) }, /reference has the shape/],
    [{ sinogram, angles: { shape: [2], values: [0, Number.NaN] } }, /angle of view 1 is NaN/],
  ])("parts that don't fit (%#)", async (files, detail) => {
    await expect(check(files)).rejects.toMatchObject(problem(422, detail));
  });

  test.each([
    [{ maxDecodedBytes: 10_000 }, /decodes to/],
    [{ maxImageSize: 50 }, /pixels wide/],
    [{ maxWork: 1e6 }, /ray-pixel steps/],
    [{ maxMemoryBytes: 300_000 }, /of memory/],
  ])("a scan past %j", async (limits, detail) => {
    await expect(check({ sinogram }, {}, limits)).rejects.toMatchObject(problem(413, detail));
  });
});

describe("planning fails on", () => {
  test("a sinogram of NaN", async () => {
    await expect(plan({ sinogram: asArray(mapRays(scan, () => Number.NaN)) })).rejects.toThrow(
      /no usable ray/,
    );
  });

  test("swapped flat and dark fields", async () => {
    const files = { sinogram, flat: { shape: [1], values: [0] }, dark: { shape: [1], values: [9] } };
    await expect(plan(files)).rejects.toThrow(/swapped/);
  });

  test("values that float32 can't square", async () => {
    await expect(plan({ sinogram: asArray(mapRays(scan, (value) => 1e30 * value)) })).rejects.toThrow(
      /Scale it down/,
    );
  });

  test("a polynomial that falls", async () => {
    await expect(plan({ sinogram }, { input: { beamHardening: [0, -1] } })).rejects.toThrow(/does not rise/);
  });
});

test("a margin that the service chooses stays within the limits", async () => {
  const files = { sinogram: asArray(scanOf(enlarged(body, 3))) };
  expect((await plan(files)).resolved.image.margin).toBeGreaterThan(8);
  const { margin } = (await plan(files, {}, { maxImageSize: 80 })).resolved.image;
  expect(margin).toBeGreaterThan(0);
  expect(margin).toBeLessThanOrEqual(8);
});
