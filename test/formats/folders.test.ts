import {
  appendFileSync,
  chmodSync,
  linkSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Location } from "../../src/contract/arrays.ts";
import type { VoxelGrid } from "../../src/contract/job.ts";
import { defaultScanLimits } from "../../src/contract/limits.ts";
import type { FolderFormat, ValueFormat } from "../../src/contract/output-formats.ts";
import { imageFactsOf } from "../../src/contract/outputs.ts";
import { ProblemError } from "../../src/contract/problem.ts";
import { digestOf } from "../../src/formats/array/work-files.ts";
import type { ImageSource, OpenOptions } from "../../src/formats/index.ts";
import { bytesIn, encodeNpy } from "../../src/formats/index.ts";
import { exportOf } from "../../src/formats/write/outputs.ts";
import { fixture, folder, load, problemOf, ramp, refusal, save, withFile } from "../support/array-files.ts";
import { type FolderFiles, frame, frames, saveFolder, zipOf } from "../support/folders.ts";

const numRuns = Number(process.env.PROXTOMO_TEST_RUNS ?? 25);
const upTo = (count: number, from = 0) => Array.from({ length: count }, (_, i) => from + i);
const ids = (values?: Float32Array) => values && [...values.filter((_, i) => i % 12 === 0)];
const views = frames("proj_####.tif", 12);
const npy = (...shape: number[]) => encodeNpy(shape, ramp(...shape));

function result(size = 4): ImageSource {
  const grid = {
    voxelSize: { x: 1, y: 1, z: 1 },
    origin: { z: 0, y: 0, x: 0 },
    unit: null,
    sliceNumbers: [0, 1, 2],
  } as VoxelGrid;
  const image = imageFactsOf({ name: "black_shale", grid, resolved: {}, height: size, width: size });
  return {
    image: { ...image, window: { min: 0, max: 1 } },
    read: (_, { start, stop }) => ramp(stop - start, size),
  };
}
const resultFile = (format: ValueFormat) =>
  Buffer.concat([...bytesIn(exportOf(result(), format)[0].segments)]);
const resultFiles = (format: FolderFormat, folder: string, size?: number): FolderFiles =>
  Object.fromEntries(
    exportOf(result(size), format, { asFolder: true }).map(({ path, segments }) => [
      folder + path,
      Buffer.concat([...bytesIn(segments)]),
    ]),
  );

/** The value of each frame, by what it was taken as. */
async function read(source: string | Location, options: Partial<OpenOptions> = {}) {
  const { values, flat, dark, ...rest } = await load(source, options);
  return { ...rest, views: ids(values), flat: ids(flat), dark: ids(dark) };
}

describe.each([
  ["a folder", (files: FolderFiles) => saveFolder(files)],
  [
    "a ZIP",
    (files: FolderFiles) =>
      save(zipOf(Object.entries(files).map(([name, bytes]) => [`dark room/${name}`, bytes]))),
  ],
])("in %s", (_, pack) => {
  it.each([
    ["I#.TIF", "Open Beam/#.tif", "Dark/D#.tif"],
    ["radios/####.tiff", "flats/####.tiff", "darks/####.tiff"],
    ["scan_######.tif", "io######.tif", "di######.tif"],
    ["SAMPLE_T_###.tif", "BG_BEFORE_#.tif", "DF_BEFORE_#.tif"],
    ["ct2_###_raw.tif", "ob_#.tif", "dc_#.tif"],
    ["tomo-#.tif", "I0_#.tif", "dark_ref_#.tif"],
    ["white_oak_###.tif", "white_oak_ff_#.tif", "white_oak_dark_#.tif"],
    ["black_shale_###.tif", "black_shale_flat_#.tif", "dark_#.tif"],
    ["dark_chocolate_proj_###.tif", "flat_#.tif", "dark_chocolate_dark_#.tif"],
    ["proj_###.tif", "flats/black_shale_#.tif", "darks/black_shale_#.tif"],
    ["tooth_###.tif", "flat_tooth_#.tif", "dark_tooth_#.tif"],
    ["out/tooth_###.tif", "out/flat_tooth_#.tif", "out/dark_tooth_#.tif"],
    ["flat_corrected_##.tif", "whiteField#.tif", "darkCurrent#.tif"],
    ["data/img.####", "gain/img.####", "offset/img.####"],
  ])("%s, %s and %s are views, flats and darks", async (view, flat, dark) => {
    const path = pack({ ...frames(view, 12, 0, 1), ...frames(flat, 3, 100), ...frames(dark, 3, 200) });
    const expected = { views: upTo(12), flat: upTo(3, 100), dark: upTo(3, 200), warnings: ["files-taken"] };
    expect(await read(path)).toMatchObject(expected);
    const [sinogram, flats, darks] = await withFile(path, {}, ({ taken }) =>
      taken.map(({ series }) => series),
    );
    expect(await read(path, { series: { sinogram, flat: darks, dark: flats } })).toMatchObject({
      views: upTo(12),
      flat: expected.dark,
      dark: expected.flat,
    });
  });

  it.each([
    ["signed angles", (i: number) => `tilt_${(2.5 * i - 15).toFixed(1)}.tif`, ["angles-from-names"]],
    [
      "an angle and a counter",
      (i: number) => `20240101_s_${(i * 137) % 360}_${i}.tif`,
      ["angles-from-names"],
    ],
    ["a counter before a constant", (i: number) => `img_${i}_Default_000.tif`, []],
  ])("names with %s are ordered", async (_, name, notes) => {
    const files = Object.fromEntries(upTo(12).map((i) => [name(i), frame(i)]));
    expect(await read(pack(files))).toMatchObject({ views: upTo(12), warnings: ["files-taken", ...notes] });
  });

  it("strays are passed over, and flats from before and after are joined", async () => {
    const path = pack({
      ...views,
      ...frames("flat_before_#.tif", 2, 100),
      ...frames("flat_post/#.tif", 2, 102),
      ...frames("recon/proj_####.tif", 40),
      ...frames("sinos/sino_#.tif", 20),
      ...frames("recon/black_shale_####.tif", 3),
      "white_oak_preview.tif": frame(7),
      "._proj_0003.tif": "x",
      "Thumbs.db": "x",
      "notes.txt": "x",
      "run.log": "x",
      "gain.tif": frame(7),
      "proj_arc.tif": frame(7, 9),
      "IMG_2041.jpg": "x".repeat(1e5),
    });
    expect(await read(path)).toMatchObject({ views: upTo(12), flat: upTo(4, 100), dark: undefined });
    expect(await read(path, { series: { flat: "none" } })).toMatchObject({ flat: undefined });
    expect(await read(path, { series: { flat: "gain, flat_post" } })).toMatchObject({ flat: [7, 102, 103] });
    expect(await read(path, { part: "flat" })).toMatchObject({ views: upTo(4, 100) });
  });

  it.each([
    ["run1_##.tif", "run1_flat_#.tif", "run2_##.tif", "run2_flat_#.tif", "run2"],
    ["a/p#.tif", "a/flat/#.tif", "b/p#.tif", "b/flat/#.tif", "b"],
  ])(
    "of two scans such as %s, the user picks one and gets its own flats",
    async (a, aFlat, b, bFlat, name) => {
      const path = pack({
        ...frames(a, 10),
        ...frames(aFlat, 2, 100),
        ...frames(b, 10, 50),
        ...frames(bFlat, 2, 150),
      });
      expect(await refusal(path)).toMatchObject({
        code: "ambiguous-series",
        detail: expect.stringContaining(`"${name}" (10 files)`),
      });
      expect(await read(path, { series: { sinogram: name } })).toMatchObject({
        views: upTo(10, 50),
        flat: [150, 151],
      });
      expect((await refusal(path, { series: { sinogram: "c" } })).code).toBe("series-not-found");
    },
  );

  it.each<[string, FolderFiles]>([
    ["slices", resultFiles("tiff-series", "darks/")],
    ["a TIFF", { "flat.tif": resultFile("tiff16") }],
    ["a TIFF that counts on from the frames", { "proj_0012.tif": resultFile("tiff") }],
    ["an HDF5 file", { "dark.h5": resultFile("h5"), "scan.nxs": resultFile("h5") }],
  ])("a result of ours is passed over, as %s", async (_, results) => {
    const expected = { views: upTo(12), flat: undefined, dark: [200], warnings: ["files-taken"] };
    expect(await read(pack({ ...views, "dc.tif": frame(200), ...results }))).toMatchObject(expected);
    expect((await refusal(pack(results))).detail).toMatch(/only results of proxtomo/);
  });

  it("a Zarr folder of ours is passed over", async () => {
    const path = pack({ "scan.csv": "1;2\n3;4\n5;6", ...resultFiles("zarr", "v.zarr/", 520) });
    expect((await load(path)).values).toEqual(Float32Array.of(1, 2, 3, 4, 5, 6));
  });

  it("results are read where the user names them", async () => {
    const slices = resultFiles("tiff-series", "old/");
    expect((await load(pack(slices), { part: "reference" })).shape).toEqual([3, 4, 4]);
    expect((await load(pack({ ...views, ...slices }), { series: { sinogram: "old" } })).shape).toEqual([
      3, 4, 4,
    ]);
  });

  it("a gap keeps its place, unless the angles are those of the frames that are there", async () => {
    const { "proj_0004.tif": _, ...rest } = views;
    const warnings = ["files-taken", "missing-frames"];
    expect(await read(pack(rest))).toMatchObject({ views: upTo(12).with(4, NaN), warnings });
    expect(await read(pack({ ...rest, "theta.txt": upTo(12).join("\n") }))).toMatchObject({
      shape: [12, 3, 4],
      warnings,
    });
    expect(await read(pack({ ...rest, "theta.txt": upTo(11).join("\n") }))).toMatchObject({
      shape: [11, 3, 4],
      warnings,
    });
    expect(await read(pack({ ...rest, "flat_0004.tif": frame(9) }))).toMatchObject({
      shape: [11, 3, 4],
      warnings: ["files-taken"],
    });
  });

  it.each<[string, FolderFiles, RegExp]>([
    ["missing-frames", { "proj_0099.tif": frame(0) }, /0012 to 0098/],
    ["duplicate-name", { "proj_3.tif": frame(0) }, /proj_0003.*proj_3/],
    ["wrong-shape", { "proj_0005.tif": frame(0, 4) }, /proj_0005.*\(4, 4\).*proj_0000.*\(3, 4\)/],
    ["wrong-shape", { "proj_0005.tif": frame(0, 4, 3) }, /proj_0005.*\(4, 3\)/],
    ["wrong-shape", { "flat.tif": frame(0, 6, 8) }, /flat.tif.*input.flatSeries/],
    ["empty-file", { "proj_0005.tif": "" }, /proj_0005.tif", which is empty/],
    ["angle-count-mismatch", { "angles.txt": upTo(13).join("\n") }, /12 views.*13 angles/],
    ["ambiguous-angles", { "angles.txt": "1", "theta.csv": "2" }, /angles.txt.*theta.csv/],
  ])("%s names the file (%#)", async (code, extra, detail) => {
    expect(await problemOf(load(pack({ ...views, ...extra })))).toMatchObject({
      code,
      detail: expect.stringMatching(detail),
    });
  });

  it("a list that rests at its ends is trimmed, and is not read if the user has one", async () => {
    const path = pack({ ...views, "angles_deg.txt": [5, 5, ...upTo(12, 5), 16.001, 16].join("\n") });
    expect(await read(path)).toMatchObject({
      metadata: { angles: upTo(12, 5) },
      warnings: ["files-taken", "angles-trimmed"],
    });
    expect((await read(path, { given: { angles: true } })).metadata.angles).toBeUndefined();
  });

  it("sinograms are slices", async () => {
    const found = await read(pack({ ...frames("sino_##.tif", 10), "angles.txt": "0\n60\n120" }));
    expect(found).toMatchObject({
      shape: [10, 3, 4],
      metadata: { layout: "slices-first", angles: [0, 60, 120] },
    });
  });

  it("one file gets its companions", async () => {
    const path = pack({
      "scan.npy": npy(5, 4),
      "flat.npy": npy(2, 4),
      "angles.txt": upTo(5).join("\n"),
      "photo.png": "x",
    });
    expect(await load(path)).toMatchObject({
      values: ramp(5, 4),
      flat: ramp(2, 4),
      metadata: { angles: upTo(5) },
    });
  });

  it("several stacks are joined only when the user says so", async () => {
    const path = pack({ "part1.npy": npy(2, 3, 4), "part2.npy": npy(3, 3, 4), "x.tif": frame(1) });
    const joined = await load(path, { series: { sinogram: "part" } });
    expect(joined).toMatchObject({ shape: [5, 3, 4], values: Float32Array.of(...ramp(24), ...ramp(36)) });
    expect((await load(path, { series: { sinogram: "part2.npy" } })).shape).toEqual([3, 3, 4]);
    expect((await refusal(path)).code).toBe("ambiguous-series");
  });

  it("a sidecar names its frames and gives their geometry", async () => {
    const path = pack({ ...skyScan, "bone01_rec/bone01_rec.log": log, ...frames("bone02####.tif", 12, 50) });
    expect(await read(path)).toMatchObject({
      views: upTo(12),
      metadata: {
        fan: { sourceToOrigin: 50, sourceToDetector: 200 },
        angles: upTo(12).map((i) => 30 * i),
        unit: "mm",
        cone: expect.anything(),
      },
      warnings: expect.arrayContaining(["files-taken"]),
    });
  });
});

const log = [
  "[Acquisition]",
  "Filename Prefix=bone01",
  "Number of Files=12",
  "Image Pixel Size (um)=10",
  "Object to Source (mm)=50",
  "Camera to Source (mm)=200",
  "Rotation Step (deg)=30",
].join("\r\n");
const skyScan = {
  ...frames("bone01####.tif", 12),
  "bone01arc.tif": frame(9),
  "bone01_pp1.tif": frame(9),
  "bone01.log": log,
};

describe("on disk", () => {
  const versionOf = (root: string, accepted = {}) =>
    withFile({ paths: [root], root, ...accepted }, {}, (file) => file.version());

  function backdated(root: string, content: Uint8Array) {
    writeFileSync(join(root, "proj_0005.tif"), content);
    utimesSync(join(root, "proj_0005.tif"), 1e9, 1e9);
  }

  it("a sidecar stands for its frames, but not as an upload", async () => {
    const root = saveFolder(skyScan);
    const paths = [join(root, "bone01.log")];
    expect((await read({ paths, root })).views).toEqual(upTo(12));
    expect((await refusal({ paths })).detail).toMatch(/SkyScan.*ZIP/);
    expect((await refusal(save(log))).detail).toMatch(/SkyScan.*ZIP/);
  });

  it("the folder's name is the sample's", async () => {
    const files = {
      ...views,
      ...frames("carbon_black_##.tif", 2),
      ...frames("carbon_black_flat_#.tif", 2, 100),
    };
    const root = saveFolder(files, join(saveFolder({}), "Carbon Black 3"));
    expect(await read(root)).toMatchObject({ views: upTo(12), flat: [100, 101], dark: undefined });
  });

  it("a list is just its files, in the order of their numbers", async () => {
    const root = saveFolder({ ...frames("p#.tif", 12), ...frames("flat#.tif", 2) });
    const paths = readdirSync(root)
      .filter((name) => name.startsWith("p"))
      .map((name) => join(root, name));
    for (const location of [{ paths }, { paths, root }]) {
      expect(await read(location)).toMatchObject({ views: upTo(12), flat: undefined });
    }
  });

  it("links are followed within the root, and alike for all that leave it", async () => {
    const outside = saveFolder(frames("#.tif", 2, 200));
    const root = saveFolder({ ...frames("scan/p#.tif", 12), ...frames("shared/#.tif", 2, 100) });
    symlinkSync("../shared", join(root, "scan/flats"));
    symlinkSync("..", join(root, "scan/loop"));
    const said = async (target: string) => {
      symlinkSync(target, join(root, "scan/darks"));
      const location = { paths: [join(root, "scan")], root };
      expect(await read(location)).toMatchObject({ views: upTo(12), flat: [100, 101], dark: undefined });
      return withFile(location, {}, ({ warnings }) => warnings[0].detail).finally(() =>
        rmSync(join(root, "scan/darks")),
      );
    };
    const detail = await said(outside);
    expect(detail).toContain('not followed: "darks"');
    expect(await said(join(outside, "nothing"))).toBe(detail);
    expect((await read(join(root, "scan"))).flat).toBeUndefined();
  });

  it.each<[string, (root: string) => void, boolean]>([
    ["a frame is rewritten", (root) => writeFileSync(join(root, "proj_0005.tif"), frame(77, 4)), true],
    ["a frame vanishes", (root) => rmSync(join(root, "proj_0005.tif")), true],
    ["a frame is added", (root) => saveFolder({ "proj_0012.tif": frame(0) }, root), true],
    ["the angles change", (root) => appendFileSync(join(root, "angles.txt"), "\n"), true],
    ["a frame is rewritten, and its time set back", (root) => backdated(root, frame(77)), true],
    ["a frame's mode changes", (root) => chmodSync(join(root, "proj_0005.tif"), 0o440), false],
    ["a frame gets a hard link", (root) => linkSync(join(root, "proj_0005.tif"), `${root}.backup`), false],
    ["slices are written into it", (root) => saveFolder(resultFiles("tiff-series", "x/"), root), false],
    ["a log grows", (root) => appendFileSync(join(root, "run.log"), "more"), false],
    [
      "notes and results are added",
      (root) => saveFolder({ ".DS_Store": "", "notes.txt": "", "volume.npy": "" }, root),
      false,
    ],
  ])("when %s, the version changes or not", async (_, change, differs) => {
    const root = saveFolder({ ...views, "angles.txt": upTo(12).join("\n"), "run.log": "start" });
    backdated(root, frame(5));
    await withFile({ paths: [root], root }, {}, async (file) => {
      const before = file.version();
      await file.data.read();
      expect([file.version(), await versionOf(root)]).toEqual([before, before]);
      change(root);
      expect(file.version() !== before).toBe(differs);
      if (differs) return;
      expect(await versionOf(root)).toBe(before);
      expect(ids(await file.data.read())).toEqual(upTo(12));
    });
  });

  it("a version of an earlier release holds until a file is touched", async () => {
    const root = saveFolder({ ...views, "notes.txt": "" });
    const stamps = Object.keys(views).map((name) => {
      const { size, mtimeNs, ctimeNs } = statSync(join(root, name), { bigint: true });
      return `${name}:${size}:${mtimeNs}:${ctimeNs}`;
    });
    const same = { version: digestOf(digestOf(stamps), [], Object.keys(views)) };
    // That release may have read other files of the folder.
    const other = { version: digestOf("others"), acceptedAt: new Date(Date.now() + 1).toISOString() };
    const holding = () =>
      Promise.all([same, other].map(async (old) => (await versionOf(root, old)) === old.version));
    expect(await holding()).toEqual([true, true]);
    await setTimeout(50);
    backdated(root, frame(77));
    expect(await holding()).toEqual([false, false]);
  });

  it.each<[string, FolderFiles, string]>([
    ["a frame", views, "proj_0005.tif"],
    ["a stack", { "scan.npy": npy(5, 3, 4) }, "scan.npy"],
  ])("%s that changes or vanishes after opening is an error", async (_, files, name) => {
    for (const change of [(path: string) => appendFileSync(path, "x"), (path: string) => rmSync(path)]) {
      const root = saveFolder(files);
      const reading = withFile(root, {}, ({ data }) => {
        change(join(root, name));
        data.expect(1, [0, 1]);
        return data.read({ start: 0, stop: 1 });
      });
      expect((await problemOf(reading)).code).toBe("source-changed");
    }
  });

  it("folders that are nested too deep are refused", async () => {
    expect((await refusal(saveFolder({ [`${"d/".repeat(17)}p.tif`]: "" }))).status).toBe(413);
  });
});

describe("a ZIP archive", () => {
  const entries = Object.entries(views);

  it.each([{ stored: true }, { zip64: true }])("may be %j", async (kind) => {
    expect((await read(save(zipOf(views, kind)))).views).toEqual(upTo(12));
  });

  it("may have Windows names, and a name twice with one content", async () => {
    const named = entries.map(
      ([name, bytes]) => [Buffer.from(`C:\\Gr\x81n\\a\\${name}`, "latin1"), bytes] as [Buffer, Uint8Array],
    );
    const path = save(zipOf([...named, named[0], ["/Grün/flat.tif", frame(9)]]));
    expect(await read(path)).toMatchObject({ views: upTo(12), flat: [9] });
  });

  it("has its links passed over", async () => {
    const path = save(zipOf([...entries, ["flat.tif", save(frame(9)), 0o120777]]));
    expect((await read(path)).flat).toBeUndefined();
  });

  it.each<[string, () => Uint8Array, RegExp]>([
    ["a name that climbs", () => zipOf({ ...views, "../flat.tif": frame(0) }), /leads out of the archive/],
    ["a name twice", () => zipOf([...entries, ["proj_0003.tif", frame(99)]]), /two different files/],
    ["an archive in it", () => zipOf({ "inner.zip": zipOf(views) }), /one level of archives/],
    ["deep folders", () => zipOf({ [`${"d/".repeat(17)}p.tif`]: "" }), /16 deep/],
    [
      "too many entries",
      () => claiming(zipOf(views, { zip64: true }), "PK\x06\x06", 32, 200_001),
      /200000 files/,
    ],
    ["a bomb", () => claiming(zipOf(views), "PK\x01\x02", 24, 2 ** 31), /200 times its size/],
    [
      "more data than it states",
      () => claiming(zipOf(views), "PK\x01\x02", 24, 20),
      /do not unpack to the size/,
    ],
  ])("is refused with %s", async (_, make, detail) => {
    expect((await refusal(save(make()))).detail).toMatch(detail);
  });

  function claiming(zip: Buffer, signature: string, offset: number, value: number) {
    zip.writeUInt32LE(value, zip.indexOf(signature) + offset);
    return zip;
  }

  it("is refused past the limit on decoded size", async () => {
    const limits = { ...defaultScanLimits, maxDecodedBytes: 1000 };
    expect(await refusal(save(zipOf(views)), { limits })).toMatchObject({
      status: 413,
      detail: expect.stringContaining("unpacks to"),
    });
  });

  it("unpacks a container once, under a name of our own", async () => {
    const path = save(zipOf({ "a/scan.npz": readFileSync(fixture("stack-deflated.npz")) }));
    const [workFolder, { values }] = [saveFolder({}), await load(fixture("stack-deflated.npz"))];
    for (const options of [{}, { workFolder }, { workFolder }])
      expect((await load(path, options)).values).toEqual(values);
    expect(readdirSync(workFolder)).toEqual([expect.stringMatching(/^[0-9a-f]{32}$/)]);
  });

  it("is frames, not an NPZ, if its NPY files are a long series", async () => {
    const files = Object.fromEntries(upTo(9).map((i) => [`p${i}.npy`, npy(3, 4)]));
    expect((await load(save(zipOf(files)))).shape).toEqual([9, 3, 4]);
    expect((await load(save(zipOf(files)), { dataset: "p3" })).format).toBe("npz");
  });
});

describe("damage", () => {
  /** What a source gives, or undefined if it is refused in words fit for users. */
  const attempt = (path: string) =>
    read(path).catch((error) => {
      if (!(error instanceof ProblemError)) throw error;
      expect(error.message).not.toContain(folder);
      return undefined;
    });

  it.each([{}, { stored: true }, { zip64: true }])(
    "to a ZIP %j never gives a value that it did not hold",
    async (kind) => {
      const zip = zipOf(frames("p#.tif", 5, 1000), kind);
      const edits = fc.array(fc.tuple(fc.noBias(fc.nat(zip.length - 1)), fc.nat(255)), {
        minLength: 1,
        maxLength: 3,
      });
      const property = fc.asyncProperty(
        edits,
        fc.option(fc.nat(zip.length), { freq: 2 }),
        async (changes, length) => {
          const altered = Buffer.from(zip);
          for (const [at, value] of changes) altered[at] = value;
          const found = await attempt(save(altered.subarray(0, length ?? zip.length)));
          for (const value of found?.views ?? []) expect([NaN, ...upTo(5, 1000)]).toContainEqual(value);
        },
      );
      await fc.assert(property, { numRuns: 8 * numRuns });
    },
  );

  it("any names give a clear error, or series that can be named again", async () => {
    const piece = fc.constantFrom(
      ..."a_-., /0129*é",
      "flat",
      "dark",
      "none",
      "sino",
      "rec",
      "1e9",
      "9".repeat(400),
    );
    const name = fc.array(piece, { maxLength: 4 }).map((pieces) => pieces.join(""));
    const series = fc.tuple(name, name, fc.integer({ min: 1, max: 4 }));
    const property = fc.asyncProperty(fc.array(series, { minLength: 1, maxLength: 4 }), async (all) => {
      const files = all.map(([before, after, count], i) => frames(`${before}#${after}.tif`, count, 10 * i));
      const path = save(zipOf(Object.assign({}, ...files)));
      const found = await attempt(path);
      if (!found) return;
      const taken = await withFile(path, {}, (file) => file.taken);
      const named = (roles: RegExp) =>
        taken
          .filter(({ role }) => roles.test(role))
          .map((files) => files.series)
          .join() || undefined;
      const again = await read(path, {
        series: { sinogram: named(/proj|sino|scan/), flat: named(/flat/), dark: named(/dark/) },
      });
      expect(again).toEqual(found);
    });
    await fc.assert(property, { numRuns: 16 * numRuns });
  });
});

it("refuses a scanner's file that was cut short, but passes over an empty log", async () => {
  for (const name of ["proj.xtekct", "proj.pca"]) {
    const cut = saveFolder({ ...views, [name]: Buffer.from("") });
    await expect(read(cut)).rejects.toThrow(`"${name}", which is named as a scanner's file`);
  }
  expect((await read(saveFolder({ ...views, "proj.log": Buffer.from("") }))).views).toHaveLength(12);
});
