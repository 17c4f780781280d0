import {
  appendFileSync,
  copyFileSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import type { File } from "h5wasm/node";
import { describe, expect, it } from "vitest";
import {
  addDataset,
  fixture,
  folder,
  load,
  problemOf,
  ramp,
  refusal,
  saveHdf5,
  withFile,
} from "../support/array-files.ts";

type Fill = (file: File) => void;

const values = ramp(2, 2, 3);
const frames: Fill = (file) => addDataset(file, "data", values, [2, 2, 3]);
const link =
  (target: string, name = "data", path = "/data"): Fill =>
  (file) =>
    file.create_external_link(target, path, name);

/** A scan's folder, inside another one. The first file is the master, and a string names a fixture. */
async function scan(files: Record<string, Fill | string>) {
  const root = join(mkdtempSync(join(folder, "outside-")), "scan");
  for (const [name, fill] of Object.entries(files)) {
    const path = join(root, name);
    mkdirSync(dirname(path), { recursive: true });
    if (typeof fill === "string") copyFileSync(fixture(fill), path);
    else await saveHdf5(fill, path);
  }
  return { paths: [join(root, Object.keys(files)[0])], root };
}

describe("an external link", () => {
  it("counts from the file that holds it, along a chain", async () => {
    const source = await scan({
      "a/master.h5": link("../b/middle.h5"),
      "b/middle.h5": link("frames.h5"),
      "b/frames.h5": frames,
      "a/frames.h5": (file) => addDataset(file, "data", ramp(3, 3), [3, 3]),
    });
    expect((await load(source)).values).toEqual(values);
  });

  it("may stand for a group, whose flats come along", async () => {
    const source = await scan({
      "master.h5": link("all.h5", "exchange", "/"),
      "all.h5": (file) => {
        frames(file);
        file.create_soft_link("/data", "data_white");
      },
    });
    expect(await load(source)).toMatchObject({ name: "/exchange/data", flat: values });
  });

  it.each(["/beamline/visit/raw/frames.h5", "D:\\visit\\raw\\frames.h5", "raw\\frames.h5"])(
    "to %s is found by its longest trailing names",
    async (target) => {
      const decoy: Fill = (file) => addDataset(file, "data", ramp(3, 3), [3, 3]);
      const source = await scan({ "master.h5": link(target), "raw/frames.h5": frames, "frames.h5": decoy });
      expect((await load(source)).values).toEqual(values);
    },
  );

  it("may be absolute within the root", async () => {
    const source = await scan({ "a/master.h5": frames, "b/frames.h5": frames });
    await saveHdf5(link(join(source.root, "b/frames.h5")), source.paths[0]);
    expect((await load(source)).values).toEqual(values);
  });

  it("does not take one file for two of the same name", async () => {
    const master: Fill = (file) => {
      file.create_group("exchange");
      link("/visit/sample/frames.h5", "exchange/data")(file);
      link("/visit/flats/frames.h5", "exchange/data_white")(file);
    };
    const source = await scan({ "master.h5": master, "frames.h5": frames });
    expect(await load(source)).toMatchObject({ flat: undefined, warnings: ["stored-flat-unused"] });
  });

  it.each(["up", "absolute", "symbolic", "back in"])(
    "never leads out (%s), nor tells what is there",
    async (way) => {
      const source = await scan({ "master.h5": frames, "../frames.h5": frames, "in/frames.h5": frames });
      const outside = join(source.root, "../frames.h5");
      symlinkSync(outside, join(source.root, "door.h5"));
      const target = { up: "../frames.h5", absolute: outside, symbolic: "door.h5" }[way];
      await saveHdf5(link(target ?? "../scan/in/frames.h5"), source.paths[0]);
      const problem = await refusal(source);
      expect(problem.code).toBe("broken-link");
      rmSync(outside);
      expect(await refusal(source)).toEqual(problem);
    },
  );

  it("ends in a circle", async () => {
    const source = await scan({ "a.h5": link("b.h5"), "b.h5": link("a.h5") });
    expect((await refusal(source)).detail).toContain("circle");
  });

  it("matters only when it is needed", async () => {
    const master: Fill = (file) => {
      for (const name of ["gone", "notes", "master"]) link(`${name}.h5`, name, "/")(file);
      link("frames.h5", "sinogram")(file);
    };
    const source = await scan({ "master.h5": master, "frames.h5": frames });
    writeFileSync(join(source.root, "notes.h5"), "no HDF5");
    expect(await load(source)).toMatchObject({ values, warnings: [] });
    expect((await refusal(source, { dataset: "notes/x" })).detail).toMatch(/"notes.h5", which is damaged/);
  });

  it("is held to the size of the file with the values, not the master's", async () => {
    const shape = [40, 1000, 1000];
    const large: Fill = (file) => file.create_dataset({ name: "data", data: new Uint8Array(4e7), shape });
    const source = await scan({ "master.h5": link("frames.h5"), "frames.h5": large });
    expect(await withFile(source, {}, ({ data }) => data.shape)).toEqual(shape);
  });
});

describe("a virtual dataset", () => {
  const master = { "master.h5": "virtual-many.h5" };

  it.each(["absolute", "nested", "growing"])("is read through links (%s)", async (dataset) => {
    const source = await scan({ ...master, "raw/frames.h5": link("../real.h5"), "real.h5": frames });
    expect((await load(source, { dataset })).values).toEqual(values);
  });

  it("has a version that covers its sources, before any value is read", async () => {
    const source = await scan({ ...master, "raw/frames.h5": link("../real.h5"), "real.h5": frames });
    await withFile(source, { dataset: "nested" }, (file) => {
      const before = file.version();
      appendFileSync(join(source.root, "real.h5"), "more");
      expect(file.version()).not.toBe(before);
    });
  });

  it("may have a percent sign in its source's name", async () => {
    const source = await scan({ ...master, "frames%.h5": frames });
    expect((await load(source, { dataset: "percent" })).values).toEqual(values);
  });

  it.each<[string, Record<string, Fill>]>([
    ["absolute", {}],
    ["growing", {}],
    ["nested", { "raw/frames.h5": () => {} }],
    ["nested", { "raw/frames.h5": link("gone.h5") }],
    ["circle", {}],
  ])("is not read as zeros where a source is missing (%s)", async (dataset, files) => {
    expect((await refusal(await scan({ ...master, ...files }), { dataset })).code).toBe("broken-link");
  });

  it.each([[undefined], [[1, 2, 3]]])("is not read past the end of a source (chunks: %s)", async (chunks) => {
    const short: Fill = (file) =>
      file.create_dataset({ name: "data", data: ramp(6), shape: [1, 2, 3], chunks });
    const source = await scan({ ...master, "raw/frames.h5": short });
    expect((await refusal(source, { dataset: "tail" })).detail).toContain("hold only 1");
  });

  it("reads more files than may be open at once, and notices one that vanishes", async () => {
    const source = await scan(master);
    for (let i = 0; i < 80; i++) {
      const fill: Fill = (file) => addDataset(file, "data", new Float32Array(6).fill(i), [2, 3]);
      await saveHdf5(fill, join(source.root, `${i}.h5`));
    }
    const descriptors = () => readdirSync("/dev/fd").length;
    const before = descriptors();
    const counting = (at: (i: number) => number) => Float32Array.from({ length: 480 }, (_, i) => at(i));
    expect((await load(source, { dataset: "by_row" })).values).toEqual(
      counting((i) => Math.floor(i / 3) % 80),
    );
    await withFile(source, { dataset: "by_frame" }, async ({ data }) => {
      expect(await data.read()).toEqual(counting((i) => Math.floor(i / 6)));
      expect(descriptors()).toBeLessThan(before + 16);
      rmSync(join(source.root, "7.h5"));
      expect((await problemOf(data.read())).status).toBe(422);
    });
    expect(descriptors()).toBe(before);
  });
});
