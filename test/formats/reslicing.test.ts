import { readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { afterEach, describe, expect, it, vi } from "vitest";
import { defaultScanLimits } from "../../src/contract/limits.ts";
import type { Params } from "../../src/contract/params.ts";
import { InflatedBytes } from "../../src/formats/array/inflated.ts";
import { float32 } from "../../src/formats/array/numbers.ts";
import { Opening } from "../../src/formats/array/opening.ts";
import { memoryArray, type RawArray, touchedValues } from "../../src/formats/array/raw-array.ts";
import { storedArray } from "../../src/formats/array/stored-array.ts";
import { makeOnce } from "../../src/formats/array/work-files.ts";
import { damaged } from "../../src/formats/errors.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { Page } from "../../src/formats/tiff/page.ts";
import { inspectScan, planScan, withScan } from "../../src/pipeline/index.ts";
import { ramp, save, withFile } from "../support/array-files.ts";
import { tiffBytes } from "../support/file-bytes.ts";
import { saveFolder, zipOf } from "../support/folders.ts";
import { solvedSlices } from "../support/pipeline.ts";

const limits = defaultScanLimits;
const upTo = (count: number) => [...Array(count).keys()];
const bytesIn = (folder: string) =>
  readdirSync(folder).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllEnvs();
});

describe("a stack that is compressed in blocks", () => {
  const shape = [30, 400, 100];
  const values = ramp(...shape);
  const plain = memoryArray(shape, float32, () => values);

  /** Reads every plane, shared among openings that work at the same time, and counts the passes over the stack. */
  async function passes(
    layout: Partial<RawArray>,
    { threads = 1, axis = 1 as 0 | 1, announces = true, workFolder = undefined as string } = {},
  ) {
    let decoded = 0;
    const counted: RawArray = {
      ...plain,
      ...layout,
      read(box, out) {
        decoded += touchedValues(counted, box);
        return plain.read(box, out);
      },
    };
    const open = (raw: RawArray, opening: Opening) =>
      storedArray(raw, "", opening, { part: "sinogram", limits, workFolder });
    const work = async (thread: number) => {
      const opening = new Opening({ fingerprint: () => "", checkUnchanged() {} });
      const [array, truth] = [open(counted, opening), open({ ...plain, axes: layout.axes }, opening)];
      const planes = upTo(array.shape[axis]);
      if (announces) array.expect(axis, planes);
      for (const start of planes.filter((plane) => plane % threads === thread)) {
        const [found, expected] = await Promise.all(
          [array, truth].map((one) => one[axis ? "read" : "readFrames"]({ start, stop: start + 1 })),
        );
        expect(found.every((value, i) => value === expected[i])).toBe(true);
      }
      opening.close();
    };
    await Promise.all(upTo(threads).map(work));
    return decoded / values.length;
  }

  it.each<Partial<RawArray>>([
    { block: [1, 400, 100] },
    { block: [30, 200, 50] },
    { block: [5, 80, 100] },
    { block: [1, 400, 100], axes: [2, 1, 0], sequential: true },
  ])("is decoded once by any number of threads: %j", async (layout) => {
    expect(await passes(layout)).toBe(1);
    expect(await passes(layout, { threads: 4, workFolder: saveFolder({}) })).toBe(1);
    expect(await passes(layout, { threads: 3, axis: 0, workFolder: saveFolder({}) })).toBe(1);
  });

  it("is copied in the end for a caller that announces nothing", async () => {
    expect(await passes({ block: [1, 400, 100] }, { announces: false })).toBeLessThan(20);
  });

  it("is still read where no copy can be made", async () => {
    expect(await passes({ block: [1, 8, 100] }, { workFolder: join(save(""), "gone") })).toBe(8);
    vi.stubEnv("TMPDIR", save(""));
    expect(await passes({ block: [1, 8, 100] })).toBe(8);
  });

  it("copies the planes that were announced last, where a copy of all fails", async () => {
    let decoded = 0;
    const broken: RawArray = {
      ...plain,
      block: [1, 400, 100],
      read: async () => {},
      async readPlanes({ start, stop }, planes) {
        if (planes.includes(399)) throw damaged("a block is broken");
        decoded += stop - start;
      },
    };
    const opening = new Opening({ fingerprint: () => "", checkUnchanged() {} });
    const array = storedArray(broken, "", opening, { part: "sinogram", limits });
    array.expect(1, upTo(400));
    array.expect(1, [5, 100, 200]);
    for (const start of [5, 100, 200]) await array.read({ start, stop: start + 1 });
    opening.close();
    expect(decoded).toBe(shape[0]);
  });

  it("is inflated once as an NPZ, checksum and all", async () => {
    const path = save(zipOf({ "x.npy": encodeNpy(shape, values) }));
    const starts = vi.spyOn(InflatedBytes.prototype as never, "inflate");
    await withFile(path, {}, async ({ data }) => {
      starts.mockClear();
      data.expect(1, [3, 200, 399]);
      for (const start of [399, 3, 200])
        expect((await data.read({ start, stop: start + 1 }))[0]).toBe(values[100 * start]);
    });
    expect(starts).toHaveBeenCalledTimes(1);
  });
});

describe("a job on compressed frames", () => {
  const [views, rows, columns] = [20, 64, 32];
  const shadow = Uint16Array.from(
    { length: rows * columns },
    (_, i) => 900 - 5 * Math.max(0, 100 - ((i % columns) - 15.5) ** 2),
  );
  const tiff = tiffBytes(columns, rows, deflateSync(shadow), { 258: 16, 259: 8 });
  const files = Object.fromEntries([
    ...upTo(views).map((view) => [`proj${view}.tif`, tiff]),
    ["flat.tif", tiffBytes(columns, rows, Buffer.alloc(2 * shadow.length, 3), { 258: 16 })],
  ]);
  const params: Params = { algorithm: { method: "fbp" } };

  it.each([
    ["folder", () => saveFolder(files)],
    ["ZIP", () => save(zipOf(files))],
  ])("decodes each frame of a %s at most twice, however many slabs open it", async (_, pack) => {
    const submission = { files: { sinogram: pack() }, params, workFolder: saveFolder({}) };
    const decodings = vi.spyOn(Page.prototype, "readRows");
    const plan = await withScan(submission, { limits }, (scan) => planScan(scan, { limits }));
    const slab = (start: number) =>
      withScan(submission, { limits }, async (scan) => {
        for (const { image } of await solvedSlices(scan, plan, { start, stop: start + 8 }, { limits })) {
          expect(image.some((value) => value > 0)).toBe(true);
        }
      });
    await Promise.all(upTo(rows / 8).map((i) => slab(8 * i)));
    const ofViews = decodings.mock.contexts.filter((page) => (page as Page).decompress);
    expect(ofViews.length).toBeLessThanOrEqual(2 * views);
  });

  it("copies only the rows that an inspection or a trial reads", async () => {
    const [sinogram, workFolder] = [saveFolder(files), saveFolder({})];
    const wholeBytes = 2 * views * rows * columns;
    await withScan({ files: { sinogram }, params, workFolder }, { limits }, (scan) =>
      inspectScan(scan, { limits }),
    );
    expect(bytesIn(workFolder)).toBeLessThan(wholeBytes / 2);
    rmSync(workFolder, { recursive: true });
    const trial = { ...params, input: { slices: { start: 7, stop: 8 } } };
    await withScan({ files: { sinogram }, params: trial, workFolder }, { limits }, async (scan) => {
      const plan = await planScan(scan, { limits });
      for (const { slice } of await solvedSlices(scan, plan, { start: 0, stop: 1 }, { limits }))
        expect(slice).toBe(0);
    });
    expect(bytesIn(workFolder)).toBeLessThan(wholeBytes / 2);
  });
});

describe("a shared file", () => {
  const fill = async (write: (bytes: Uint8Array, at: number) => void) => write(Buffer.from("whole"), 0);

  it("is taken over from a maker that was killed", async () => {
    const folder = saveFolder({});
    writeFileSync(join(folder, "x.claim"), "");
    let now = 0;
    vi.spyOn(performance, "now").mockImplementation(() => (now += 3000));
    await makeOnce(folder, new Map([["x", fill]]));
    expect([readdirSync(folder), bytesIn(folder)]).toEqual([["x"], 5]);
  });

  it("leaves nothing behind when its making fails", async () => {
    const folder = saveFolder({});
    const failing: typeof fill = (write) => fill(write).then(() => Promise.reject(new Error("damaged")));
    await expect(makeOnce(folder, new Map([["x", failing]]))).rejects.toThrow("damaged");
    expect(readdirSync(folder)).toEqual([]);
  });
});
