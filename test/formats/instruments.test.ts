import { mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { defaultScanLimits } from "../../src/contract/limits.ts";
import { openArrayFile } from "../../src/formats/index.ts";
import { fixture, folder, load, problemOf, ramp, refusal, save, withFile } from "../support/array-files.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { tiffBytes } from "../support/file-bytes.ts";
import { codesOf, plan } from "../support/pipeline.ts";
import { floats, integers, txrmBytes } from "../support/txrm.ts";

const theta = [0, 36, 72, 108, 144];

/** A fixture with some text replaced by text of the same length. */
function respelled(name: string, from: string, to: string) {
  const text = readFileSync(fixture(name), "latin1");
  expect(text).toContain(from);
  return save(Buffer.from(text.replace(from, to.padEnd(from.length)), "latin1"));
}

function edited(name: string, edit: (bytes: Buffer) => unknown) {
  const bytes = readFileSync(fixture(name));
  edit(bytes);
  return save(bytes);
}

async function metadataInPlace(path: string) {
  const location = { paths: [path], root: dirname(path) };
  const file = await openArrayFile(location, { part: "sinogram", limits: defaultScanLimits });
  await file.close();
  return file.metadata;
}

describe("JPEG", () => {
  const picture = (channels: 1 | 3, values: ArrayLike<number>) =>
    sharp(Uint8Array.from(values), { raw: { width: 20, height: 18, channels } });

  it("gives nearly the values, and warns", async () => {
    const turned = picture(1, ramp(18, 20))
      .withMetadata({ orientation: 6 })
      .jpeg({ quality: 100, progressive: true });
    for (const path of [fixture("lossy.jpg"), save(await turned.toBuffer())]) {
      const { shape, values, warnings } = await load(path);
      expect({ shape, warnings }).toEqual({ shape: [18, 20], warnings: ["lossy-compression"] });
      expect(Math.max(...ramp(18, 20).map((value, i) => Math.abs(value - values[i])))).toBeLessThanOrEqual(2);
    }
  });

  it("refuses a coloured mask, 12 bits and a size past the limits", async () => {
    const colour = await picture(3, ramp(18, 20, 3))
      .jpeg()
      .toBuffer();
    expect((await refusal(save(colour), { part: "mask" })).code).toBe("colour-image");
    const frame = readFileSync(fixture("lossy.jpg")).indexOf("ffc0", "hex");
    expect((await refusal(edited("lossy.jpg", (bytes) => bytes.writeUInt8(12, frame + 4)))).status).toBe(415);
    expect(
      (await refusal(edited("lossy.jpg", (bytes) => bytes.fill(0x7f, frame + 5, frame + 9)))).status,
    ).toBe(413);
  });
});

describe("FITS", () => {
  it("counts shifted integers as integers, and scaled ones as floats", async () => {
    expect((await load(fixture("image-unsigned.fits"))).integer).toBe(true);
    expect((await load(fixture("stack-scaled.fits"))).integer).toBe(false);
  });

  it("keeps images of other names apart, and reads BLANK as no value", async () => {
    expect(await refusal(fixture("named.fits"))).toMatchObject({
      code: "ambiguous-dataset",
      detail: expect.stringMatching(/IMAGE.*ERR/),
    });
    expect(await load(fixture("named.fits"), { dataset: "IMAGE" })).toMatchObject({
      values: ramp(5, 18, 20).map((value) => (value === 7 ? NaN : value)),
      flat: ramp(18, 20),
    });
  });

  it.each([
    ["NAXIS1  =                   20", "NAXIS1  =          99999999999", "limit-exceeded"],
    ["NAXIS1  =                   20", "NAXIS1  =                  -20", "damaged-file"],
    ["BSCALE  =                    1", "BSCALE  =                  one", "damaged-file"],
    ["BSCALE  =                    1", "ZIMAGE  =                    T", "unsupported-format"],
    ["NAXIS   =                    2", "NAXIS   =                    0", "no-array"],
  ])("refuses %s changed to %s", async (from, to, code) => {
    expect((await refusal(respelled("image-unsigned.fits", from, to))).code).toBe(code);
  });
});

describe("EDF", () => {
  it("stacks its frames, with the angles of the motor that moves", async () => {
    expect(await load(fixture("series.edf"))).toMatchObject({
      shape: [5, 18, 20],
      values: ramp(5, 18, 20),
      metadata: { angles: theta, angleUnit: "deg" },
    });
  });

  it("gives one frame's angle only if one motor can be meant", async () => {
    expect((await load(fixture("image-big-endian.edf"))).metadata.angles).toEqual([22.5]);
    const first = readFileSync(fixture("series.edf")).subarray(1232, 2464);
    expect(await load(save(first))).toMatchObject({ shape: [18, 20], metadata: {} });
    expect((await load(save(first))).metadata.angles).toBeUndefined();
  });

  it.each([
    ["ByteOrder", "Unknown", "damaged-file"],
    ["UnsignedShort", "ComplexValue", "unsupported-type"],
    ["Size = 720", "Size = 72", "damaged-file"],
    ["Dim_2 = 18", "Dim_2 = 9", "wrong-shape"],
    ["motor_mne = somega srot", "Compression = Gzip", "unsupported-format"],
    ["motor_mne = somega srot", "Dim_3 = 999999999999", "limit-exceeded"],
  ])("refuses %s changed to %s", async (from, to, code) => {
    expect((await refusal(respelled("series.edf", from, to))).code).toBe(code);
  });
});

describe("MRC", () => {
  it.each(["serialem", "unstamped", "fei"])(
    "takes the pitch and the tilts from a header: %s",
    async (name) => {
      const { metadata, warnings } = await load(fixture(`stack-${name}.mrc`));
      expect(metadata).toEqual({
        detectorSpacing: 0.25,
        tiltSeries: true,
        unit: "nm",
        angles: theta,
        angleUnit: "deg",
        layout: "views-first",
      });
      expect(warnings).toEqual([]);
    },
  );

  it("prefers the list beside it, and names it if it is at fault", async () => {
    const home = mkdtempSync(join(folder, "tilts-"));
    writeFileSync(join(home, "a.1.st"), readFileSync(fixture("stack-fei.mrc")));
    writeFileSync(join(home, "a.1.tlt"), " -2.0\n -1.0\n 0.0\n 1.0\n 2.0\n");
    expect(await metadataInPlace(join(home, "a.1.st"))).toMatchObject({
      angles: [-2, -1, 0, 1, 2],
      angleUnit: "deg",
    });
    writeFileSync(join(home, "a.1.rawtlt"), "-2.O\n-1\n0\n1\n2\n");
    expect((await problemOf(metadataInPlace(join(home, "a.1.st")))).detail).toMatch(
      /"a.1.rawtlt".*"-2.O" in line 1/,
    );
  });

  it("tells whether bytes are signed, or warns", async () => {
    const withHighByte = (edit: (bytes: Buffer) => unknown) =>
      load(edited("stack-bytes.mrc", (bytes) => edit(bytes.fill(200, 1024, 1025))));
    const modern = (bytes: Buffer) => bytes.writeInt32LE(20140, 108);
    expect((await withHighByte(modern)).values[0]).toBe(-56);
    expect((await withHighByte((bytes) => modern(bytes) + bytes.write("IMOD", 152))).values[0]).toBe(200);
    expect((await withHighByte((bytes) => bytes.fill(0, 76, 88))).warnings).toEqual(["mrc-sign"]);
  });

  it.each([
    [12, 4, "unsupported-type"],
    [12, 16, "colour-image"],
    [12, 55, "damaged-file"],
    [8, 6, "truncated-file"],
    [8, 2 ** 30, "limit-exceeded"],
  ])("refuses a header that has at %i the number %i", async (at, value, code) => {
    expect((await refusal(edited("stack-bytes.mrc", (bytes) => bytes.writeInt32LE(value, at)))).code).toBe(
      code,
    );
  });
});

describe("TXRM", () => {
  const small = [3, 4, 5];

  it("reads frames from several folders, the reference and the cone", async () => {
    const found = await load(save(txrmBytes([102, 4, 5])));
    expect(found).toMatchObject({
      values: ramp(102, 4, 5),
      flat: ramp(4, 5),
      metadata: {
        kind: "counts",
        fan: { sourceToOrigin: 20, sourceToDetector: 80 },
        detectorSpacing: 0.01,
        unit: "mm",
      },
      warnings: [],
    });
    expect(found.metadata.angles?.slice(-2)).toEqual([-60, -61.5]);
  });

  it("reads some rows of a file whose table of sectors outgrows its header", () =>
    withFile(save(txrmBytes([4, 1000, 1000])), {}, async ({ data }) => {
      const all = ramp(4, 1000, 1000);
      const expected = [1, 2, 3, 4].flatMap((view) => [...all.subarray(view * 1e6 - 1000, view * 1e6)]);
      expect([...(await data.read({ start: 999, stop: 1000 }))]).toEqual(expected);
    }));

  it("takes several references as flats", async () => {
    const references = { "MultiReferenceData/Image1": ramp(4, 5), "MultiReferenceData/Image2": ramp(4, 5) };
    const changes = {
      ...references,
      "MultiReferenceData/DataType": integers(10),
      "ReferenceData/Image": null,
    };
    expect((await load(save(txrmBytes(small, changes)))).flat).toHaveLength(40);
  });

  it.each([
    [{ "Alignment/X-Shifts": floats(0, -2) }, "shifts-unusable"],
    [{ "ImageInfo/StoRADistance": floats(-20, -25, -30) }, "distances-vary"],
    [{ "ImageInfo/StoRADistance": null }, "distances-unused"],
    [{ "ReferenceData/Image": ramp(2, 2) }, "stored-flat-unused"],
    [{ "ImageInfo/NoOfImages": integers(9), "ImageInfo/ImagesTaken": integers(3) }, "scan-incomplete"],
  ])("warns: %#", async (changes, code) => {
    expect(await load(save(txrmBytes(small, changes)))).toMatchObject({ shape: small, warnings: [code] });
  });

  it.each([
    [{ "ImageInfo/ImageWidth": null }, /XLS.*CSV/],
    [{ "ImageData1/Image2": null }, /image 2 is missing/],
    [{ "ImageInfo/Angles": floats(0, 0, 0) }, /reconstruction/],
    [{ "ImageInfo/NoOfImages": integers(1e9) }, /the limit/],
  ])("refuses: %#", async (changes, message) => {
    expect((await refusal(save(txrmBytes(small, changes)))).detail).toMatch(message);
  });
});

it("refuses a Zstandard strip that unpacks to more than its size", async () => {
  // A frame of unstated size, with one block that repeats a byte 1000 times.
  const packed = Buffer.from("28b52ffd0058431f0007", "hex");
  expect((await load(save(tiffBytes(100, 10, packed, { 259: 50000 })))).values).toEqual(
    new Float32Array(1000).fill(7),
  );
  expect((await refusal(save(tiffBytes(10, 10, packed, { 259: 50000 })))).code).toBe("damaged-file");
});

describeWithSamples("real instruments' files", () => {
  it("opens a Zeiss microscope's scan", async () => {
    const { shape, metadata, warnings } = await load(sample("real/chip.txrm"));
    expect({ shape, warnings }).toEqual({ shape: [7, 256, 256], warnings: [] });
    expect(metadata).toMatchObject({ unit: "um", detectorSpacing: expect.closeTo(0.1558, 4) });
    expect(metadata.angles?.map(Math.round).map(Math.abs)).toEqual([45, 30, 15, 0, 15, 30, 45]);
  });

  it("opens a tilt series with its angles", async () => {
    const metadata = await metadataInPlace(sample("real/needle-tilt-series/needle_haadf.mrc"));
    expect(metadata).toMatchObject({ unit: "nm", detectorSpacing: expect.closeTo(17.995, 3) });
    expect(metadata.angles).toHaveLength(91);
  });
});

it("says what a tilt series' values were taken for, unless that is given", async () => {
  const files = { sinogram: fixture("stack-fei.mrc") };
  const guessed = await plan(files);
  expect(guessed.warnings.find(({ code }) => code === "kind-guessed")?.detail).toMatch(/bright-field/);
  expect(codesOf(await plan(files, { input: { kind: "line-integrals" } }))).not.toContain("kind-guessed");
});

describe("a folder of frames", () => {
  function frames(ending: string, contents: Buffer[]) {
    const home = mkdtempSync(join(folder, "frames-"));
    for (const [i, bytes] of contents.entries()) writeFileSync(join(home, `scan${i}.${ending}`), bytes);
    return home;
  }
  const edf = readFileSync(fixture("image-big-endian.edf"), "latin1");
  const edfAt = (angle: string) => Buffer.from(edf.replace("22.5", angle), "latin1");

  it("takes each EDF frame's angle, if they differ", async () => {
    const { metadata } = await load(frames("edf", ["10.0", "20.5", "40.0"].map(edfAt)));
    expect(metadata).toMatchObject({ angles: [10, 20.5, 40], angleUnit: "deg", layout: "views-first" });
    expect((await load(frames("edf", ["10.0", "10.0", "10.0"].map(edfAt)))).metadata.angles).toBeUndefined();
    expect((await refusal(frames("edf", ["10.0", "20.0", "none"].map(edfAt)))).detail).toMatch(
      /scan2.edf.*no angle/,
    );
  });

  it("takes the cone from XRM frames", async () => {
    const views = [0, 5, 10].map((angle) => txrmBytes([1, 4, 5], { "ImageInfo/Angles": floats(angle) }));
    const { metadata } = await load(frames("xrm", views));
    expect(metadata).toMatchObject({
      angles: [0, -5, -10],
      detectorSpacing: 0.01,
      fan: { sourceToOrigin: 20 },
    });
  });

  it("warns once of JPEG", async () => {
    const { warnings } = await load(frames("jpg", Array(3).fill(readFileSync(fixture("lossy.jpg")))));
    expect(warnings.filter((code) => code === "lossy-compression")).toHaveLength(1);
  });
});
