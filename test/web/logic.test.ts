import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as flags from "../../src/cli/param-flags.ts";
import { angles, number, numberOrNone, pythonSlice } from "../../web/src/form/codecs.ts";
import { differences } from "../../web/src/form/differences.ts";
import { allFields } from "../../web/src/form/fields.ts";
import { withValue } from "../../web/src/form/paths.ts";
import { inOwnWords } from "../../web/src/form/wording.ts";
import { assignFiles } from "../../web/src/scan/assign-files.ts";
import { looksLikeSeveral, splitScans } from "../../web/src/scan/several.ts";
import { formatFloat32 } from "../../web/src/ui/format.ts";
import { bindings } from "../../web/src/viewer/keyboard.ts";
import { interpolate, pointsAlong } from "../../web/src/viewer/profile.ts";
import { roundLength } from "../../web/src/viewer/scale.ts";
import { statisticsOf, typicalRange } from "../../web/src/viewer/statistics.ts";
import { placement, wholeVolume, zoomed } from "../../web/src/viewer/viewport.ts";

describe("the viewer", () => {
  test("prints a value so that it reads back exactly", () => {
    const values = fc.float({ noNaN: true, noDefaultInfinity: true }).filter((value) => value !== 0);
    fc.assert(fc.property(values, (value) => Math.fround(Number(formatFloat32(value))) === value));
    expect(formatFloat32(Math.fround(0.2))).toBe("0.2");
  });

  test("keeps the point under the pointer in place as it zooms in", () => {
    const unit = fc.double({ min: 0, max: 1, noNaN: true });
    fc.assert(
      fc.property(unit, unit, (x, y) => {
        const volume = { shape: { x: 9, y: 9, z: 9 }, spacing: { x: 1, y: 1, z: 1 } };
        const view = zoomed(zoomed(wholeVolume, 2, { x, y, z: 0 }), 6, { x, y, z: 0 });
        const { left, top, width, height } = placement(volume, "z", view, { width: 1, height: 1 });
        expect([left + x * width, top + y * height]).toEqual([expect.closeTo(x, 9), expect.closeTo(y, 9)]);
      }),
    );
  });

  test("samples a profile at pixel centres, and between them on a slant", () => {
    const raster = { width: 3, height: 3, values: Float32Array.of(0, 1, 2, 10, 11, 12, 20, 21, 22) };
    const profile = (row: number) =>
      pointsAlong({ row: 0, column: 0 }, { row, column: 2 }).map((point) => interpolate(raster, point));
    expect([profile(0), profile(1), profile(2)]).toEqual([
      [0, 1, 2],
      [0, 6, 12],
      [0, 11, 22],
    ]);
  });

  test("gives the statistics of what is finished, however large their mean", () => {
    const noise = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 2 });
    fc.assert(
      fc.property(noise, (steps) => {
        const mean = steps.reduce((a, b) => a + b) / steps.length;
        const variance = steps.reduce((sum, step) => sum + (step - mean) ** 2, 0) / (steps.length - 1);
        expect(statisticsOf(Float32Array.from([Number.NaN, ...steps], (step) => 1e7 + step))).toMatchObject({
          count: steps.length,
          mean: expect.closeTo(1e7 + mean, 5),
          deviation: expect.closeTo(Math.sqrt(variance), 5),
        });
      }),
    );
  });

  test("has a scale bar of a round length", () => {
    expect([0.0019, 0.2, 4.99, 5, 999].map(roundLength)).toEqual([0.001, 0.2, 2, 5, 500]);
  });

  test("has all its keys in the manual", () => {
    const manual = readFileSync("docs/dashboard.md", "utf8");
    const keys = bindings.flatMap(({ keys }) => keys).filter((key) => !key.startsWith("Arrow"));
    expect(keys.filter((key) => !manual.includes(`\`${key}\``))).toEqual([]);
  });

  test("is not darkened by a hot pixel, and has a window for a flat image", () => {
    const values = Float32Array.from({ length: 10_000 }, (_, i) => (i === 5 ? 1e9 : i % 2));
    expect(typicalRange(values)).toEqual({ min: 0, max: 1 });
    expect(typicalRange(new Float32Array(16))).toEqual({ min: 0, max: 1 });
  });
});

describe("the form", () => {
  test.each([
    ["::8", pythonSlice, { step: 8 }],
    ["-3:", pythonSlice, { start: -3 }],
    [":1", pythonSlice, { stop: 1 }],
    ["0:90:11", pythonSlice, { start: 0, stop: 90, step: 11 }],
    ["-90:90", angles, { start: -90, stop: 90 }],
    ["0:360 inclusive", angles, { start: 0, stop: 360, endpoint: true }],
    ["0, 1.5, 75", angles, [0, 1.5, 75]],
    ["none", numberOrNone, null],
  ] as const)("reads and writes %s", (text, codec, value) => {
    expect(codec.read(text)).toEqual(value);
    expect(codec.write(value)).toBe(text);
  });

  test.each(["1,5", "0x10", "abc", "1e999"])("refuses the number %s", (text) => {
    expect(() => number.read(text)).toThrow(/Enter a number/);
  });

  test("has a field for whatever has a flag", () => {
    const hasField = (flagged: string) => allFields.some(({ key }) => `${flagged}.`.startsWith(`${key}.`));
    expect(
      Object.values(flags)
        .flat()
        .map(({ key }) => key)
        .filter((key) => !hasField(key)),
    ).toEqual([]);
  });

  test.each([
    ["Set algorithm.bounds.min to null", "Set Least value to “none”"],
    ['Set geometry.type to "cone".', "Set Beam to “Cone”."],
    [
      "Set input.correctDrift to false, or send a flat part.",
      "Set Level the beam to “No”, or send a flat file.",
    ],
    ["Of the sinogram part's files", "Of the scan's files"],
    ["params.geometry.center is 9, and sourceToOrigin 2", "Centre is 9, and Source to axis 2"],
    [
      '"image.size" in a/image.size: input.series is "constructor"',
      '"image.size" in a/image.size: Series is "constructor"',
    ],
  ])("words %s in its own way", (message, worded) => {
    expect(
      inOwnWords(message)
        .map(({ text }) => text)
        .join(""),
    ).toBe(worded);
  });

  test.each([
    [{ geometry: { center: 0.1 } }, { geometry: { center: Math.fround(0.1) } }, []],
    [{ geometry: { center: 100.001 } }, { geometry: { center: 100.002 } }, ["Centre 100.001 100.002"]],
    [{ geometry: { angles: [0, 60, 120] } }, { geometry: { angles: { start: 0, stop: 180 } } }, []],
    [
      { geometry: { angles: [0, 1, 2, 3, 9] } },
      { geometry: { angles: [0, 1, 2, 4, 9] } },
      ["Angles 0, 1, …, 9 others in between"],
    ],
    [{ input: { align: false } }, { label: "other" }, []],
    [{ input: { align: true } }, {}, ["Align views Yes none"]],
    [
      { algorithm: { method: "fbp", filter: "hann" } },
      { algorithm: { method: "plain" } },
      ["Method FBP Plain"],
    ],
  ])("tells how %j differs from %j", (a, b, expected) => {
    expect(differences(a, b).map(({ label, values }) => [label, ...values].join(" "))).toEqual(expected);
  });

  test("drops an object with its last key", () => {
    expect(withValue({ label: "a", image: { size: 3 } }, "image.size", undefined)).toEqual({ label: "a" });
  });
});

describe("files chosen together", () => {
  const choose = (...paths: string[]) => paths.map((path) => ({ path, file: new File([], path) }));
  const names = (files: object) =>
    Object.fromEntries(Object.entries(files).map(([part, { name }]) => [part, name]));
  const current = { sinogram: new File([], "old.h5") };

  test.each([
    [["Flat_0001.tif", "scan.tif"], { sinogram: "scan.tif", flat: "Flat_0001.tif" }],
    [["Flat_0001.tif"], { sinogram: "Flat_0001.tif" }],
    [["scan.h5", "dark1.tif", "dark2.tif"], { sinogram: "scan.h5", dark: "2 files" }],
    [["p1.tif", "p2.tif", "flat.tif", "mask.png"], { sinogram: "3 files", mask: "mask.png" }],
    [["tooth/p1.tif", "tooth/flat.tif"], { sinogram: "tooth" }],
    [["white_oak/p1.tif", "white_oak/p2.tif"], { sinogram: "white_oak" }],
  ])("%j are told apart by name", (paths, parts) => {
    expect(names(assignFiles(choose(...paths)))).toEqual(parts);
  });

  test.each([
    [["a.h5", "b.h5"], true],
    [["scan_1.h5", "scan_2.h5", "flat.tif"], true],
    [["tooth.tif", "bone.tif"], true],
    [["s1/p1.tif", "s2/p1.tif"], true],
    [["p_-1.5.tif", "p_0.tif", "p_1.5.tif", "preview.png"], false],
    [["radios/1.tif", "flats/1.tif", "OB/1.tif", "scan.log"], false],
    [["scan.nxs", "frames_1.h5", "frames_2.h5"], false],
    [["scan.tif", "I0.tif"], false],
    [["series.mrc", "series.rawtlt"], false],
    [["top/a.h5", "top/b.h5"], false],
  ])("%j are several scans: %s", (paths, expected) => {
    expect(looksLikeSeveral(choose(...paths))).toBe(expected);
  });

  test("go with the scan whose name they bear, or else with all", () => {
    const scans = splitScans(choose("a.mrc", "a_2.mrc", "a.tlt", "a_2.tlt", "angles.txt"));
    expect(scans.map(({ name, entries }) => [name, ...entries.map(({ path }) => path)])).toEqual([
      ["a", "a.mrc", "a.tlt", "angles.txt"],
      ["a_2", "a_2.mrc", "a_2.tlt", "angles.txt"],
    ]);
  });

  test("join the scan that is shown, unless they hold one", () => {
    const flats = choose("flats/1.tif", "flats/2.tif");
    expect(names(assignFiles(flats, current))).toEqual({ sinogram: "old.h5", flat: "flats" });
    expect(names(assignFiles(choose("new.h5"), current))).toEqual({ sinogram: "new.h5" });
  });

  test("are never left out in silence", () => {
    expect(() => assignFiles(choose("a.h5", "angles.txt", "theta.npy"))).toThrow(/angles.txt and theta.npy/);
    expect(() => assignFiles(choose("flat.tif", "dark.tif"))).toThrow(/None of these/);
  });
});
