import sharp from "sharp";
import { describe, expect, it } from "vitest";
import {
  displayWindow,
  encodeNpy,
  encodeNpz,
  encodePng,
  npyHeader,
  tiffHeader,
} from "../../src/formats/index.ts";
import { load, ramp, save } from "../support/array-files.ts";
import { python } from "../support/python.ts";

const bytesOf = (values: Float32Array) => new Uint8Array(values.buffer);

const numpy = (expression: string, path: string) => python(`a = numpy.load(path); give(${expression})`, path);

describe("NPY and NPZ", () => {
  it("are read by numpy, with their types and shapes", () => {
    const streamed = save(Buffer.concat([npyHeader([2, 1, 2]), bytesOf(ramp(4))]));
    expect(numpy("[a.dtype.name, a.tolist()]", streamed)).toEqual(["float32", [[[0, 7]], [[14, 21]]]]);
    const archive = encodeNpz({
      list: { shape: [2], values: ramp(4).subarray(1, 3) },
      größe: { shape: [], values: Float64Array.of(0.1) },
    });
    expect(numpy("{k: a[k].tolist() for k in a}", save(archive))).toEqual({ list: [7, 14], größe: 0.1 });
  });

  it("keep every value", async () => {
    const values = Float32Array.of(NaN, -0, 1e-40, -Infinity);
    expect((await load(save(encodeNpy([2, 2], values)))).values).toEqual(values);
  });
});

describe("TIFF", () => {
  it("is read by libtiff, page by page", async () => {
    const file = Buffer.concat([
      tiffHeader({ size: 5, height: 4, slices: 3, pixelSize: 0.125 }),
      bytesOf(ramp(60)),
    ]);
    expect(await sharp(file).metadata()).toMatchObject({ width: 5, height: 4, pages: 3, depth: "float" });
    const last = await sharp(file, { page: 2 }).toColourspace("b-w").raw().toBuffer();
    expect([...last]).toEqual([...ramp(60).subarray(40)]);
    expect(await load(save(file))).toMatchObject({ shape: [3, 4, 5], values: ramp(60) });
  });

  it.each([1, 0.1483223173330444, 6.5e-7, 250])("states a pixel size of %d", (pixelSize) => {
    const header = Buffer.from(tiffHeader({ size: 2, slices: 1, pixelSize }));
    const xResolution = Buffer.from([0x1a, 0x01, 5, 0, 1, 0, 0, 0]);
    const at = header.readUInt32LE(header.indexOf(xResolution) + 8);
    expect(header.readUInt32LE(at + 4) / header.readUInt32LE(at) / pixelSize).toBeCloseTo(1, 7);
  });

  it("takes ImageJ's large form only past 4 GiB", () => {
    const [usual, large] = [1023, 1024].map((slices) =>
      Buffer.from(tiffHeader({ size: 1024, slices, pixelSize: 1 })),
    );
    const nextOf = (header: Buffer) => header.readUInt32LE(10 + 12 * header.readUInt16LE(8));
    expect([large[2], nextOf(large)]).toEqual([42, 0]);
    expect(large.toString("latin1")).toContain("images=1024\n");
    expect(nextOf(usual)).toBeGreaterThan(0);
  });
});

describe("PNG", () => {
  it("maps the window to black and white", async () => {
    const png = await encodePng(Float32Array.of(-5, 1, 2, 3, 9, NaN), {
      width: 3,
      height: 2,
      window: { min: 1, max: 3 },
    });
    expect(await load(save(png))).toMatchObject({
      shape: [2, 3],
      values: Float32Array.of(0, 0, 128, 255, 255, 0),
    });
  });

  it.each([10_000, 2 ** 20])("has a window that outliers among %d values do not stretch", (count) => {
    const values = ramp(count).map((value) => value * 1e-6);
    values.set([1e9, -1e9, NaN, Infinity]);
    expect(displayWindow(values)).toEqual({ min: 0, max: Math.fround(1e-4) });
  });

  it("has the window that a full sort gives", () => {
    for (const order of [1, -1, 7919]) {
      const values = new Float32Array(50_000).map((_, i) => (i % 11 ? ((i * order) % 50_021) - 900 : NaN));
      const sorted = values.filter(Number.isFinite).sort();
      expect(displayWindow(values)).toEqual({ min: sorted[90], max: sorted.at(-91) });
    }
  });

  it("has a window that shows a lone point, and is never empty", () => {
    expect(displayWindow(new Float32Array(10_000).with(17, 3))).toEqual({ min: 0, max: 3 });
    for (const constant of [0, 5, -5, NaN]) {
      const { min, max } = displayWindow(new Float32Array(4).fill(constant));
      expect(max).toBeGreaterThan(min);
    }
  });
});
