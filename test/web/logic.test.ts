import { readFileSync } from "node:fs";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { methods, operators } from "../../src/contract/algorithm-params.ts";
import { Params } from "../../src/contract/params.ts";
import { effectiveParams } from "../../src/recon/settings.ts";
import {
  angles,
  deliveries,
  list,
  listOrNone,
  number,
  numberOrNone,
  pythonSlice,
} from "../../web/src/form/codecs.ts";
import { differences } from "../../web/src/form/differences.ts";
import { allFields } from "../../web/src/form/fields.ts";
import { withValue } from "../../web/src/form/paths.ts";
import { inOwnWords, sentencesAbout } from "../../web/src/form/wording.ts";
import { titleOf, withRole } from "../../web/src/scan/items.ts";
import { judge } from "../../web/src/scan/judge.ts";
import { partsOf } from "../../web/src/scan/parts.ts";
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
    ["none", listOrNone, []],
    [
      "/out/my scan.tiff format=tiff16 min=0 replace\ns3://lab/a.h5",
      deliveries,
      [{ to: "/out/my scan.tiff", format: "tiff16", min: 0, replace: true }, { to: "s3://lab/a.h5" }],
    ],
  ] as const)("reads and writes %s", (text, codec, value) => {
    expect(codec.read(text)).toEqual(value);
    expect(codec.write(value)).toBe(text);
  });

  test.each(["1,5", "0x10", "abc", "1e999"])("refuses the number %s", (text) => {
    expect(() => number.read(text)).toThrow(/Enter a number/);
  });

  test.each(["0 1 0,05", "0, 1, 0,5", "0,04", "0,1,0,05"])("refuses the list %s", (text) => {
    expect(() => list.read(text)).toThrow(/with a point/);
  });

  test.each(["0,1,2.5", "0, 1, 2.5", "0 1 2.5"])("reads the list %s", (text) => {
    expect(list.read(text)).toEqual([0, 1, 2.5]);
  });

  test("has one field for every parameter", () => {
    const keys = allFields.map(({ key }) => key);
    const leaves = (schema: { properties?: object }, key: string): string[] =>
      keys.includes(key) || !schema.properties
        ? [key]
        : Object.entries(schema.properties).flatMap(([name, inner]) =>
            leaves(inner, key ? `${key}.${name}` : name),
          );
    expect(keys.toSorted()).toEqual(leaves(Params, "").sort());
    expect(new Set(allFields.map(({ label }) => label)).size).toBe(keys.length);
  });

  test("offers just those keys of the algorithm that have an effect", () => {
    // Uniform weights are what every method gives, so the service always takes those.
    const fields = allFields.filter(({ key }) => /^algorithm\.(?!rayWeights)\w+$/.test(key));
    const nameOf = ({ key }: { key: string }) => key.split(".")[1];
    const all = Object.fromEntries(fields.map((field) => [nameOf(field), 1]));
    for (const preset of ["auto", "paper"] as const)
      for (const method of methods)
        for (const operator of operators) {
          const algorithm = { preset, method, operator };
          expect(
            fields.filter((field) => field.applies?.({ algorithm }) ?? true).map(nameOf),
            JSON.stringify(algorithm),
          ).toEqual(Object.keys(effectiveParams({ ...all, ...algorithm } as never)));
        }
  });

  test("gives each box the sentences that name it", () => {
    const message = "params.input.bin is 0, but must be 1. params.input.raw.type is missing. Try again.";
    expect(
      ["input.bin", "input.raw.type", "input.raw.shape"].map((key) => sentencesAbout(key, message)),
    ).toEqual(["Binning is 0, but must be 1.", "Raw type is missing.", undefined]);
  });

  test.each([
    ["Set algorithm.bounds.min to null", "Set Least value to “none”"],
    ['Set geometry.type to "cone".', "Set Beam to “Cone”."],
    [
      "Set input.correctDrift to false, or send a flat part.",
      "Set Level the beam to “No”, or send a flat file.",
    ],
    ["input.views.step must not be 0.", "Views (step) must not be 0."],
    ["params.job.deliver[1].format is 3", "Deliver to (item 2, format) is 3"],
    [
      'params.input has the unknown key "x". The keys are bin, flatViews.',
      'The JSON has the unknown key "x".',
    ],
    ["sources.sinogram leads outside", "The scan’s path leads outside"],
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
  const current = judge(choose("old.h5"));

  test.each([
    [["Flat_0001.tif", "scan.tif"], { sinogram: "scan.tif", flat: "Flat_0001.tif" }],
    [["Flat_0001.tif"], { sinogram: "Flat_0001.tif" }],
    [["scan.h5", "dark1.tif", "dark2.tif"], { sinogram: "scan.h5", dark: "dark" }],
    [
      ["tooth.h5", "dark_tooth.h5", "flats.h5"],
      { sinogram: "tooth.h5", dark: "dark_tooth.h5", flat: "flats.h5" },
    ],
    [["p1.tif", "p2.tif", "flat.tif", "mask.png"], { sinogram: "p", mask: "mask.png" }],
    [["tooth/p1.tif", "tooth/flat.tif"], { sinogram: "tooth" }],
    [["white_oak/p1.tif", "white_oak/p2.tif"], { sinogram: "white_oak" }],
    [["scan.h5", "budget.csv", "references.docx"], { sinogram: "scan" }],
    [
      ["scan.npy", "theta.npy", "vectors.npy"],
      { sinogram: "scan.npy", angles: "theta.npy", vectors: "vectors.npy" },
    ],
    [["series.mrc", "series.rawtlt"], { sinogram: "series" }],
  ])("%j make the parts %j", (paths, parts) => {
    expect(names(partsOf(judge(choose(...paths))))).toEqual(parts);
  });

  test.each([
    [["a.h5", "b.h5"], 2],
    [["dark_chocolate.h5", "shell.h5"], 2],
    [["dark_chocolate.h5", "milk_chocolate.h5", "dark.h5"], 2],
    [["tooth_scan.h5", "tooth_dark.h5", "tooth_flat.h5"], 1],
    [["triangles.npy", "squares.npy"], 2],
    [["white_oak/p1.tif", "pine/p1.tif", "recon/p1.tif"], 2],
    [["white_oak/p1.tif", "black_shale.zip"], 2],
    [["dark_chocolate/p1.tif", "shell.h5"], 2],
    [["tooth/p1.tif", "tooth_dark/p1.tif", "flat_tooth.zip"], 1],
    [["flats/1.tif", "darks/1.tif", "p1.tif", "p2.tif"], 1],
    [["scan_1.h5", "scan_2.h5", "flat.tif"], 2],
    [["tooth.tif", "bone.tif"], 2],
    [["s1/p1.tif", "s2/p1.tif", "s3.zip", "budget.csv", "IMG.png"], 3],
    [["p_-1.5.tif", "p_0.tif", "p_1.5.tif", "preview.png"], 1],
    [["radios/1.tif", "flats/1.tif", "OB/1.tif", "scan.log"], 1],
    [["scan.nxs", "frames_1.h5", "frames_2.h5"], 1],
    [["scan.tif", "I0.tif"], 1],
    [["top/a.h5", "top/b.h5"], 1],
  ])("%j hold %i scans", (paths, expected) => {
    expect(withRole(judge(choose(...paths)), "sinogram")).toHaveLength(expected);
  });

  test("go with the scan whose name they bear, or else with all", () => {
    const items = judge(choose("a.h5", "a_2.h5", "b.h5", "a_flat.tif", "a_2_flat.h5", "flat.tif"));
    expect(
      withRole(items, "sinogram")
        .map((scan) => Object.values(names(partsOf(items, scan))))
        .sort(),
    ).toEqual([
      ["a.h5", "a_flat.tif"],
      ["a_2.h5", "a_2_flat.h5"],
      ["b.h5", "flat.tif"],
    ]);
  });

  test("join the scan that is shown, unless they hold one", () => {
    const joining = (...paths: string[]) =>
      judge(choose(...paths), current).map((item) => [titleOf(item), item.role]);
    expect(joining("flats/1.tif", "flats/2.tif")).toEqual([
      ["old.h5", "sinogram"],
      ["flats", "flat"],
    ]);
    expect(joining("flat_before.tif", "flat_after.tif").map(([, role]) => role)).toEqual([
      "sinogram",
      "flat",
      "flat",
    ]);
    for (const name of ["new.h5", "new.csv", "dark_chocolate.h5"])
      expect(joining(name)).toEqual([[name, "sinogram"]]);
  });

  test("wait for their scan if they come before it", () => {
    const items = judge(choose("a.h5"), judge(choose("flat.tif", "dark.tif")));
    expect(names(partsOf(items))).toEqual({ sinogram: "a.h5", flat: "flat.tif", dark: "dark.tif" });
  });

  test("are never left out in silence", () => {
    expect(() => partsOf(judge(choose("a.h5", "angles.txt", "theta.npy")))).toThrow(/angles.txt.*theta.npy/);
    expect(() => partsOf(judge(choose("flat.tif", "dark.tif")))).toThrow(/None of these/);
  });
});
