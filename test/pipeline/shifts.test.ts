import { describe, expect, test } from "vitest";
import type { Params } from "../../src/contract/params.ts";
import { reconstruct } from "../../src/index.ts";
import { withScan } from "../../src/pipeline/index.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { framesOf, type Rig, randomBlobs, statedOf } from "../support/leaning-scans.ts";
import { check, codesOf, options, plan, rowsUnder } from "../support/pipeline.ts";
import { randomSource, relativeError } from "../support/scans.ts";
import { type Shake, shakyScan, shiftError } from "../support/shaky-scans.ts";

const spread = (views: number, range = 180) => Array.from({ length: views }, (_, i) => (i * range) / views);
const row: Rig = { type: "parallel", angles: spread(60), rows: 1, detectors: 64 };
const frames: Rig = { type: "parallel", angles: spread(30), rows: 24, detectors: 36 };
const asGiven = { kind: "line-integrals", layout: "views-first" } as const;

function shaken(rig: Rig, shake: Shake, width = 0.36, seed = 1) {
  const random = randomSource(seed);
  const blobs = randomBlobs(random, width * rig.detectors, Math.max(rig.rows / 2, 8));
  const params = { input: { ...asGiven, align: true }, geometry: statedOf(rig) } satisfies Params;
  return { ...shakyScan(blobs, rig, shake, random), blobs, params };
}

describe("alignment", () => {
  test.each<[string, Rig, Shake, number?]>([
    ["jitter", row, { jitter: 1.5, drift: 0 }],
    ["drift", row, { jitter: 0, drift: -5 }],
    ["a small object that jumps by its own width", row, { jitter: 4, drift: 3 }, 0.1],
    ["few views", { ...row, angles: spread(14) }, { jitter: 1, drift: 2 }],
    [
      "a missing wedge, off the middle",
      { ...row, angles: spread(41, 120), center: 28.3 },
      { jitter: 1, drift: 2 },
    ],
    ["truncated views", row, { jitter: 1, drift: 2 }, 0.7],
    [
      "a fan that turns clockwise",
      { ...row, type: "fan", angles: spread(60, -360) },
      { jitter: 1, drift: 2 },
    ],
    [
      "a detector wider than the search's",
      { ...row, detectors: 530, angles: spread(40) },
      { jitter: 5, drift: 9 },
    ],
    ["frames on a leaning axis", { ...frames, tilt: -7, center: 18.6 }, { jitter: 0.7, drift: 2 }, 0.3],
    ["a cone", { ...frames, type: "cone", angles: spread(36, 360) }, { jitter: 0.7, drift: -2 }],
  ])("finds the shifts of %s", async (_, rig, shake, width) => {
    const { scan, shifts, params } = shaken(rig, shake, width);
    const found = await plan({ sinogram: scan }, params);
    const { input, geometry } = found.resolved;
    expect(shiftError(shifts.columns, input.shifts?.columns)).toBeLessThan(0.15);
    expect(shiftError(shifts.rows, input.shifts?.rows)).toBeLessThan(0.1);
    expect(Math.abs(geometry.center - (rig.center ?? (rig.detectors - 1) / 2))).toBeLessThan(0.15);
    expect(Math.abs(Number(geometry.tilt ?? 0) - (rig.tilt ?? 0))).toBeLessThan(0.4);
    expect(codesOf(found)).toContain("views-aligned");
  });

  test.each<[string, Rig, number?]>([
    ["a row", row],
    ["a noisy row", { ...row, noise: 0.2 }],
    ["truncated views", row, 0.7],
    ["frames", frames],
  ])("leaves the image of a steady scan as it is: %s", async (_, rig, width) => {
    const { scan, params } = shaken(rig, { jitter: 0, drift: 0 }, width);
    const aligned = await reconstruct(scan, params);
    expect(codesOf(aligned)).toContain("views-steady");
    expect(aligned.image).toEqual((await reconstruct(scan, { ...params, input: asGiven })).image);
  });

  test("gives the steady scan's volume, the same in any selection and from `resolved`", async () => {
    const { scan, blobs, params } = shaken(frames, { jitter: 0.7, drift: 1 });
    const asked = { ...params, algorithm: { coupling: 0 } };
    const input = { ...params.input, slices: { start: 4, stop: 20 } };
    const many = await reconstruct(scan, { ...asked, input });
    const unaligned = { ...asked, input: { ...input, align: false } };
    const steady = await reconstruct(framesOf(blobs, frames), unaligned);
    expect(relativeError(many.image, steady.image)).toBeLessThan(0.07);

    const one = await reconstruct(scan, { ...asked, input: { ...input, slices: { start: 4, stop: 5 } } });
    expect(one.resolved.input?.shifts).toEqual(many.resolved.input?.shifts);
    expect(one.image).toEqual(many.image.slice(0, 36 * 36));
    expect((await reconstruct(scan, one.resolved)).image).toEqual(one.image);
    const off = await reconstruct(scan, {
      ...many.resolved,
      input: { ...many.resolved.input, align: false },
    });
    expect(relativeError(off.image, steady.image)).toBeGreaterThan(0.15);
  });

  test("counts the file's own pixels and views, whichever are binned, reversed or selected", async () => {
    const { scan, shifts, params } = shaken({ ...frames, detectors: 48, tilt: 4 }, { jitter: 1, drift: 2 });
    const input = { ...params.input, bin: 2, detectors: { step: -1 }, views: { step: 2 } };
    const { resolved } = await plan({ sinogram: scan }, { ...params, input });
    expect(shiftError(shifts.columns, resolved.input.shifts?.columns)).toBeLessThan(0.2);
    expect(shiftError(shifts.rows, resolved.input.shifts?.rows)).toBeLessThan(0.3);
    expect(Math.abs(Number(resolved.geometry.tilt) - 4)).toBeLessThan(1);
  });

  test.each(["parallel", "fan"] as const)(
    "finds a full turn that jitter hides, in a %s beam",
    async (type) => {
      const stop = type === "fan" ? -360 : 360;
      const { scan, shifts, params } = shaken(
        { ...row, type, angles: spread(80, stop) },
        { jitter: 3, drift: -5 },
        0.28,
        2,
      );
      const { resolved } = await plan(
        { sinogram: scan },
        { ...params, geometry: { ...params.geometry, angles: undefined } },
      );
      expect(resolved.geometry.angles).toEqual({ start: 0, stop, endpoint: false });
      expect(shiftError(shifts.columns, resolved.input.shifts?.columns)).toBeLessThan(0.1);
    },
  );

  test("does not take beam hardening for a drift", async () => {
    const random = randomSource(3);
    const blobs = randomBlobs(random, 38, 8).map((blob) => ({ ...blob, density: Math.abs(blob.density) }));
    blobs[0].axes[1] = blobs[0].axes[1].map((part) => 1.8 * part);
    blobs[0].middle[1] += 10;
    const rig = { ...row, detectors: 96 };
    const { scan, shifts } = shakyScan(blobs, rig, { jitter: 1, drift: 0 }, random);
    const values = scan.values.map((p) => -Math.log(0.5 * Math.exp(-2 * p) + 0.5 * Math.exp(-0.6 * p)));
    const params = { input: { ...asGiven, align: true }, geometry: statedOf(rig) };
    const { resolved } = await plan({ sinogram: { ...scan, values } }, params);
    expect(shiftError(shifts.columns, resolved.input.shifts?.columns)).toBeLessThan(0.07);
  });

  test("keeps a given centre, and counts the shifts from it", async () => {
    const { scan, shifts, params } = shaken(row, { jitter: 1, drift: 0 });
    const { resolved } = await plan(
      { sinogram: scan },
      { ...params, geometry: { ...params.geometry, center: 30 } },
    );
    expect(resolved.geometry.center).toBe(30);
    expect(
      shiftError(
        shifts.columns.map((shift) => shift + 1.5),
        resolved.input.shifts?.columns,
      ),
    ).toBeLessThan(0.1);
  });

  test("passes over missing views, dead detectors and a flickering beam", async () => {
    const { scan, shifts, params } = shaken(row, { jitter: 1, drift: 2 });
    for (const i of scan.values.keys())
      scan.values[i] += i % 64 === 40 ? Number.NaN : 0.05 * Math.sin((i >> 6) ** 2);
    scan.values.fill(Number.NaN, 64 * 59);
    const { columns = [] } = (await plan({ sinogram: scan }, params)).resolved.input.shifts ?? {};
    expect(shiftError(shifts.columns.slice(0, 59), columns)).toBeLessThan(0.2);
  });

  test("finds nothing in an empty scan, and says so of one that is too small", async () => {
    const codesFor = async (views: number) =>
      codesOf(
        await plan(
          { sinogram: { shape: [views, 32], values: new Float32Array(32 * views) } },
          { input: { ...asGiven, align: true } },
        ),
      );
    expect(await codesFor(20)).toContain("views-steady");
    expect(await codesFor(4)).toContain("alignment-impossible");
  });
});

describe("given shifts", () => {
  const shifts = { columns: [0, 1.3, -2, -0.45], rows: [0.5, -1.7, 2, 0] };
  const shape = [4, 40, 16];

  test("are undone exactly in a quadratic, and rays from beyond the detector are left out", async () => {
    const surface = (r: number, d: number) => 1 + 0.02 * d + 0.003 * d * (d - r) - 0.001 * r * r;
    const values = Float32Array.from({ length: 4 * 640 }, (_, i) => {
      const view = Math.floor(i / 640);
      return surface(((i >> 4) % 40) - shifts.rows[view], (i % 16) - shifts.columns[view]);
    });
    const input = { ...asGiven, shifts };
    await withScan({ files: { sinogram: { shape, values } }, params: { input } }, options, async (scan) => {
      const read = async (row: number) => (await rowsUnder(scan, [row], input))[0];
      expect([...(await read(0)).values.subarray(16, 32)]).toEqual(Array(16).fill(Number.NaN));
      for (const r of [11, 12, 30]) {
        const found = (await read(r)).values;
        for (let i = 0; i < 64; i++)
          if (i % 16 > 2 && i % 16 < 13) expect(found[i]).toBeCloseTo(surface(r, i % 16), 5);
        expect([found[31], found[32]]).toEqual([Number.NaN, Number.NaN]);
      }
    });
  });

  test.each([
    [{ columns: [1, 2] }, /input.shifts.columns has 2 values, but the file has 4 views/],
    [{ rows: [0, 0, 45, 0] }, /input.shifts.rows holds 45, which moves a view off the detector/],
  ])("are refused unless they fit the scan: %j", async (wrong, message) => {
    const sinogram = { shape, values: new Float32Array(4 * 640) };
    await expect(check({ sinogram }, { input: { ...asGiven, shifts: wrong } })).rejects.toThrow(message);
  });
});

describeWithSamples("real scans", () => {
  test("the needle comes out round and without a doubt, once it is aligned", async () => {
    const input = { align: true, slices: { start: 54, stop: 55 } } as const;
    const { image, resolved, warnings } = await reconstruct(sample("real/needle-tilt-series"), { input });
    expect(Math.abs(Number(resolved.geometry?.tilt) - 10.3)).toBeLessThan(0.5);
    expect(warnings.filter(({ grade }) => grade === "doubt")).toEqual([]);
    // Near the tip, a sharp cross-section has few pixels between the air and the metal.
    const peak = Math.max(...image);
    const count = (above: number) => image.filter((value) => value > above * peak).length;
    expect(count(0.7) / count(0.1)).toBeGreaterThan(0.5);
  }, 60_000);
});
