import { join } from "node:path";
import type { File, Group } from "h5wasm/node";
import { describe, expect, test } from "vitest";
import { type Params, type Reconstruction, reconstruct } from "../../src/index.ts";
import { addDataset, load, save, saveHdf5 } from "../support/array-files.ts";
import { tiffBytes } from "../support/file-bytes.ts";
import { type FolderFiles, frame, saveFolder } from "../support/folders.ts";
import { flipped, handOf, type LabScanner, labFrames, openBeam } from "../support/lab-scanner.ts";
import { codesOf, inspect } from "../support/pipeline.ts";
import { relativeError } from "../support/scans.ts";
import { floats, txrmBytes } from "../support/txrm.ts";

const wide: LabScanner = { views: 40, rows: 24, columns: 40, step: 9, distance: 4 };
const narrow = { ...wide, distance: 200 };
const { views, rows, columns } = wide;
const pixels = rows * columns;
/** In mm, for pixels of 0.1 mm at the axis and 0.2 mm on the detector. */
const toAxis = ({ distance }: LabScanner) => (0.1 * distance * columns) / 2;

function expectSound(result: Reconstruction, hand = 1) {
  expect(result.warnings.filter(({ grade }) => grade === "doubt")).toEqual([]);
  expect(handOf(result)).toBeCloseTo(hand, 0.7);
}

function tiffs(frames: Uint16Array, prefix: string): FolderFiles {
  const fileOf = (view: number) => {
    const bytes = new Uint8Array(frames.slice(view * pixels, (view + 1) * pixels).buffer);
    return [`${prefix}${String(view).padStart(4, "0")}.tif`, tiffBytes(columns, rows, bytes, { 258: 16 })];
  };
  return Object.fromEntries(Array.from({ length: frames.length / pixels }, (_, view) => fileOf(view)));
}

describe("Nikon", () => {
  const xtekct = (scanner: LabScanner, more = "") =>
    `[XTekCT]\nName=gear\nInputSeparator=_\nSrcToObject=${toAxis(scanner)}\nSrcToDetector=${2 * toAxis(scanner)}\n` +
    `DetectorPixelsX=${columns}\nDetectorPixelsY=${rows}\nDetectorPixelSizeX=0.2\nProjections=${views}\n` +
    `InitialAngle=0\nAngularStep=9\nWhiteLevel=${openBeam}\n${more}`;
  const framesOf = (scanner: LabScanner) => tiffs(flipped(labFrames(scanner), scanner, "columns"), "gear_");
  const folderOf = (scanner: LabScanner, more = "", others = {}) =>
    saveFolder({ ...framesOf(scanner), "gear.xtekct": xtekct(scanner, more), ...others });

  test.each([wide, narrow])("gives the true hand with the source at $distance", async (scanner) => {
    const folder = folderOf(scanner);
    const result = await reconstruct(folder);
    expectSound(result);
    expect((await reconstruct(folder, result.resolved)).image).toEqual(result.image);
    expectSound(await reconstruct(folder, { input: { mirrored: false } }), -1);
  });

  test("keeps the hand of a narrow cone whose angles are given in the file's own sense", async () =>
    expectSound(await reconstruct(folderOf(narrow), { geometry: { angles: { start: 0, stop: 360 } } })));

  test("takes a mask, a reference and a support as the result shows them", async () => {
    const sinogram = folderOf(wide);
    const { image, shape } = await reconstruct(sinogram);
    const [mask, reference] = [image.map((value) => Number(value > 0.01)), image].map((values) => ({
      shape,
      values,
    }));
    const masked = await reconstruct({ sinogram, mask, reference });
    expect(relativeError(masked.image, image)).toBeLessThan(0.1);
    const upper = await reconstruct(sinogram, { image: { support: { x: 0, y: 1, radius: 0.9 } } });
    expect(
      upper.image.every((value, voxel) => value === 0 || Math.floor(voxel / columns) % columns < columns / 2),
    ).toBe(true);
  });

  test("gives the same volume when its file is sent as the angles", async () => {
    const whole = await reconstruct(folderOf(wide));
    const parts = await reconstruct({ sinogram: saveFolder(framesOf(wide)), angles: save(xtekct(wide)) });
    expect(parts.resolved.geometry).toMatchObject({ type: "cone", detectorSpacing: 0.2, unit: "mm" });
    expect(parts.image).toEqual(whole.image);
  });

  test.each([1, -1])("finds the central row with an offset of the sign %i", async (sign) => {
    const scanner = { ...wide, centerRow: 17.5 };
    const result = await reconstruct(folderOf(scanner, `DetectorOffsetY=${sign * 1.2}`));
    expect(result.resolved.geometry?.centerRow).toBeCloseTo(17.5, 6);
    expectSound(result);
  });

  test("states the rows' pitch", async () =>
    expect((await load(folderOf(wide, "DetectorPixelSizeY=0.3"))).metadata.rowSpacing).toBeCloseTo(0.3, 9));

  test("takes a deliberate slant, with a slice for each row, and leaves one that doesn't show", async () => {
    const [slanted, upright] = await Promise.all(
      ["30", "0.2"].map((tilt) =>
        reconstruct(folderOf(wide, `ObjectTilt=${tilt}`), { algorithm: { maxIterations: 1 } }),
      ),
    );
    expect([Math.abs(Number(slanted.resolved.geometry?.slant)), slanted.shape]).toEqual([30, upright.shape]);
    // These frames were taken upright.
    expect(slanted.warnings.map(({ code }) => code)).toContain("poor-fit");
    expect(upright.resolved.geometry?.slant).toBe(0);
  });

  test.each([
    [9.01, false],
    [8, true],
  ])("keeps its step beside a list in steps of %d°", async (step, isDoubted) => {
    const list = Array.from({ length: views }, (_, view) => `${view + 1}: ${step * view}`).join("\n");
    const { metadata, warnings } = await load(folderOf(wide, "", { "gear.ang": `Proj: Angle\n${list}` }));
    expect([metadata.angles?.[2], warnings.includes("sidecar-conflict")]).toEqual([-18, isDoubted]);
  });
});

describe("Zeiss", () => {
  function txrmOf(scanner: LabScanner, changes = {}) {
    const frames = flipped(labFrames({ ...scanner, step: -9 }), scanner, "rows");
    const perView = (value: (view: number) => number) =>
      Float32Array.from({ length: views }, (_, i) => value(i));
    const images = Array.from({ length: views }, (_, view) => [
      `ImageData1/Image${view + 1}`,
      frames.slice(view * pixels, (view + 1) * pixels),
    ]);
    return save(
      txrmBytes([views, rows, columns], {
        ...Object.fromEntries(images),
        "ImageInfo/PixelSize": floats(100),
        "ImageInfo/Angles": perView((view) => 9 * view),
        "ImageInfo/StoRADistance": perView(() => -toAxis(scanner)),
        "ImageInfo/DtoRADistance": perView(() => toAxis(scanner)),
        "ReferenceData/Image": new Float32Array(pixels).fill(openBeam),
        // The moves that undo the shifts, along the columns and the stored rows, which rise.
        "Alignment/X-Shifts": perView((view) => -(scanner.shift?.(view)[0] ?? 0)),
        "Alignment/Y-Shifts": perView((view) => scanner.shift?.(view)[1] ?? 0),
        ...changes,
      }),
    );
  }

  test.each([wide, narrow])("gives the true hand with the source at $distance", async (scanner) =>
    expectSound(await reconstruct(txrmOf(scanner))),
  );

  test("undoes the shifts that it lists", async () => {
    const shift = (view: number): [number, number] => [
      1 + 2 * Math.sin(view * view),
      1.5 * Math.cos(view * view),
    ];
    const [steady, moved] = [await reconstruct(txrmOf(wide)), await reconstruct(txrmOf({ ...wide, shift }))];
    expectSound(moved);
    expect(codesOf(moved)).toContain("shifts-applied");
    expect(relativeError(moved.image, steady.image)).toBeLessThan(0.12);
  });

  test("gives its geometry to other frames when it is sent as the angles", async () => {
    const sinogram = {
      shape: [views, rows, columns],
      values: flipped(labFrames({ ...wide, step: -9 }), wide, "rows"),
    };
    const result = await reconstruct({ sinogram, angles: txrmOf(wide) });
    expect(result.resolved.geometry).toMatchObject({ type: "cone", sourceToOrigin: toAxis(wide) });
    expectSound(result);
  });
});

describe("SkyScan", () => {
  const short = { ...wide, step: 5.5 };
  const log = (more: string, files = views) =>
    `[Acquisition]\nFilename Prefix=bone\nNumber of Files=${files}\nNumber of Rows=${rows}\nNumber of Columns=${columns}\n` +
    `Image Pixel Size (um)=100\nObject to Source (mm)=${toAxis(wide)}\nCamera to Source (mm)=${2 * toAxis(wide)}\n` +
    `Rotation Step (deg)=5.5\n${more}`;
  const run = (scanner: LabScanner, files: FolderFiles) =>
    reconstruct(saveFolder({ ...tiffs(labFrames(scanner), "bone"), ...files }));

  test("may count one file more than there are views", async () =>
    expectSound(await run(short, { "bone.log": log("Rotation Direction=CC", views + 1) })));

  test("turns the other way for CW", async () => {
    const result = await run({ ...short, step: -5.5 }, { "bone.log": log("Rotation Direction=CW") });
    expectSound(result);
    expect(codesOf(result)).not.toContain("direction-reversed");
  });

  test.each([6, 17])("finds the central row from the optical axis's line %i", async (line) => {
    const { resolved } = await run(
      { ...short, centerRow: 17 },
      { "bone.log": log(`Optical Axis (line)=${line}`) },
    );
    expect(resolved.geometry?.centerRow).toBe(17);
  });

  test.each([
    [1, 1],
    [-1, 1],
    [1, -1],
  ])("undoes thermal shifts that are listed with the signs %i and %i", async (across, up) => {
    const shift = (view: number): [number, number] => [2 * Math.sin(view / 4), view / 13 - 1.5];
    const lines = Array.from(
      { length: views },
      (_, view) => `${view}, ${across * shift(view)[0]}, ${up * shift(view)[1]}`,
    );
    const list = `Thermal shifts\nPrefix, bone\nLevel, 0\n\nFile, X, Y\n${lines.join("\r\n")}`;
    const result = await run({ ...short, shift }, { "bone.log": log(""), "bone_TS.csv": list });
    const { columns = [], rows = [] } = result.resolved.input?.shifts ?? {};
    expect([columns[6], rows[39]]).toEqual(
      shift(6)
        .with(1, 1.5)
        .map((value) => expect.closeTo(value, 1)),
    );
    expectSound(result);
  });
});

describe("Phoenix", () => {
  const pca =
    `[Geometry]\nFOD=${toAxis(wide)}\nFDD=${2 * toAxis(wide)}\nVoxelSizeX=0.1\ncy=15\n[CT]\nNumberImages=${views}\n` +
    `RotationSector=360\n[Image]\nFreeRay=${openBeam}\n[CalibImages]\nGainImg=S:\\part\\part_bright_60kV.tif`;
  const files = {
    ...tiffs(labFrames({ ...wide, centerRow: 15 }), "part"),
    "part_bright_60kV.tif": frame(9000, rows, columns),
    "part_Dark_3000.tif": frame(3000, rows, columns),
  };

  test("frames are not calibrated twice, and cy is the central row", async () => {
    const folder = saveFolder({ ...files, "part.pca": pca });
    for (const scan of [folder, { sinogram: saveFolder(files), angles: join(folder, "part.pca") }]) {
      const result = await reconstruct(scan);
      expect(result.resolved).toMatchObject({ input: { openBeam }, geometry: { centerRow: 15 } });
      expect(result.resolved.input?.darkSeries).toBeUndefined();
      expectSound(result);
    }
  });
});

describe("NXtomo", () => {
  const parallel = { ...wide, distance: 1e5, step: 4.5 };
  const detector = "entry/instrument/detector";
  const label = (file: File, path: string, attributes: Record<string, string | number[]>) => {
    for (const [name, value] of Object.entries(attributes))
      (file.get(path) as Group).create_attribute(name, value);
  };
  const nxtomo = (sides: ("rows" | "columns")[], more: (file: File) => void) =>
    saveHdf5((file) => {
      const frames = sides.reduce((stored, side) => flipped(stored, parallel, side), labFrames(parallel));
      addDataset(file, `${detector}/data`, Float32Array.from(frames), [views, rows, columns]);
      addDataset(
        file,
        "entry/sample/rotation_angle",
        Array.from({ length: views }, (_, view) => 4.5 * view),
      );
      label(file, "entry", { NX_class: "NXentry" });
      more(file);
    });
  const flags =
    (...names: string[]) =>
    (file: File) => {
      for (const name of names) addDataset(file, `${detector}/${name}`, [1]);
    };
  const turns =
    (angles: Record<string, number>, entry = {}) =>
    (file: File) => {
      label(file, "entry", entry);
      for (const [axis, angle] of Object.entries(angles)) {
        const path = `${detector}/transformations/r${axis}`;
        addDataset(file, path, [angle]);
        const vector = ["x", "y", "z"].map((other) => Number(other === axis));
        label(file, path, { transformation_type: "rotation", units: "degree", vector });
      }
    };

  test.each<[string, ("rows" | "columns")[], (file: File) => void]>([
    ["no flip", [], turns({ x: 0, y: 0 })],
    ["y_flipped", ["rows"], flags("y_flipped")],
    ["x_flipped", ["columns"], flags("x_flipped")],
    ["both flags", ["rows", "columns"], flags("x_flipped", "y_flipped")],
    ["a half turn about x, with y up", ["rows"], turns({ x: 180, y: 0 })],
    ["a half turn about y, with y up", ["columns"], turns({ y: 180 }, { NeXus_Coordinate_System: "McStas" })],
    ["a half turn about y, with z up", ["rows"], turns({ y: 180, z: 0 })],
    ["a half turn about y in an old version", ["rows"], turns({ y: 180 }, { version: "1.3" })],
    ["a half turn about z, with z up", ["columns"], turns({ y: 0, z: 180 })],
  ])("gives the true hand with %s", async (_, sides, more) =>
    expectSound(await reconstruct(await nxtomo(sides, more))),
  );

  test("keeps the true hand for a program that negates the angles to get it", async () => {
    const params: Params = { geometry: { angles: { start: 0, stop: -180 } } };
    expectSound(await reconstruct(await nxtomo(["rows"], flags("y_flipped")), params));
  });

  test("takes the pixel at the sample, and the rows' pitch", async () => {
    const sizes = (file: File, group: string, width: number, height: number) => {
      addDataset(file, `${group}/x_pixel_size`, [width]).create_attribute("units", "um");
      addDataset(file, `${group}/y_pixel_size`, [height / 1000]).create_attribute("units", "mm");
    };
    const bare = await nxtomo([], (file) => sizes(file, detector, 6.5, 13));
    const magnified = await nxtomo([], (file) => {
      sizes(file, detector, 6.5, 13);
      sizes(file, "entry/sample", 0.5, 1);
    });
    const geometryOf = async (files: Parameters<typeof inspect>[0]) =>
      (await inspect(files)).resolved.geometry;
    expect(await geometryOf({ sinogram: bare })).toMatchObject({
      detectorSpacing: 6.5,
      rowSpacing: 13,
      unit: "um",
    });
    expect(await geometryOf({ sinogram: magnified })).toMatchObject({ detectorSpacing: 0.5, rowSpacing: 1 });
    const frames = { shape: [views, rows, columns], values: labFrames(parallel) };
    expect(await geometryOf({ sinogram: frames, angles: magnified })).toMatchObject({
      detectorSpacing: 0.5,
      unit: "um",
    });
  });
});
