import { describe, expect, it } from "vitest";
import { encodeNpz } from "../../src/formats/index.ts";
import { addDataset, fixture, load, ramp, refusal, save, saveHdf5 } from "../support/array-files.ts";

const array = (...shape: number[]) => ({ shape, values: ramp(...shape) });
const scalar = (value: number) => ({ shape: [], values: Float64Array.of(value) });
const list = (...values: number[]) => ({ shape: [values.length], values: Float64Array.from(values) });
const npz = (arrays: Parameters<typeof encodeNpz>[0]) => save(encodeNpz(arrays));

describe("the choice among several arrays", () => {
  it("takes the one named like the part, or else the only one left", async () => {
    const path = npz({
      R: array(3, 4),
      flat_field: array(2, 4),
      phantom: array(4, 4),
      theta: list(0, 60, 120),
    });
    for (const [part, name] of [
      ["sinogram", "R"],
      ["flat", "flat_field"],
      ["reference", "phantom"],
      ["angles", "theta"],
    ] as const) {
      expect((await load(path, { part })).name).toBe(name);
    }
  });

  it("lists those that could be meant", async () => {
    const path = npz({ first: array(3, 4), second: array(5, 6), theta: list(0, 1, 2) });
    expect(await refusal(path)).toMatchObject({
      code: "ambiguous-dataset",
      detail: expect.stringMatching(/"first" \(3, 4\), "second" \(5, 6\)\. .*input\.dataset/),
    });
    expect((await load(path, { dataset: "second" })).shape).toEqual([5, 6]);
    expect(await refusal(path, { dataset: "third" })).toMatchObject({
      code: "dataset-not-found",
      detail: expect.stringContaining('"second" (5, 6)'),
    });
    expect((await refusal(npz({ a: scalar(1), b: list(1, 2) }))).code).toBe("no-array");
  });

  it.each(["run.raw.frames", "/run/raw/frames", "frames", "run"])(
    "finds a struct's field as %s",
    async (dataset) => {
      expect((await load(fixture("stack-v5.mat"), { dataset })).name).toBe("run.raw.frames");
    },
  );

  it("says why a named variable cannot serve", async () => {
    expect((await refusal(fixture("stack-v7.mat"), { dataset: "cells" })).detail).toContain("cell array");
  });
});

describe("what is stored with a sinogram", () => {
  it("takes flats, angles and their unit by name", async () => {
    expect(await load(fixture("stack-deflated.npz"))).toMatchObject({
      flat: ramp(2, 18, 20),
      metadata: { angles: [0, 36, 72, 108, 144], angleUnit: "deg", layout: "views-first" },
    });
    expect((await load(fixture("stack-v73.mat"))).metadata.angles).toEqual([0, 36, 72, 108, 144]);
  });

  it("tells the layout by the number of angles, unless both axes fit", async () => {
    expect((await load(fixture("radon.mat"))).metadata.layout).toBe("detectors-first");
    const square = await load(npz({ sinogram: array(2, 2), angles: list(0, 0.1) }));
    expect(square.metadata).toEqual({ angles: [0, 0.1] });
  });

  it("warns of angles that it cannot use", async () => {
    for (const angles of [{ theta: list(0, NaN) }, { theta: list(0, 1), angles: list(0, 2) }]) {
      const { metadata, warnings } = await load(npz({ sinogram: array(2, 3), ...angles } as never));
      expect([metadata, warnings]).toEqual([{}, ["stored-angles-unused"]]);
    }
  });

  it("reads the fan geometry of an HTC2022 struct", async () => {
    expect((await load(fixture("fan.mat"))).metadata).toEqual({
      kind: "line-integrals",
      layout: "views-first",
      angles: Array.from({ length: 18 }, (_, i) => i / 2),
      angleUnit: "deg",
      unit: "mm",
      detectorSpacing: 0.2,
      fan: { sourceToOrigin: 400.5, sourceToDetector: 550.25 },
    });
  });

  it("reads a simulation as a complete job, even of one view", async () => {
    const grid = {
      detectorSpacing: scalar(0.1),
      center: scalar(1.5),
      pixelSize: scalar(0.2),
      size: scalar(4),
    };
    const arrays = { sinogram: array(1, 4), reference: array(4, 4), angles: list(30), ...grid };
    expect((await load(npz(arrays))).metadata).toEqual({
      kind: "line-integrals",
      layout: "views-first",
      angles: [30],
      angleUnit: "deg",
      detectorSpacing: 0.1,
      center: 1.5,
      image: { size: 4, pixelSize: 0.2 },
    });
    expect((await refusal(npz({ ...arrays, pixelSize: scalar(-1) }))).code).toBe("invalid-metadata");
  });

  it("reads Data Exchange, whatever else the file holds", async () => {
    const path = await saveHdf5((file) => {
      addDataset(file, "exchange/data", ramp(3, 2, 3), [3, 2, 3]);
      addDataset(file, "exchange/data_white", ramp(2, 2, 3), [2, 2, 3]);
      addDataset(file, "exchange/data_dark", ramp(1, 2, 3), [1, 2, 3]);
      addDataset(file, "exchange/theta", [0, 1, 2]).create_attribute("units", "radians");
      addDataset(file, "measurement/photo", ramp(5, 5), [5, 5]);
    });
    expect(await load(path)).toMatchObject({
      name: "/exchange/data",
      flat: ramp(12),
      dark: ramp(6),
      metadata: { angles: [0, 1, 2], angleUnit: "rad", layout: "views-first" },
    });
  });
});

describe("NXtomo", () => {
  const frames = (...indices: number[]) => Float32Array.from(indices.flatMap((index) => [index, index]));
  const nexus = (entries: string[], keys: number[]) =>
    saveHdf5((file) => {
      for (const entry of entries) {
        const detector = `${entry}/instrument/detector`;
        addDataset(file, `${detector}/data`, frames(0, 1, 2, 3, 4, 5, 6), [7, 1, 2]);
        addDataset(file, `${detector}/image_key`, keys);
        addDataset(file, `${detector}/x_pixel_size`, [6.5]);
        addDataset(file, `${entry}/sample/rotation_angle`, [NaN, 0, 0, 60, 60, 90, 120]).create_attribute(
          "units",
          "degree",
        );
        file.create_group(`${entry}/data`);
        file.create_soft_link(`/${detector}/data`, `${entry}/data/data`);
      }
    });
  const keys = [2, 1, 0, 0, 1, 3, 0];

  it.each([undefined, "/raw/entry/data/data"])(
    "sorts the frames by their keys (dataset: %s)",
    async (dataset) => {
      expect(await load(await nexus(["raw/entry"], keys), { dataset })).toMatchObject({
        values: frames(2, 3, 6),
        flat: frames(1, 4),
        dark: frames(0),
        metadata: { angles: [0, 60, 120], angleUnit: "deg", layout: "views-first", detectorSpacing: 6.5 },
      });
    },
  );

  it("finds keys and angles in a subentry that links to the detector's data", async () => {
    const path = await saveHdf5((file) => {
      addDataset(file, "entry/instrument/camera/data", frames(0, 1, 2), [3, 1, 2]);
      addDataset(file, "entry/tomo/instrument/detector/image_key", [1, 0, 0]);
      addDataset(file, "entry/tomo/sample/rotation_angle", [0, 10, 20]);
      file.create_hard_link("/entry/instrument/camera/data", "entry/tomo/instrument/detector/data");
    });
    expect(await load(path)).toMatchObject({ values: frames(1, 2), metadata: { angles: [10, 20] } });
  });

  it("serves as the flat part", async () => {
    expect((await load(await nexus(["entry"], keys), { part: "flat" })).values).toEqual(frames(1, 4));
  });

  it("asks which of several entries is meant", async () => {
    const path = await nexus(["entry1", "entry2"], keys);
    expect((await refusal(path)).code).toBe("ambiguous-dataset");
    expect((await load(path, { dataset: "entry2" })).name).toBe("/entry2/instrument/detector/data");
  });

  it("refuses keys that do not fit", async () => {
    expect((await refusal(await nexus(["entry"], [0, 0]))).detail).toContain("7 frames but 2 values");
    expect((await refusal(await nexus(["entry"], Array(7).fill(1)))).code).toBe("no-array");
  });
});
