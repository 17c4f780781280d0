import { dirname } from "node:path";
import type { File, Group } from "h5wasm/node";
import { describe, expect, it } from "vitest";
import { addDataset, load, ramp, refusal, saveHdf5 } from "../support/array-files.ts";
import { describeWithSamples, sample } from "../support/data.ts";

const stack = (file: File, path: string, frames = 3) =>
  addDataset(file, path, ramp(frames, 2, 4), [frames, 2, 4]);

function label(file: File, path: string, attributes: Record<string, string | string[] | number>) {
  for (const [name, value] of Object.entries(attributes))
    (file.get(path) as Group).create_attribute(name, value);
}

describe("NeXus", () => {
  const twoEntries = (mark: (file: File) => void) =>
    saveHdf5((file) => {
      for (const entry of ["a", "b"]) stack(file, `${entry}/instrument/camera/data`);
      mark(file);
    });

  it.each<[string, (file: File) => void]>([
    ["default", (file) => file.create_attribute("default", "b")],
    ["definition", (file) => file.create_dataset({ name: "b/definition", data: "NXtomo" })],
    ["image_key", (file) => addDataset(file, "b/instrument/camera/image_key", [0, 0, 0])],
  ])("chooses an entry by its %s, and says so", async (_, mark) => {
    const path = await twoEntries(mark);
    expect(await load(path)).toMatchObject({
      name: "/b/instrument/camera/data",
      warnings: ["dataset-chosen"],
    });
    expect(await load(path, { dataset: "a" })).toMatchObject({
      name: "/a/instrument/camera/data",
      warnings: [],
    });
  });

  it("does not take another camera for a scan whose frames are missing", async () => {
    const path = await saveHdf5((file) => {
      stack(file, "entry/instrument/webcam/data");
      addDataset(file, "entry/instrument/pco/image_key", [0, 0, 0]);
      file.create_external_link("frames.h5", "/data", "entry/instrument/pco/data");
    });
    expect((await refusal(path)).code).toBe("external-data");
  });

  const plotted = (more: (file: File) => void) =>
    saveHdf5((file) => {
      stack(file, "entry/plot/counts");
      stack(file, "entry/plot/errors");
      label(file, "entry", { NX_class: "NXentry" });
      label(file, "entry/plot", { NX_class: "NXdata", signal: "counts" });
      more(file);
    });
  const stage = (file: File, path: string, values: number[], units = "deg") =>
    addDataset(file, path, values).create_attribute("units", units);

  it("takes the signal, and its first axis as the angles", async () => {
    const path = await plotted((file) => {
      stage(file, "entry/plot/m1", [0, 1, 2], "rad");
      stage(file, "entry/plot/m2", [0, 5, 9]);
      label(file, "entry/plot", { axes: ["m1", ".", "."], m2_indices: 0 });
    });
    expect(await load(path)).toMatchObject({
      name: "/entry/plot/counts",
      metadata: { angles: [0, 1, 2], angleUnit: "rad" },
    });
  });

  it("takes no time or temperature for angles", async () => {
    const path = await plotted((file) => {
      stage(file, "entry/plot/time", [0, 1, 2], "s");
      stage(file, "entry/plot/oven", [20, 50, 90], "deg C");
      label(file, "entry/plot", { axes: "time:.:.", oven_indices: 0 });
    });
    expect((await load(path)).metadata.angles).toBeUndefined();
  });

  it("warns of a rotation whose file is not there", async () => {
    const path = await plotted((file) =>
      file.create_external_link("stage.h5", "/x", "entry/plot/theta_value"),
    );
    expect((await load(path)).warnings).toEqual(["stored-angles-unused"]);
  });

  const carried = (tilt: number[]) =>
    plotted((file) => {
      stage(file, "entry/sample/stages/tilt", tilt);
      stage(file, "entry/sample/stages/spin", [0, 60, 120]);
      stage(file, "entry/sample/stages/idle", [0, 1, 2]);
      label(file, "entry/sample", { NX_class: "NXsample" });
      label(file, "entry/sample/stages/tilt", { transformation_type: "rotation", depends_on: "spin" });
      file.create_dataset({ name: "entry/sample/depends_on", data: "stages/tilt" });
    });

  it("takes the one moving rotation that the sample depends on, or names the choice", async () => {
    expect((await load(await carried([5, 5.001, 5]))).metadata.angles).toEqual([0, 60, 120]);
    expect(await load(await carried([5, 10, 15]))).toMatchObject({ warnings: ["stored-angles-unused"] });
  });
});

describe("lengths", () => {
  const withLengths = (lengths: Record<string, [number, string]>) =>
    saveHdf5((file) => {
      stack(file, "sinogram");
      for (const [name, [value, units]] of Object.entries(lengths)) {
        addDataset(file, name, [value]).create_attribute("units", units);
      }
    });

  it.each([
    ["µm", "um"],
    ["microns", "um"],
    ["m", "m"],
    ["pixels", undefined],
  ])("keep their value in %s", async (units, unit) => {
    const { metadata } = await load(await withLengths({ x_pixel_size: [6.5, units] }));
    expect([metadata.detectorSpacing, metadata.unit]).toEqual([6.5, unit]);
  });

  it("are converted to the pitch's unit only where they differ", async () => {
    const fan = (units: string) =>
      withLengths({
        detectorSpacing: [50, "um"],
        sourceToOrigin: [2, units],
        sourceToDetector: [3000, "micron"],
      });
    expect((await load(await fan("mm"))).metadata).toMatchObject({
      unit: "um",
      detectorSpacing: 50,
      fan: { sourceToOrigin: 2000, sourceToDetector: 3000 },
    });
    expect((await refusal(await fan("inch"))).code).toBe("invalid-metadata");
  });
});

describe("beamlines", () => {
  const aps = (more: (file: File) => void) =>
    saveHdf5((file) => {
      stack(file, "exchange/data");
      addDataset(file, "process/acquisition/rotation/rotation_start", [-70]);
      addDataset(file, "process/acquisition/rotation/rotation_step", [4]);
      addDataset(file, "process/acquisition/flat_fields/flat_field_value", [900]);
      addDataset(file, "process/acquisition/dark_fields/dark_field_value", [9]);
      more(file);
    });

  it("APS: settings stand in for what is missing or blank", async () => {
    const path = await aps((file) => addDataset(file, "exchange/data_white", new Float32Array(8), [1, 2, 4]));
    expect(await load(path)).toMatchObject({
      flat: Float32Array.of(900),
      dark: Float32Array.of(9),
      metadata: { angles: [-70, -66, -62], angleUnit: "deg" },
    });
  });

  it("APS: what was measured goes before the settings", async () => {
    const path = await aps((file) => {
      stack(file, "exchange/data_white", 1);
      addDataset(file, "exchange/theta", [0, 1, 2]);
    });
    expect(await load(path)).toMatchObject({ flat: ramp(8), metadata: { angles: [0, 1, 2] } });
  });

  it("FXI", async () => {
    const path = await saveHdf5((file) => {
      const frames = { img_tomo: 4, img_bkg: 2, img_bkg_avg: 1, img_dark_avg: 1 };
      for (const [name, count] of Object.entries(frames)) stack(file, name, count);
      addDataset(file, "angle", [0, 1, 2, 3]);
    });
    expect(await load(path)).toMatchObject({
      name: "/img_tomo",
      flat: ramp(16),
      dark: ramp(8),
      metadata: { angleUnit: "deg", layout: "views-first" },
    });
  });

  const als = (views: number[]) =>
    saveHdf5((file) => {
      const frame = (name: string, value: number) =>
        addDataset(file, `s/s${name}.tif`, [value, value], [1, 1, 2]);
      for (const view of views) frame(`_0000_000${view}`, view);
      frame("bak_0000_0000", 90);
      frame("bak_0000_0002", 92);
      frame("drk_0000_0002", 7);
      label(file, "s", { nangles: "3", arange: "180.0", pxsize: 0.25 });
    });

  it("ALS: a dataset for each frame, also by the name that it reports", async () => {
    const path = await als([0, 1, 2]);
    const found = await load(path);
    expect(found).toMatchObject({
      values: Float32Array.of(0, 0, 1, 1, 2, 2),
      flat: Float32Array.of(90, 90, 92, 92),
      dark: Float32Array.of(7, 7),
      metadata: { angles: [0, 90, 180], detectorSpacing: 0.25, unit: "mm" },
    });
    expect(await load(path, { dataset: found.name })).toEqual(found);
    expect((await refusal(await als([0, 2, 3]))).detail).toContain("frame 0001");
  });
});

describeWithSamples("HDF5 samples", () => {
  const inPlace = (name: string) => load({ paths: [sample(name)], root: dirname(sample(name)) });

  it.each([
    "linked/scan.nxs",
    "virtual/scan.nx",
    "lzf.h5",
    "blosc.h5",
    "bitshuffle.h5",
    "lz4.h5",
    "aps-no-theta.h5",
    "nsls2-fxi.h5",
  ])("%s holds the tidy file's scan", async (name) => {
    const { values, flat, dark, metadata } = await inPlace("folders/tilted.h5");
    expect(await inPlace(`folders/${name}`)).toMatchObject({ values, flat, dark, metadata });
  });

  it("a master from Diamond opens with its flats, darks and angles", async () => {
    const { shape, flat, dark, metadata } = await inPlace("real/diad-nexus/k11-18014.nxs");
    expect([shape, flat?.length, dark?.length]).toEqual([[3001, 22, 26], 57_200, 57_200]);
    expect([metadata.angles?.[0], metadata.angles?.[3000]]).toEqual([
      expect.closeTo(90, 1),
      expect.closeTo(270, 1),
    ]);
  });
});
