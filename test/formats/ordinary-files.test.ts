import { readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { candidateOf } from "../../src/formats/folder/blob-candidate.ts";
import { neededFiles } from "../../src/formats/folder/needed.ts";
import { fixture, load, ramp, refusal, save } from "../support/array-files.ts";
import { casesOf, expectToHold } from "../support/cases.ts";
import { tiffBytes } from "../support/file-bytes.ts";
import { type FolderFiles, frame, saveFolder, zipOf } from "../support/folders.ts";
import { python } from "../support/python.ts";

const upTo = (count: number) => [...Array(count).keys()];
const named = (count: number, file: (i: number) => [string, Uint8Array | string]): FolderFiles =>
  Object.fromEntries(upTo(count).map(file));
/** The first value of each view. */
const firsts = ({ values, shape }: { values: Float32Array; shape: number[] }) =>
  upTo(shape[0]).map((view) => values[(view * values.length) / shape[0]]);
async function uploaded(files: FolderFiles) {
  const blobs = new Map(
    Object.entries(files).map(([name, bytes]) => [name, candidateOf(new Blob([Buffer.from(bytes)]))]),
  );
  return [...(await neededFiles(blobs, undefined, { part: "sinogram", params: {}, parts: [] })).names].sort();
}

it.for(casesOf("reports", ["files"]))("the sample $sinogram holds", { timeout: 120_000 }, expectToHold);

describe("angles in names", () => {
  const [even, signed] = [upTo(24).map((i) => 7.5 * i), upTo(24).map((i) => 5 * i - 60)];
  const golden = upTo(24).map((i) => +((111.246 * i) % 180).toFixed(2));
  const read = (angles: number[], nameOf: (angle: number, i: number) => string, options = {}) =>
    load(saveFolder(named(angles.length, (i) => [`${nameOf(angles[i], i)}.tif`, frame(i)])), options);

  it.each<[number[], (angle: number, i: number) => string]>([
    [golden, (a, i) => `rig2_${a.toFixed(3)}_${i}`],
    [golden, (a, i) => `${i}_${a}`.replace(".", ",")],
    [golden.map(Math.round), (a, i) => `s_${a}_${i}`],
    [golden.toSorted((a, b) => a - b), (a) => `view-${a}deg`.replace(".", "p")],
    [even, (a) => `proj_${a.toFixed(1)}`],
    [even, (a, i) => `t${(1.3 * i).toFixed(1)}s_angle${a}`],
    [signed, (a) => `tilt${a}`],
    [signed, (a) => `s_${a > 0 ? "+" : ""}${a}`],
    [signed, (a) => `s_${a < 0 ? "m" : "p"}${Math.abs(a)}p0`],
    [upTo(24), (a) => `s_${a}deg`],
  ])("are taken (%#)", async (angles, nameOf) => {
    const found = await read(angles, nameOf);
    expect(firsts(found)).toEqual(upTo(24));
    expect(found).toMatchObject({ metadata: { angles }, warnings: ["files-taken", "angles-from-names"] });
  });

  it.each<(i: number) => string>([
    (i) => `angle_${i}`,
    (i) => `proj_${2 * i}`,
    (i) => `s1p${i}`,
    (i) => `scan-${i}`,
    (i) => `p_${i}_${(7.5 * i).toFixed(1)}s`,
    (i) => `p_${i}_${(1_700_000_000.5 + 9 * i).toFixed(1)}`,
  ])("are not seen in counters and times (%#)", async (nameOf) => {
    const found = await read(upTo(24), nameOf);
    expect([firsts(found), found.metadata.angles, found.warnings]).toEqual([
      upTo(24),
      undefined,
      ["files-taken"],
    ]);
  });

  it("are doubted where they may be a clock's, and yield to the user's", async () => {
    expect((await read(even, (a, i) => `p_${i}_${(a / 2).toFixed(2)}`)).warnings).toContain(
      "named-angles-doubtful",
    );
    const given = await read(golden, (a) => `p_${a}deg`, { given: { angles: true, angleCount: 24 } });
    expect([given.metadata.angles, given.warnings]).toEqual([undefined, ["files-taken"]]);
  });
});

describe("several exposures", () => {
  const exposed = (nameOf: (view: number, k: number) => string) =>
    named(30, (i) => [
      `${nameOf(Math.floor(i / 3), i % 3)}.tif`,
      frame(100 + 10 * Math.floor(i / 3) + (i % 3) ** 2),
    ]);
  const means = upTo(10).map((view) => expect.closeTo(100 + 10 * view + 5 / 3, 3));

  it.each<(view: number, k: number) => string>([
    (view, k) => `proj_${view}_${k}`,
    (view, k) => `proj_${k + 1}_${view}`,
    (view, k) => `${3 * view + k}_view${view}_rep${k}`,
    (view, k) => `s_${18 * view}deg_${3 * view + k}`,
    (view, k) => `s_${18 * view}.5_${k}`,
  ])("are averaged and all uploaded (%#)", async (nameOf) => {
    const found = await load(saveFolder(exposed(nameOf)));
    expect([firsts(found), found.integer]).toEqual([means, true]);
    expect(found.warnings).toContain("exposures-averaged");
    expect(await uploaded(exposed(nameOf))).toHaveLength(30);
  });

  it("may lack one, lack a view, have an angle each, or be taken singly", async () => {
    const files = exposed((view, k) => `proj_${view}_${k}`);
    const without = (start: string) =>
      saveFolder(Object.fromEntries(Object.entries(files).filter(([name]) => !name.startsWith(start))));
    expect(firsts(await load(without("proj_4_2")))).toEqual(means.with(4, 140.5));
    expect(firsts(await load(without("proj_4")))).toEqual(means.with(4, NaN));
    const listed = saveFolder({
      ...files,
      "angles.txt": upTo(30)
        .map((i) => 5 + 18 * Math.floor(i / 3))
        .join("\n"),
    });
    expect((await load(listed)).metadata.angles).toEqual(upTo(10).map((view) => 5 + 18 * view));
    const second = await load(saveFolder(files), { series: { sinogram: "proj_*_1.tif" } });
    expect(firsts(second)).toEqual(upTo(10).map((view) => 101 + 10 * view));
  });

  it("are told from two scans, by a word or by the pictures", async () => {
    const words = await refusal(saveFolder(exposed((view, k) => `scan${k}_${view}`)));
    expect(words.detail).toContain("several series");
    const edge = (at: number) =>
      tiffBytes(
        64,
        1,
        Uint8Array.from(upTo(64), (x) => (x > at && x < at + 20 ? 100 : 200)),
      );
    const rocks = saveFolder(named(20, (i) => [`rock_${i % 2}_${i >> 1}.tif`, edge(10 + 15 * (i % 2))]));
    expect((await refusal(rocks)).detail).toMatch(/different things.*"rock_0".*"rock" to average/);
    saveFolder(
      named(8, (i) => [`rock_${i % 2}_flat_${i >> 1}.tif`, frame(i % 2, 1, 64)]),
      rocks,
    );
    expect(new Set((await load(rocks, { series: { sinogram: "rock_1" } })).flat)).toEqual(new Set([1]));
    expect((await load(rocks, { series: { sinogram: "rock" } })).shape).toEqual([10, 1, 64]);
  });
});

describe("MetaImage", () => {
  const header = (file: string, more = "") =>
    `NDims = 2\r\nDimSize = 4 3\r\nElementType = MET_USHORT\r\nElementByteOrderMSB = True\r\n${more}ElementDataFile = ${file}\r\n`;
  const values = (value: number) => Buffer.from(new Uint16Array(12).fill(value).buffer).swap16();

  it("gives the pitch of its columns and rows", async () => {
    expect((await load(fixture("stack-plain.mha"))).metadata).toEqual({
      detectorSpacing: 0.5,
      rowSpacing: 0.25,
      firstPixel: [0, 0],
    });
  });

  it("finds the values of each header, in a folder, an archive and an upload", async () => {
    const stems = [...upTo(4).map((i) => `p${i}`), "flat"];
    const files = {
      ...named(5, (i) => [`${stems[i]}.mhd`, header(`C:\\scans\\${stems[i]}.raw`, "HeaderSize = -1\n")]),
      ...named(5, (i) => [`${stems[i]}.raw`, Buffer.concat([Buffer.from("own"), values(300 + i)])]),
    };
    for (const path of [saveFolder(files), save(zipOf(files))]) {
      const found = await load(path);
      expect([firsts(found), found.flat?.[0]]).toEqual([[300, 301, 302, 303], 304]);
    }
    expect(await uploaded({ ...files, "other.raw": "x" })).toEqual(Object.keys(files).sort());
  });

  it.each([
    [header("scan.raw"), /"scan.raw".*ZIP/],
    [header("LIST"), /a file for each frame/],
    [header("LOCAL") + "x".repeat(48), /24 bytes.*48/],
    [header("LOCAL", "ElementNumberOfChannels = 3\n"), /channels/],
    [header("LOCAL").replace("4 3", "900000 900000"), /limit/],
  ])("refuses with the cause (%#)", async (text, cause) => {
    expect((await refusal(save(text))).detail).toMatch(cause);
  });
});

describe("values without a header", () => {
  const wave = Uint16Array.from(upTo(40 * 64), (i) => 20_000 + 9000 * Math.sin((i % 64) / 5 + i / 2000));
  const bytes = Buffer.from(wave.buffer);
  const raw = { shape: [40, 64], type: "uint16" as const };

  it("are read as described, whatever they start with", async () => {
    const path = save(Buffer.concat([Buffer.from("II*\0\0"), Buffer.from(bytes).swap16()]));
    const found = await load(path, { raw: { ...raw, byteOrder: "big", offset: 5 } });
    expect(found).toMatchObject({ shape: [40, 64], values: Float32Array.from(wave), warnings: [] });
  });

  it("may be a folder's frames, with flats of either kind", async () => {
    const files = {
      ...named(4, (i) => [`p${i}.raw`, bytes]),
      "flat.raw": Buffer.concat([bytes, bytes]),
      "dark.tif": frame(7, 40, 64),
    };
    const found = await load(saveFolder(files), { raw });
    expect([found.shape, found.flat?.length, found.dark?.[0]]).toEqual([[4, 40, 64], 2 * wave.length, 7]);
    expect(await uploaded(files)).toHaveLength(6);
  });

  it("are refused or doubted where the description does not fit", async () => {
    expect((await refusal(save(bytes))).detail).toContain("input.raw");
    expect((await refusal(save(bytes), { raw: { ...raw, shape: [39, 64] } })).detail).toMatch(
      /5120.*4992.*128/,
    );
    for (const wrong of [{ byteOrder: "big" as const }, { shape: [64, 40] }])
      expect((await load(save(bytes), { raw: { ...raw, ...wrong } })).warnings).toEqual(["raw-doubtful"]);
  });
});

describe("DICOM", () => {
  /** Implicit VR, of 1 × 2 pixels. A number is an unsigned short. */
  function dicom(value: number, tags: Record<string, string | number> = {}, syntax = "1.2.840.10008.1.2\0") {
    const shorts = (...values: number[]) => Buffer.from(Uint16Array.from(values).buffer);
    const all = {
      "0028,0010": 1,
      "0028,0011": 2,
      "0028,0100": 16,
      ...tags,
      "7fe0,0010": shorts(value, value),
    };
    const elements = Object.entries<string | number | Buffer>(all)
      .sort()
      .flatMap(([tag, held]) => {
        const body = typeof held === "number" ? shorts(held) : Buffer.from(held);
        return [shorts(...tag.split(",").map((hex) => Number.parseInt(hex, 16)), body.length, 0), body];
      });
    const meta = [shorts(2, 0x10), Buffer.from("UI"), shorts(syntax.length), Buffer.from(syntax)];
    return Buffer.concat([Buffer.alloc(128), Buffer.from("DICM"), ...meta, ...elements]);
  }
  const [number, angle] = ["0020,0013", "0018,1510"];

  it("gives a run's angles and its cone", async () => {
    expect((await load(fixture("stack-c-arm.dcm"))).metadata).toMatchObject({
      angles: [-90, -54, -18, 18, 54],
      fan: { sourceToOrigin: 700, sourceToDetector: 1100 },
      ...{ cone: true, detectorSpacing: 0.5, rowSpacing: 0.25, unit: "mm" },
    });
    expect((await load(fixture("stack-enhanced.dcm"))).metadata.angles).toEqual([0, 36, 72, 108, 144]);
  });

  it.each<(i: number) => string>([
    (i) => `IM${(i * 7) % 10}`,
    (i) => `1.2.826.0.1.${(i * 7919) % 31}.${(i * 13) % 7}.dcm`,
    (i) => `XA.1.2.826.0.1.77.${(i * 7919) % 31}`,
    (i) => `${"qwertzuiop"[i]}.dcm`,
  ])("orders frames by their tags (%#)", async (nameOf) => {
    for (const isNumbered of [true, false]) {
      const files = named(10, (i) => [
        nameOf(i),
        dicom(i, { [angle]: `${18 * i}`, [number]: `${isNumbered ? i : 1}` }),
      ]);
      const found = await load(saveFolder(files));
      expect([firsts(found), found.metadata.angles]).toEqual([upTo(10), upTo(10).map((i) => 18 * i)]);
      expect(await uploaded(files)).toHaveLength(10);
    }
  });

  it("keeps only the stored bits, and the place of a lost frame", async () => {
    expect((await load(save(dicom(0x5fff, { "0028,0101": 12, "0028,0103": 1 })))).values[0]).toBe(-1);
    const gapped = named(6, (i) => [`p${i}.dcm`, dicom(i, { [number]: `${i + Number(i > 2)}` })]);
    expect(firsts(await load(saveFolder(gapped)))).toEqual([0, 1, 2, NaN, 3, 4, 5]);
  });

  it("doubts slices and processed values, and refuses what it can't order or unpack", async () => {
    const folderOf = (tags: (i: number) => Record<string, string>) =>
      saveFolder(named(6, (i) => [`1.2.3.4.${i}.dcm`, dicom(i, tags(i))]));
    const slices = folderOf((i) => ({ [number]: `${i}`, "0020,0032": `0\\0\\${i}`, "0028,1040": "LOG" }));
    expect((await load(slices)).warnings).toEqual(["files-taken", "dicom-not-linear", "dicom-slices"]);
    expect((await refusal(folderOf(() => ({})))).detail).toContain("order");
    expect((await refusal(folderOf((i) => ({ "0020,000e": `1.${i % 2}` })))).detail).toContain(
      "2 DICOM series",
    );
    expect((await refusal(save(dicom(0, {}, "1.2.840.10008.1.2.4.70")))).detail).toContain("compressed");
    const run = readFileSync(fixture("stack-c-arm.dcm"));
    expect((await refusal(save(run.subarray(0, -2)))).code).toBe("truncated-file");
  });
});

describe("HDF5 with a group for each view", () => {
  function written(each: string, once = "pass", views = "range(12)") {
    const path = save("");
    const script = `import h5py\nwith h5py.File(path, "w") as f:\n  ${once}\n  for i in ${views}:\n    image = numpy.full((3, 4), i, "u2"); ${each}\ngive(0)`;
    python(script, path);
    return path;
  }
  const angles = upTo(12).map((i) => 15 * i);

  it.each([
    [
      'f[f"view_{i}/image"] = image; f[f"view_{i}"].attrs["Angle"] = 15 * i',
      'f["flat"] = numpy.full((3, 4), 99)',
    ],
    [
      'f[f"s/{i}/det/data"] = image[None]; f[f"s/{i}/stage/theta"] = 15 * i',
      'f["flats/a/white"] = numpy.full((2, 3, 4), 99)',
    ],
    ['f[f"proj/{i:03}"] = image; f[f"flats/{i}"] = 0 * image + 99', 'f["theta"] = numpy.arange(12) * 15'],
    [
      'f[f"{15 * i}.0deg/projection"] = image; f[f"{15 * i}.0deg/mask"] = 0 * image',
      'f["flat/image"] = numpy.full((3, 4), 99)',
    ],
  ])("is joined, with its angles and flats (%#)", async (each, once) => {
    const path = written(each, once);
    const found = await load(path);
    expect([firsts(found), found.metadata.angles, found.flat?.[0]]).toEqual([upTo(12), angles, 99]);
    expect(found.warnings).toEqual(["datasets-joined"]);
    expect(await load(path, { dataset: found.name })).toEqual(found);
  });

  it("joins a line detector's views, leaves whole scans apart, and refuses a gap", async () => {
    expect((await load(written('f[f"v{i}/line"] = image[0]'))).shape).toEqual([12, 4]);
    const scans = written('f[f"scan{i}/data"] = image; f[f"scan{i}/theta"] = [0, 60, 120]');
    expect((await refusal(scans)).code).toBe("ambiguous-dataset");
    const gapped = written('f[f"v{i}/data"] = image', "pass", "[0, 1, 2, 4, 5]");
    expect((await refusal(gapped)).code).toBe("missing-frames");
    expect((await load(gapped, { dataset: "v4" })).shape).toEqual([3, 4]);
  });
});

it("refuses a table with a line for each ray, but not a narrow sinogram", async () => {
  const rays = upTo(120).map((i) => [Math.floor(i / 10), i % 10, Math.sin(i)]);
  const tables = [
    rays.join("\n"),
    `value,angle,position\n${rays
      .slice(1)
      .map(([view, at, value]) => [value, 15 * view, at / 2 - 2.25])
      .join("\n")}`,
    rays.map(([view, at, value], i) => [i, view % 6, Number(view > 5), at, value].join(" ")).join("\n"),
  ];
  for (const table of tables)
    expect((await refusal(save(table))).detail).toMatch(/a line for each ray.*Rearrange/);
  const narrow = upTo(120).map((view) =>
    ramp(120, 4)
      .slice(4 * view, 4 * view + 4)
      .join(),
  );
  expect((await load(save(narrow.join("\n")))).shape).toEqual([120, 4]);
});
