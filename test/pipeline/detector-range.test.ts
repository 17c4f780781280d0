import { describe, expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import type { Sinogram } from "../../src/scan/sinogram.ts";
import { countsOf, emptyFrames } from "../support/counts.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { framesOf, randomBlobs, statedOf } from "../support/leaning-scans.ts";
import { codesOf, plan } from "../support/pipeline.ts";
import {
  asStack,
  body,
  enlarged,
  evenAngles,
  imageOf,
  mapRays,
  randomPhantom,
  randomSource,
  relativeError,
  scanOf,
} from "../support/scans.ts";

type Typed = { from(values: Iterable<number>): ArrayLike<number> };
const stored = (
  Type: Typed,
  { views, detectors, values }: Sinogram,
  change: (value: number, d: number) => number,
) => ({
  shape: [views, detectors],
  values: Type.from(Array.from(values, (value, ray) => change(value, ray % detectors))),
});

function counted(beam: (detector: number) => number, phantom = body, seed = 1) {
  const [scan, random] = [scanOf(phantom), randomSource(seed)];
  const flat = countsOf(emptyFrames(10, scan.detectors), (_, d) => beam(d), random);
  return { sinogram: countsOf(scan, (_, d) => beam(d), random), flat };
}

describe("a gap between a detector's modules", () => {
  const { sinogram, flat } = counted(() => 20_000);
  const isGap = (d: number) => d >= 24 && d < 29;

  test.each<[number, Typed, boolean, Params["input"]]>([
    [2 ** 32 - 1, Uint32Array, true, {}],
    [2 ** 32 - 1, Uint32Array, false, {}],
    [2 ** 32 - 2, Uint32Array, true, { bin: 2 }],
    [2 ** 32 - 1, Float32Array, true, {}],
    [2 ** 31 - 1, Int32Array, false, {}],
    [2 ** 16 - 1, Uint16Array, true, {}],
    [-1, Int32Array, false, { bin: 2 }],
    [-9999, Float32Array, false, { gapValues: [-9999] }],
  ])("that reads %d is left out (case %#)", async (mark, Type, hasFlat, input) => {
    const run = (type: Typed, gap: number) => {
      const marked = (frames: Sinogram) => stored(type, frames, (value, d) => (isGap(d) ? gap : value));
      return reconstruct({ sinogram: marked(sinogram), ...(hasFlat && { flat: marked(flat) }) }, { input });
    };
    const [result, missing] = [await run(Type, mark), await run(Float32Array, Number.NaN)];
    expect(result.image).toEqual(missing.image);
    expect(result.warnings.filter(({ grade }) => grade === "doubt")).toEqual([]);
    if (!input?.bin) expect(relativeError(result.image, imageOf(body, sinogram.detectors))).toBeLessThan(0.1);
  });

  test("is told from an open beam that lies close under it", async () => {
    const bright = counted(() => 63_000).sinogram;
    const { resolved } = await plan({
      sinogram: stored(Uint16Array, bright, (value, d) => (isGap(d) ? 65_535 : value)),
    });
    expect(resolved.input.gapValues).toEqual([65_535]);
  });
});

describe("saturation", () => {
  const codesWith = async (beam: (d: number) => number, top: number, hasFlat: boolean, seed: number) => {
    const { sinogram, flat } = counted(beam, randomPhantom(randomSource(seed)), seed);
    const cut = (frames: Sinogram) => stored(Uint16Array, frames, (value) => Math.min(value, top));
    return codesOf(await plan({ sinogram: cut(sinogram), ...(hasFlat && { flat: cut(flat) }) }));
  };
  const detectors = scanOf(body).detectors;
  const peaked = (peak: number) => (d: number) => peak * (1 - 0.5 * ((2 * d) / detectors - 1) ** 2);

  test.each([1, 2, 3])("is doubted in the air and in the flats, at any ceiling (seed %i)", async (seed) => {
    for (const top of [4095, 16_383, 60_000, 65_535]) {
      expect(await codesWith(() => 1.5 * top, top, true, seed)).toContain("saturated");
      expect(await codesWith(() => 1.1 * top, top, false, seed)).toContain("saturated");
      expect(await codesWith(peaked(1.15 * top), top, true, seed)).toContain("saturated");
    }
  });

  test.each([1, 2, 3])(
    "is not doubted where the beam stays under the top, or just touches it (seed %i)",
    async (seed) => {
      for (const beam of [60_000, 65_535])
        expect(await codesWith(() => beam, 65_535, true, seed)).not.toContain("saturated");
    },
  );

  test.each([255, 1000, 50_000, 65_535])(
    "is not doubted in a simulation without noise whose air reads %i",
    async (air) => {
      for (const phantom of [body, randomPhantom(randomSource(air)), enlarged(body, 3)]) {
        const sinogram = stored(Uint16Array, scanOf(phantom), (value) => Math.round(air * Math.exp(-value)));
        const flat = { shape: [detectors], values: new Uint16Array(detectors).fill(air) };
        expect(codesOf(await plan({ sinogram, flat }))).not.toContain("saturated");
      }
    },
  );
});

/** The largest step between the means of neighbouring slices, which a side view shows as a stripe. */
function largestStep(
  { image, shape: [slices] }: { image: Float32Array; shape: number[] },
  from: number,
  to: number,
) {
  const size = image.length / slices;
  const meanOf = (slice: number) =>
    image.subarray(slice * size, (slice + 1) * size).reduce((a, b) => a + b) / size;
  return Math.max(
    ...Array.from({ length: to - from }, (_, k) => Math.abs(meanOf(from + k + 1) / meanOf(from + k) - 1)),
  );
}

describe("levelling the beam", () => {
  test("also levels the rows that the object covers", async () => {
    const rows = [body, body, body, enlarged(body, 1.6), body, body].map((phantom) => scanOf(phantom));
    const run = (fade: number) => {
      const dimmed = rows.map((row) =>
        mapRays(row, (value, view) => Math.exp(-value - (fade * view) / row.views)),
      );
      return reconstruct(asStack(dimmed), { input: { kind: "transmission", slices: { start: 3, stop: 4 } } });
    };
    const [steady, fading] = [await run(0), await run(0.3)];
    expect(codesOf(fading)).toContain("beam-drift");
    expect(relativeError(fading.image, steady.image)).toBeLessThan(0.01);
  });
});

describeWithSamples("levelling a real scan", () => {
  test("leaves a pin in a tube without stripes", async () => {
    const result = await reconstruct(sample("real/pin-tiffs"), { input: { slices: { start: 8, stop: 32 } } });
    expect(largestStep(result, 0, 23)).toBeLessThan(0.03);
  });
});

describe("a given centre", () => {
  const rig = {
    type: "parallel",
    angles: evenAngles(60, 360),
    detectors: 64,
    rows: 32,
    center: 33,
    tilt: 2,
  } as const;
  const sinogram = framesOf(randomBlobs(randomSource(3), 22, 12), rig);

  test("leaves the tilt to be found", async () => {
    const { resolved } = await plan({ sinogram }, { geometry: { ...statedOf(rig), center: 33 } });
    expect(resolved.geometry.tilt).toBeCloseTo(2, 0.7);
  });

  test("leaves a horizontal axis to be found", async () => {
    const [views, rows, columns] = sinogram.shape;
    const values = sinogram.values.map((_, i) => {
      const [view, column, row] = [
        Math.floor(i / (rows * columns)),
        Math.floor(i / rows) % columns,
        i % rows,
      ];
      return sinogram.values[(view * rows + row) * columns + column];
    });
    const geometry = { ...statedOf(rig), center: 31.4 };
    const { resolved } = await plan({ sinogram: { shape: [views, columns, rows], values } }, { geometry });
    expect(resolved.input.axis).toBe("horizontal");
  });
});
