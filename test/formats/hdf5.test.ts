import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { File } from "h5wasm/node";
import { beforeAll, describe, expect, it } from "vitest";
import {
  addDataset,
  fixture,
  folder,
  load,
  ramp,
  refusal,
  save,
  saveHdf5,
  withFile,
} from "../support/array-files.ts";

const other = join(folder, "other.h5");
const besideOther = (name: string) => save(readFileSync(fixture(name)));
const cutFile = () => save(readFileSync(fixture("stack-by-slice.h5")).subarray(0, -100));

beforeAll(() => saveHdf5((file) => addDataset(file, "data", ramp(5, 18, 20), [5, 18, 20]), other));

describe("an HDF5 file that is sent alone never reaches another", () => {
  const links: Record<string, (file: File) => void> = {
    "an absolute link": (file) => file.create_external_link(other, "/data", "sinogram"),
    "a relative link": (file) => file.create_external_link("other.h5", "/data", "x"),
    "a linked group": (file) => file.create_external_link(other, "/", "exchange"),
    "a soft link into a linked group": (file) => {
      addDataset(file, "photo", ramp(2, 2), [2, 2]);
      file.create_external_link(other, "/", "away");
      file.create_soft_link("/away/data", "sinogram");
    },
  };

  it.each(Object.keys(links))("by %s", async (name) => {
    expect(await refusal(await saveHdf5(links[name]))).toMatchObject({
      code: "external-data",
      detail: expect.stringMatching(/other\.h5.*folder as a ZIP/),
    });
  });

  it("by a dataset named through a link", async () => {
    const path = await saveHdf5(links["a linked group"]);
    expect((await refusal(path, { dataset: "/exchange/data" })).code).toBe("external-data");
  });

  it("by a link in a MAT 7.3 file", async () => {
    const userBlock = Buffer.from("MATLAB 7.3 MAT-file".padEnd(512));
    const path = save(Buffer.concat([userBlock, readFileSync(await saveHdf5(links["an absolute link"]))]));
    expect((await refusal(path)).code).toBe("external-data");
  });

  it.each(["external-storage.h5", "virtual-external.h5", "virtual-through-link.h5"])(
    "in %s",
    async (name) => {
      expect((await refusal(besideOther(name))).code).toBe("external-data");
    },
  );

  it("for its flats, which it goes without", async () => {
    const path = await saveHdf5((file) => {
      addDataset(file, "exchange/data", ramp(2, 18, 20), [2, 18, 20]);
      file.create_external_link(other, "/data", "exchange/data_white");
    });
    expect(await load(path)).toMatchObject({ flat: undefined, warnings: ["stored-flat-unused"] });
  });
});

describe("HDF5", () => {
  it("ends in cycles of links, and follows a path through them", async () => {
    const path = await saveHdf5((file) => {
      addDataset(file, "group/x", ramp(2, 3), [2, 3]);
      file.create_hard_link("/", "group/up");
      file.create_soft_link("/group/self", "group/self");
      file.create_soft_link("/nowhere", "dangling");
    });
    expect((await load(path)).name).toBe("/group/x");
    expect((await load(path, { dataset: "group/up/group/x" })).values).toEqual(ramp(6));
    expect((await refusal(path, { dataset: "dangling" })).code).toBe("broken-link");
  });

  it("does not read zeros for a virtual dataset's missing source", async () => {
    expect((await refusal(fixture("virtual-missing.h5"))).code).toBe("broken-link");
  });

  it("names a filter that is missing", async () => {
    expect(await refusal(fixture("types.h5"), { dataset: "zfp" })).toMatchObject({
      status: 415,
      detail: expect.stringMatching(/ZFP.*gzip/),
    });
  });

  it("reads a big-endian enumeration as its integers", async () => {
    const { values } = await load(fixture("types.h5"), { dataset: "enum" });
    expect(values).toEqual(ramp(18, 20).map((value) => value % 3));
  });

  it.each(["complex", "records", "text", "nothing"])(
    "says what %s holds instead of numbers",
    async (dataset) => {
      const found = { complex: "complex numbers", nothing: "no values at all" }[dataset] ?? dataset;
      expect((await refusal(fixture("types.h5"), { dataset })).detail).toContain(`holds ${found} in`);
    },
  );

  it("lets a bad file harm neither an open one nor the next, and leaks no descriptors", async () => {
    const descriptors = () => readdirSync("/dev/fd").length;
    const before = descriptors();
    await withFile(other, {}, async ({ data }) => {
      expect((await refusal(cutFile())).code).toBe("truncated-file");
      expect(await data.read()).toEqual(ramp(5, 18, 20));
    });
    expect((await load(other)).values).toEqual(ramp(5, 18, 20));
    expect(descriptors()).toBe(before);
  });

  it("shows nothing of an earlier file in a chunk that unpacks short", async () => {
    const data = new Uint8Array(2 ** 20).fill(171);
    await load(await saveHdf5((file) => file.create_dataset({ name: "x", data, shape: [1024, 1024] })));
    const { values } = await load(fixture("types.h5"), { dataset: "short" });
    expect(values.filter((value) => value === 171).length).toBeLessThan(1000);
  });

  it("cannot be read once it is closed", async () => {
    const data = await withFile(other, {}, (file) => file.data);
    await withFile(other, {}, () => expect(data.read()).rejects.toThrow("closed"));
  });

  it("prints nothing", () => {
    const script = `
      import { openArrayFile } from "./dist/src/formats/index.js";
      import { defaultScanLimits as limits } from "./dist/src/contract/limits.js";
      await openArrayFile(process.argv[1], { part: "sinogram", limits }).catch((e) => console.log(e.problem.code));`;
    const command = ['"$0" --input-type=module -e "$1" "$2" 2>&1', process.execPath, script, cutFile()];
    expect(execFileSync("sh", ["-c", ...command], { encoding: "utf8" })).toBe("truncated-file\n");
  });
});
