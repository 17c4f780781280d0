import { crc32 } from "node:zlib";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { load, problemOf, refusal, save } from "../support/array-files.ts";
import { saveFolder } from "../support/folders.ts";

const picture = (pixels: number[][]) =>
  sharp(Buffer.from(pixels.flat()), {
    raw: { width: pixels.length, height: 1, channels: pixels[0].length as 3 },
  });
const asFrames = (bytes: Uint8Array, ending: string) =>
  saveFolder({ [`view_0.${ending}`]: bytes, [`view_1.${ending}`]: bytes });
const levels = Array.from({ length: 32 }, (_, i) => 8 * i);

describe("colour", () => {
  const tinted = levels.map((level) => [level, level / 2, level / 4]);

  it.each([
    ["png", {}],
    ["png", { palette: true }],
    ["tiff", { compression: "lzw" }],
    ["jpeg", { quality: 100, chromaSubsampling: "4:4:4" }],
  ] as const)("of a %s frame is averaged, with or without alpha (%j)", async (format, options) => {
    for (const pixels of [tinted, tinted.map((pixel) => [...pixel, 255])]) {
      const bytes = await picture(pixels).toFormat(format, options).toBuffer();
      const { values, warnings, integer } = await load(asFrames(bytes, format));
      const errors = levels.map((level, i) => Math.abs(values[i] - (7 * level) / 12));
      expect(Math.max(...errors)).toBeLessThan(format === "jpeg" ? 1.5 : 1e-4);
      expect({ warnings, integer }).toEqual({
        warnings: expect.arrayContaining(["colours-merged"]),
        integer: true,
      });
    }
  });

  it("is doubted in a lone picture, and refused where it is a colour map or partly transparent", async () => {
    expect((await load(save(await picture(tinted).png().toBuffer()))).warnings).toEqual(["colours-doubtful"]);
    const mapped = levels.map((level) => [level, level, 255 - level]);
    for (const pixels of [mapped, tinted.map((pixel, i) => [...pixel, 255 - i])]) {
      const path = asFrames(await picture(pixels).png().toBuffer(), "png");
      expect((await problemOf(load(path))).code).toBe("colour-image");
    }
  });
});

describe("a stated gamma", () => {
  async function stating(chunks: Record<string, string>) {
    const png = await picture([[0], [128], [255]])
      .toColourspace("b-w")
      .png()
      .toBuffer();
    const added = Object.entries(chunks).map(([name, hex]) => {
      const chunk = Buffer.concat([
        Buffer.alloc(4),
        Buffer.from(name),
        Buffer.from(hex, "hex"),
        Buffer.alloc(4),
      ]);
      chunk.writeUInt32BE(hex.length / 2);
      chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
      return chunk;
    });
    return Buffer.concat([png.subarray(0, 33), ...added, png.subarray(33)]);
  }
  const gamma = { gAMA: "0000b18f" };

  it.each([
    [gamma, 55.98, ["gamma-undone"]],
    [{ ...gamma, sRGB: "00" }, 55.04, ["gamma-undone"]],
    [{ gAMA: "000186a0" }, 128, []],
    [{ iCCP: "410000" }, 128, ["gamma-unused"]],
  ])("of frames is undone if it is known: %j", async (chunks, middle, codes) => {
    const { values, warnings } = await load(asFrames(await stating(chunks), "png"));
    expect([...values.slice(0, 3)]).toEqual([0, expect.closeTo(middle, 1), 255]);
    expect(warnings).toEqual(["files-taken", ...codes]);
  });

  it.each([
    [undefined, 128, ["gamma-unused"]],
    [true, 55.98, ["gamma-undone"]],
    [false, 128, []],
  ])(
    "of a lone picture depends on whether it holds intensities: %s",
    async (areIntensities, middle, codes) => {
      const { values, warnings } = await load(save(await stating(gamma)), { given: { areIntensities } });
      expect([values[1], warnings]).toEqual([expect.closeTo(middle, 1), codes]);
    },
  );

  it("is sRGB in a camera's JPEG", async () => {
    const photograph = picture([[128, 128, 128]]).withExif({ IFD2: { ExposureTime: "1/50" } });
    expect((await load(asFrames(await photograph.jpeg().toBuffer(), "jpg"))).values[0]).toBeCloseTo(55.04, 1);
  });
});

describe("BMP", () => {
  /** Of 3 × 2 pixels. `table` is the palette or the masks. */
  function bmp(height: number, bits: number, coding: number, table: string, rows: string) {
    const [extra, pixels] = [table, rows].map((hex) => Buffer.from(hex.replaceAll(" ", ""), "hex"));
    const start = 54 + extra.length;
    const fields = [
      start + pixels.length,
      0,
      start,
      40,
      3,
      height,
      1 + (bits << 16),
      coding,
      pixels.length,
      0,
      0,
      0,
      0,
    ];
    return save(
      Buffer.concat([Buffer.from("BM"), Buffer.from(Int32Array.from(fields).buffer), extra, pixels]),
    );
  }
  const palette = "09090900 05050500";

  it.each([
    ["1 bit", bmp(2, 1, 0, palette, "e0000000 20000000")],
    ["4 bits from the top", bmp(-2, 4, 0, palette, "00100000 11100000")],
    ["runs", bmp(2, 8, 1, palette, "0301 0000 0003 00000100 0001")],
    ["24 bits", bmp(2, 24, 0, "", "050505 050505 050505 000000 090909 090909 050505 000000")],
    [
      "masks",
      bmp(-2, 32, 3, "000000ff 0000ff00 00ff0000", "01090909 02090909 03050505 00050505 00050505 00050505"),
    ],
  ])("is read from the top row on: %s", async (_, path) => {
    expect(await load(path)).toMatchObject({
      shape: [2, 3],
      values: Float32Array.of(9, 9, 5, 5, 5, 5),
      warnings: [],
    });
  });

  it("refuses 16 bits, skipped pixels and a size past the limits", async () => {
    expect((await refusal(bmp(2, 16, 0, "", "00".repeat(16)))).status).toBe(415);
    expect((await refusal(bmp(2, 8, 1, palette, "0301 0001"))).detail).toContain("leaves pixels out");
    expect((await refusal(bmp(2 ** 31 - 1, 8, 1, palette, "0001"))).status).toBe(413);
  });
});
