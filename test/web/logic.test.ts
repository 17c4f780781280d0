import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { angles, number, numberOrNone, pythonSlice } from "../../web/src/form/codecs.ts";
import { withValue } from "../../web/src/form/paths.ts";
import { assignFiles } from "../../web/src/parts/assign-files.ts";
import { formatFloat32 } from "../../web/src/ui/format.ts";
import { interpolate, pointsAlong } from "../../web/src/viewer/profile.ts";
import { snap, typicalRange } from "../../web/src/viewer/raster.ts";
import { toScreen, wholeImage, zoomed } from "../../web/src/viewer/viewport.ts";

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
        const onScreen = toScreen(zoomed(zoomed(wholeImage, 2, 512, { x, y }), 3, 512, { x, y }), { x, y });
        expect([onScreen.x, onScreen.y]).toEqual([expect.closeTo(x, 9), expect.closeTo(y, 9)]);
      }),
    );
  });

  test("samples a profile at pixel centres, and between them on a slant", () => {
    const raster = { size: 3, values: Float32Array.of(0, 1, 2, 10, 11, 12, 20, 21, 22) };
    const profile = (y: number) =>
      pointsAlong({ from: snap(3, { x: 0, y: 0 }), to: snap(3, { x: 1, y }) }, 3).points.map((point) =>
        Number(interpolate(raster, point).toFixed(6)),
      );
    expect([profile(0), profile(0.5), profile(1)]).toEqual([
      [0, 1, 2],
      [0, 6, 12],
      [0, 11, 22],
    ]);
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
