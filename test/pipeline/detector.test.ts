import { describe, expect, test } from "vitest";
import { guessKind } from "../../src/calibrate/values/kind.ts";
import { type Params, reconstruct } from "../../src/index.ts";
import { addDataset, saveHdf5 } from "../support/array-files.ts";
import { countsOf, emptyFrames } from "../support/counts.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { tiffBytes } from "../support/file-bytes.ts";
import { saveFolder } from "../support/folders.ts";
import { codesOf, plan, said } from "../support/pipeline.ts";
import { drawSetup, submissionOf } from "../support/random-scans.ts";
import {
  asArray,
  body,
  enlarged,
  evenAngles,
  mapRays,
  randomPhantom,
  randomSource,
  relativeError,
  scanOf,
  skull,
  withNoise,
} from "../support/scans.ts";

const random = randomSource(14);
const geometry = { angles: { start: 0, stop: 180 } };

/** FBP hides nothing. */
const solve = (files, input: Params["input"] = {}) =>
  reconstruct(files, { input, geometry, algorithm: { method: "fbp" } });

const objects = [
  { name: "body", phantom: body, views: 90, detectors: 64 },
  { name: "skull", phantom: skull, views: 60, detectors: 101 },
  { name: "random object", phantom: randomPhantom(random), views: 150, detectors: 128 },
];

describe.each(objects)("a $name in $views views of $detectors", ({ phantom, views, detectors }) => {
  const scan = scanOf(phantom, { angles: evenAngles(views), detectors });
  const errorOf = async ({ image }) => relativeError(image, (await solve(asArray(scan))).image);
  const flatsOf = (frames: number, beam) => countsOf(emptyFrames(frames, detectors), beam, random);
  const steady = () => 50_000;
  const [counts, flats] = [countsOf(scan, steady, random), flatsOf(6, steady)];
  const healthy = { sinogram: asArray(counts), flat: asArray(flats) };

  async function expectMended(files, off: Params["input"], codes: string[]) {
    const [result, usual] = [await solve(files), await errorOf(await solve(healthy))];
    expect(codesOf(result)).toEqual(codes);
    const [mended, unmended] = [
      await errorOf(result),
      await errorOf(await solve(files, { ...off, removeStripes: false, viewLevels: {} })),
    ];
    expect(unmended).toBeGreaterThan(1.6 * usual);
    expect(mended ** 2 - usual ** 2).toBeLessThan(0.2 * (unmended ** 2 - usual ** 2));
    expect((await reconstruct(files, result.resolved)).image).toEqual(result.image);
  }

  test("is left alone while nothing is wrong", async () => {
    const result = await solve(healthy);
    expect(result.warnings).toEqual([]);
    expect(result.image).toEqual((await solve(healthy, { dropStrayHits: false })).image);
  });

  test("loses its stray hits, of one detector or two", async () => {
    const hit = mapRays(counts, (count) => count);
    for (let k = 0; k < 0.002 * hit.values.length; k++) {
      const ray = Math.floor(random.uniform(0, hit.values.length - 1));
      for (let i = ray; i <= ray + (k % 2); i++) hit.values[i] += random.uniform(10_000, 25_000);
    }
    await expectMended({ ...healthy, sinogram: asArray(hit) }, { dropStrayHits: false }, ["bad-rays"]);
  });

  test("loses the hits in its flats, and a flat without beam", async () => {
    const spoiled = mapRays(flats, (count, frame, d) =>
      frame === 4 ? 3 : d % 19 === 4 * frame ? 2.5 * count : count,
    );
    await expectMended({ ...healthy, flat: asArray(spoiled) }, { dropStrayHits: false }, []);
  });

  test("loses the hits in its darks", async () => {
    const dark = mapRays(emptyFrames(3, detectors), (_, frame, d) => (d % 23 === 5 * frame ? 9000 : 0));
    await expectMended({ ...healthy, dark: asArray(dark) }, { dropStrayHits: false }, []);
  });

  test.each([
    ["first", [0, views]],
    ["last", [views, 0]],
  ])("follows a moving beam, with the earlier flats %s in their file", async (_, times) => {
    const ripple = (shift: number, d: number) => 1 + 0.15 * Math.sin(d / 2 + shift);
    const beam = (view: number, d: number) =>
      50_000 * ((1 - view / views) * ripple(0, d) + (view / views) * ripple(1.5, d));
    const flat = asArray(flatsOf(8, (frame, d) => beam(times[frame >> 2], d)));
    const files = { sinogram: asArray(countsOf(scan, beam, random)), flat };
    await expectMended(files, { flatViews: [0] }, ["flats-followed"]);
    expect((await plan(files)).resolved.input.flatViews).toEqual(times);
  });

  test("is put right where its counts were stored as int16", async () => {
    const [sinogram, flat] = [counts, flats].map((own) => ({
      ...asArray(own),
      values: Int16Array.from(own.values),
    }));
    const expected = (await solve(healthy)).image;
    const result = await solve({ sinogram, flat });
    expect([codesOf(result), result.image]).toEqual([["counts-wrapped"], expected]);
    expect((await plan({ sinogram })).resolved.input).toMatchObject({ kind: "counts", wrapAround: 65_536 });
    expect(codesOf(await plan({ sinogram }, { input: { wrapAround: 0 } }))).toContain("counts-wrapped");
  });

  test.each([2 ** 12, 2 ** 16])("is doubted where its counts start again at %d", async (range) => {
    const stored = (beam: number) => {
      const { values } = countsOf(scan, () => beam, random);
      return { sinogram: { ...asArray(scan), values: Uint16Array.from(values, (count) => count % range) } };
    };
    expect(codesOf(await plan(stored(1.2 * range)))).toContain("counts-wrapped");
    expect(codesOf(await plan(stored(0.9 * range)))).not.toContain("counts-wrapped");
  });

  test("keeps signed line integrals that dip below zero", async () => {
    const values = Int16Array.from(scan.values, (value) => 12_000 * value + 100 * random.normal());
    const found = await plan({ sinogram: { ...asArray(scan), values } });
    expect([found.resolved.input.wrapAround, said(found)]).toEqual([0, []]);
  });
});

describe("the times of the flats", () => {
  const [views, rows, detectors] = [12, 2, 16];
  const level = (value: number, frames = 1) => new Array(frames * rows * detectors).fill(value);
  const timesIn = async (sinogram: string) => (await plan({ sinogram })).resolved.input.flatViews;

  const frame = (value: number) =>
    tiffBytes(detectors, rows, new Uint8Array(Uint16Array.from(level(value)).buffer), { 258: 16 });
  const folderWith = (flats: string[], numberOf = (view: number) => view) =>
    saveFolder({
      ...Object.fromEntries(evenAngles(views).map((_, i) => [`tomo_${1000 + numberOf(i)}.tif`, frame(500)])),
      ...Object.fromEntries(flats.map((name) => [`${name}.tif`, frame(1000)])),
    });

  test.each([
    [["flat_before_1", "flat_before_2", "flat_after_1", "flat_after_2"]],
    [["flat_pre_1", "flat_post_1"]],
    [["flat_1", "flat_2", "flat_end_1", "flat_end_2"]],
    [["ref0000_0000", "ref0001_0000", "ref0000_0012", "ref0001_0012"]],
  ])("are told by the names %s", async (names) => {
    expect(new Set(await timesIn(folderWith(names)))).toEqual(new Set([0, views]));
  });

  test("are told by a counter that they share with the views", async () => {
    const folder = folderWith(["flat_1000", "flat_1007", "flat_1014"], (view) => view + (view < 6 ? 1 : 2));
    expect(await timesIn(folder)).toEqual([0, 6, 12]);
  });

  test("are not made up for one run", async () => {
    expect(await timesIn(folderWith(["flat_0", "flat_1", "flat_2", "flat_3"]))).toEqual([0]);
  });

  test("are told by NeXus's image_key", async () => {
    const keys = [1, 1, ...new Array(5).fill(0), 1, ...new Array(7).fill(0), 1];
    const path = await saveHdf5((file) => {
      const values = keys.flatMap((key) => level(key ? 1000 : 500));
      addDataset(file, "entry/instrument/detector/data", values, [keys.length, rows, detectors]);
      addDataset(file, "entry/instrument/detector/image_key", keys);
    });
    expect(await timesIn(path)).toEqual([0, 0, 5, 12]);
  });

  test("are refused where they don't part the frames evenly", async () => {
    const folder = folderWith(["flat_0", "flat_1", "flat_2"]);
    await expect(plan({ sinogram: folder }, { input: { flatViews: [0, 12] } })).rejects.toThrow(
      /2 entries, but there are 3 flat frames/,
    );
  });
});

describe("an object that covers the detector", () => {
  const covering = Array.from({ length: 24 }, (_, k) =>
    scanOf(enlarged([body, skull][k % 2], random.uniform(2.2, 4)), { detectors: random.pick([48, 96, 150]) }),
  );
  const guess = (sinogram, integer: boolean) => guessKind([{ sinogram }], { integer });

  test("leaves counts that never pass for line integrals in silence, whatever the gain", () => {
    for (const gain of [1, 7]) {
      const guesses = covering.map((scan) => {
        const beam = random.pick([300, 5000]);
        return guess(
          mapRays(
            countsOf(scan, () => beam, random),
            (count) => gain * count,
          ),
          true,
        );
      });
      const missed = guesses.filter(({ value }) => value.kind === "line-integrals");
      expect(missed.length).toBeLessThanOrEqual(gain === 1 ? 2 : 12);
      expect(missed.map(codesOf)).toEqual(missed.map(() => ["kind-doubtful"]));
    }
  });

  test("leaves line integrals that are taken as such", () => {
    for (const scan of covering.filter((_, k) => k % 2 === 0))
      expect(guess(withNoise(scan, 0.01), false)).toEqual({
        value: { kind: "line-integrals" },
        warnings: [],
      });
  });

  test.each([98, 130, 275])("is not taken for air that drifts, in random scan %d", async (seed) => {
    const { files, params } = submissionOf(drawSetup(seed));
    expect((await plan(files, { ...params, algorithm: { method: "fbp" } })).resolved.input.correctDrift).toBe(
      false,
    );
  });
});

describeWithSamples("the cylinder's frames", () => {
  test("are counts, whichever slices are selected and however they are binned", async () => {
    const params = {
      input: { bin: 2, slices: { start: 104, stop: 124 } },
      algorithm: { method: "fbp" },
    } as const;
    expect((await plan({ sinogram: sample("real/cylinder-cone") }, params)).resolved.input.kind).toBe(
      "counts",
    );
  });
});
