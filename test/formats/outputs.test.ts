import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import manifest from "../../package.json" with { type: "json" };
import { fileStem } from "../../src/contract/names.ts";
import { imageFactsOf } from "../../src/contract/outputs.ts";
import { bytesIn, totalBytes } from "../../src/formats/index.ts";
import { exportOf } from "../../src/formats/write/outputs.ts";
import { segmentOf } from "../../src/formats/write/segments.ts";
import { zipSegments } from "../../src/formats/write/zip.ts";
import { allowedError, calibratedFormats, openOutput, worstError } from "../support/outputs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { python } from "../support/python.ts";

let folder: string;
beforeAll(async () => {
  folder = await makeTempDir();
});
afterAll(() => removeDir(folder));

const name = 'Zähne "a=b"\nimages=7 🦷';
const resolved = { label: name, geometry: { center: 17.25 } };

function volume(slices: number, size: number, unit: "um" | null = "um") {
  const sliceNumbers = Array.from({ length: slices }, (_, i) => 98 + 2 * i);
  const grid = { sliceNumbers, voxelSize: { z: 1.3, y: 0.65, x: 0.65 }, origin: { z: 0, y: 0, x: 0 }, unit };
  const image = {
    ...imageFactsOf({ name, height: size, width: size, grid, resolved }),
    window: { min: -2, max: 4 },
  };
  const read = (page: number, { start, stop }) =>
    new Float32Array((stop - start) * size).map((_, i) => 1 + 3 * Math.sin(page + 0.37 * (start * size + i)));
  return { image, read };
}

function write(format, source) {
  const path = join(folder, `volume-${format}.zip`);
  writeFileSync(path, Buffer.concat([...bytesIn(exportOf(source, format)[0].segments)]));
  return path;
}

describe.each(calibratedFormats)("%s", (format) => {
  const source = volume(5, 37);

  it("is read by another program, with its values, voxel size and record", () => {
    const seen = openOutput(format, write(format, source));
    const exact = Float32Array.from(
      [0, 1, 2, 3, 4].flatMap((page) => [...source.read(page, { start: 0, stop: 37 })]),
    );
    expect(seen).toMatchObject({
      shape: [5, 37, 37],
      type: format.startsWith("tiff16") ? "uint16" : "float32",
      spacing: [1.3, 0.65, 0.65],
      unit: format === "zarr" ? "micrometer" : "um",
      record: { version: manifest.version, name, resolved, sliceNumbers: [98, 100, 102, 104, 106] },
      ...(format === "h5" && {
        path: "/entry/data/data",
        title: name,
        classes: ["NXentry", "NXdata", "NXprocess"],
      }),
      ...(format.endsWith("series") && { names: expect.arrayContaining([`${fileStem(name)}_0098.tif`]) }),
    });
    expect(worstError(seen.values, exact)).toBeLessThanOrEqual(allowedError(format));
  });

  it("gives any span of its bytes alone", () => {
    const whole = readFileSync(write(format, source));
    expect(totalBytes(exportOf(source, format)[0].segments)).toBe(whole.length);
    const place = fc.integer({ min: 0, max: whole.length });
    const property = fc.property(place, place, (a, b) => {
      const [start, stop] = [Math.min(a, b), Math.max(a, b)];
      return Buffer.concat([...bytesIn(exportOf(source, format)[0].segments, { start, stop })]).equals(
        whole.subarray(start, stop),
      );
    });
    fc.assert(property, { numRuns: 20 });
  });
});

describe("OME-Zarr", () => {
  it("has means at each coarser scale, across chunks and at odd edges", () => {
    expect(openOutput("zarr", write("zarr", volume(3, 1027)))).toMatchObject({
      shapes: [
        [3, 1027, 1027],
        [2, 514, 514],
        [1, 257, 257],
        [1, 129, 129],
        [1, 65, 65],
      ],
      levelsAreMeans: true,
    });
  });

  it("has the metadata of version 0.4, also for one slice without a unit", () => {
    const { attributes } = openOutput("zarr", write("zarr", volume(1, 9, null)));
    const dataset = (path: string, scale: number, shift: number) => ({
      path,
      coordinateTransformations: [
        { type: "scale", scale: [scale, scale] },
        { type: "translation", translation: [shift, shift] },
      ],
    });
    expect(attributes.multiscales).toEqual([
      {
        version: "0.4",
        name,
        axes: [
          { name: "y", type: "space" },
          { name: "x", type: "space" },
        ],
        datasets: [dataset("0", 0.65, 0), dataset("1", 1.3, 0.325)],
        type: "mean",
        metadata: { method: "proxtomo", version: manifest.version },
      },
    ]);
    expect(attributes.omero.channels).toMatchObject([
      { color: "FFFFFF", window: { start: -2, end: 4, min: -2, max: 4 } },
    ]);
  });
});

describe("past 4 GiB", () => {
  const source = volume(2100, 1024);
  const last = source.read(2099, { start: 1023, stop: 1024 })[1023];

  /** A file with holes in place of the segments that are not kept. */
  function sparse(segments, isKept: (index: number) => boolean) {
    const path = join(folder, "sparse");
    const file = openSync(path, "w");
    let at = 0;
    for (const [index, { bytes, make }] of segments.entries()) {
      if (isKept(index)) writeSync(file, make(), 0, bytes, at);
      at += bytes;
    }
    closeSync(file);
    return path;
  }

  it.each([
    ["tiff", "import tifffile; a = tifffile.memmap(path, mode='r')"],
    ["tiff16", "import tifffile; a = {-1: tifffile.memmap(path, mode='r')[2099] * 6. / 65535 - 2}"],
    ["h5", "import h5py; a = h5py.File(path)['entry/data/data']"],
  ] as const)("%s has its last voxel in its place", (format, opening) => {
    const segments = exportOf(source, format)[0].segments;
    expect(totalBytes(segments)).toBeGreaterThan(2 ** 32);
    const path = sparse(segments, (index) => index === 0 || index === 2100);
    expect(python(`${opening}; give(a[-1][-1, -1])`, path)).toBeCloseTo(last, 3);
  });

  it.each([
    ["bytes", 5, 2 ** 30],
    ["members", 70_000, 0],
  ])("a ZIP of many %s turns to ZIP64", (_, count, bytes) => {
    const filler = Array.from({ length: count }, (_, i) => ({
      path: `${i}`,
      segments: [{ bytes, make: () => new Uint8Array() }],
    }));
    const members = [...filler, { path: "last", segments: [segmentOf(Buffer.from("the end"))] }];
    const memo = new Float64Array(count + 1).fill(1, 0, count);
    const path = sparse(zipSegments(members, memo), (index) => index >= count);
    const script = "import zipfile; z = zipfile.ZipFile(path); give([len(z.namelist()), z.read('last')])";
    expect(python(script, path)).toEqual([count + 1, "the end"]);
  });
});

it("makes any name the start of a harmless file name", () => {
  expect(["../a/b", "-rf", " .. ", "a\r\nb\u202e", "Zähne 2"].map(fileStem)).toEqual([
    "_a_b",
    "rf",
    "scan",
    "a_b_",
    "Zähne 2",
  ]);
  const property = fc.property(fc.string({ unit: "binary", size: "large" }), (text) => {
    const stem = fileStem(text);
    return Buffer.byteLength(stem) <= 200 && /^[^./\\\p{C}][^/\\\p{C}]*$/u.test(stem);
  });
  fc.assert(property);
});
