import { readFileSync } from "node:fs";
import { deflateSync, gzipSync } from "node:zlib";
import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { encodeNpy } from "../../src/formats/index.ts";
import {
  fixture,
  fixtureNames,
  load,
  problemOf,
  ramp,
  refusal,
  save,
  withFile,
} from "../support/array-files.ts";
import {
  matBytes,
  matVariableHead,
  npyHeaderOf,
  pngBytes,
  tiffBytes,
  zipBytes,
} from "../support/file-bytes.ts";

describe("files as other programs write them", () => {
  it.each(fixtureNames.filter((name) => name.startsWith("image-")))("reads %s", async (name) => {
    expect(await load(fixture(name))).toMatchObject({ shape: [18, 20], values: ramp(18, 20), warnings: [] });
  });

  it.each(fixtureNames.filter((name) => name.startsWith("stack-")))("reads any part of %s", (name) =>
    withFile(fixture(name), {}, async ({ data }) => {
      const all = ramp(5, 18, 20);
      expect(data.shape).toEqual([5, 18, 20]);
      const spans = [
        [15, 18],
        [0, 1],
        [3, 17],
        [0, 18],
      ];
      // All at once, since a compressed stream has only one position.
      const slabs = await Promise.all(spans.map(([start, stop]) => data.read({ start, stop })));
      for (const [k, [start, stop]] of spans.entries()) {
        expect(slabs[k]).toEqual(all.filter((_, i) => i % 360 >= 20 * start && i % 360 < 20 * stop));
      }
      expect(await data.readFrames({ start: 1, stop: 3 })).toEqual(all.slice(360, 1080));
    }),
  );

  it.each(["bits.tif", "bits.png"])("reads the mask %s as zeros and ones", async (name) => {
    const { values } = await load(fixture(name), { part: "mask" });
    expect(values).toEqual(ramp(18, 20).map((value) => Number(value > 50)));
  });

  it("takes the planes of tifffile's three frames for a stack", async () => {
    expect(await load(fixture("three-frames.tif"))).toMatchObject({
      shape: [3, 18, 20],
      values: ramp(3, 18, 20),
    });
  });
});

describe("NPY", () => {
  it.each([
    ["|i1", [0xff, 0x7f], [-1, 127]],
    ["|b1", [1, 0], [1, 0]],
    [">u2", [0xff, 0xfe, 0, 1], [65534, 1]],
    ["<i8", [0xfe, ...Array(7).fill(0xff)], [-2]],
    [">f2", [0xc1, 0, 0, 1, 0x7c, 0, 0x7e, 0], [-2.5, 2 ** -24, Infinity, NaN]],
  ])("decodes %s", async (descr, bytes, values) => {
    const path = save(Buffer.concat([npyHeaderOf([1, values.length], descr), Buffer.from(bytes)]));
    expect(await load(path)).toMatchObject({ values: Float32Array.from(values), integer: descr[1] !== "f" });
  });

  it("drops axes of length 1 beyond three, and refuses four real ones", async () => {
    expect((await load(save(encodeNpy([2, 1, 4, 1], ramp(8))))).shape).toEqual([2, 1, 4]);
    expect((await load(save(encodeNpy([8, 1], ramp(8))), { part: "flat" })).shape).toEqual([8]);
    expect((await refusal(save(encodeNpy([2, 2, 2, 2], ramp(16))))).code).toBe("wrong-shape");
  });

  it.each([
    [npyHeaderOf([2, 2], "<c8"), "unsupported-type", "complex"],
    [npyHeaderOf([2, 2], "|O8"), "unsupported-type", "pickled"],
    [npyHeaderOf([0, 2], "<f4"), "empty-array", "(0, 2)"],
    [encodeNpy([4, 4], ramp(16)).subarray(0, -1), "truncated-file", "cut short"],
  ])("refuses what is no array of numbers (%#)", async (bytes, code, words) => {
    expect(await refusal(save(bytes))).toMatchObject({ code, detail: expect.stringContaining(words) });
  });

  it("refuses a dataset name, which it could only ignore", async () => {
    expect((await refusal(fixture("image-float16.npy"), { dataset: "x" })).code).toBe("invalid-parameter");
  });
});

describe("TIFF and PNG", () => {
  const grey = (values: Uint8Array, width: number) =>
    sharp(values, { raw: { width, height: values.length / width, channels: 1 } }).toColourspace("b-w");

  it.each(["lzw", "packbits", "deflate"] as const)(
    "decodes libtiff's %s, past a full code table",
    async (compression) => {
      const noise = fc.sample(fc.nat(255), 30_000).map((value, i) => (i % 5000 < 2000 ? 9 : value));
      for (const tile of [false, true]) {
        const options = { compression, tile, tileWidth: 128, tileHeight: 128 };
        const { values } = await load(save(await grey(Uint8Array.from(noise), 200).tiff(options).toBuffer()));
        expect(values).toEqual(Float32Array.from(noise));
      }
    },
  );

  it("never rescales samples of a few bits", async () => {
    const twelve = tiffBytes(3, 1, Buffer.from([0xff, 0xf0, 0x01, 0x12, 0x30]), { 258: 12 });
    expect([...(await load(save(twelve))).values]).toEqual([4095, 1, 0x123]);
    const four = pngBytes(3, 1, 4, deflateSync(Buffer.from([0, 0xf1, 0x70])));
    expect([...(await load(save(four))).values]).toEqual([15, 1, 7]);
  });

  it.each(["png", "tiff"] as const)("refuses a coloured or transparent mask in a %s", async (format) => {
    for (const pixels of [
      [1, 1, 1, 255, 1, 2, 1, 255],
      [1, 1, 1, 255, 1, 1, 1, 0],
    ]) {
      const image = sharp(Buffer.from(pixels), { raw: { width: 2, height: 1, channels: 4 } });
      const bytes = await image.toFormat(format, { compression: "none" }).toBuffer();
      expect((await problemOf(load(save(bytes), { part: "mask" }))).code).toBe("colour-image");
    }
  });

  it("refuses pages that make no stack", async () => {
    expect((await refusal(fixture("unequal-pages.tif"))).detail).toMatch(/18 × 20.*17 × 20.*page 2/);
    expect((await refusal(fixture("hyperstack.tif"))).detail).toContain("hyperstack");
    const loop = tiffBytes(2, 2, Buffer.alloc(4));
    loop.copy(loop, loop.length - 4, 4, 8);
    expect((await refusal(save(loop))).detail).toContain("loop");
  });
});

describe("MAT 5", () => {
  it.each([false, true])("reads doubles that are stored as bytes (big-endian: %s)", async (bigEndian) => {
    const variable = Buffer.concat([matVariableHead(2, 3, bigEndian), Buffer.from([1, 4, 2, 5, 3, 6, 0, 0])]);
    expect(await load(save(matBytes(variable, bigEndian)))).toMatchObject({
      shape: [2, 3],
      values: Float32Array.of(1, 2, 3, 4, 5, 6),
      integer: false,
    });
  });
});

describe("other files", () => {
  it.each([
    [readFileSync(fixture("version-4.mat")), /MAT file of version 4.*-v7/],
    [tiffBytes(2, 2, Buffer.alloc(4), { 259: 7 }), /JPEG compression.*uncompressed/],
    [gzipSync("1,2"), /gzip.*Unpack/],
    [Buffer.from("NRRD0004"), /NRRD.*Save/],
    [zipBytes("xl/workbook.xml", Buffer.alloc(2), 0), /spreadsheet.*CSV/],
    [zipBytes("__MACOSX/._0001.tif", Buffer.alloc(2), 0), /holds no files.*Send frames/],
    [Buffer.from([1, 2, 3, 4, 5]), /no format.*NPY/],
    [Buffer.from("Error 404, not found\n"), /without a table/],
    [Buffer.from("hello\n"), /without a table/],
  ])("says what to send instead (%#)", async (bytes, advice) => {
    expect(await refusal(save(bytes))).toMatchObject({ status: 415, detail: expect.stringMatching(advice) });
  });

  it.each(["", "\ufeff \r\n"])("names the part that is empty", async (content) => {
    const problem = await refusal(save(content), { part: "dark" });
    expect(problem).toMatchObject({ code: "empty-file", detail: expect.stringMatching(/^The dark file/) });
  });
});
