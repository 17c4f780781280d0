import { expect, test } from "vitest";
import { type Params, reconstruct } from "../../src/index.ts";
import { addNoise } from "../../src/simulate/noise.ts";
import { relativeError } from "../support/oracle.ts";
import { plan } from "../support/pipeline.ts";
import { type StackRecipe, scanStack } from "../support/volumes.ts";

const [size, views] = [64, 20];
const rays = size * views;
const recipe: StackRecipe = { size, slices: 10, views, photons: 1e4, seed: 1, kind: "foam" };
const volume = scanStack(recipe);
const rowsOf = ({ sinogram }: { sinogram: Float32Array }) =>
  Array.from({ length: sinogram.length / rays }, (_, k) => sinogram.subarray(k * rays, (k + 1) * rays));
const alike = rowsOf(volume);
// The same cylinder, cut so far apart that only its outline is shared.
const unrelated = rowsOf(scanStack({ ...recipe, seed: 2, slices: 4, sliceSpacing: 12 }));
const empty = [1, 2, 3, 4, 5, 6, 7, 8].map((seed) =>
  addNoise(new Float32Array(rays), { type: "poisson", photons: 1e4 }, seed),
);

const filesOf = (rows: Float32Array[]) => ({
  sinogram: { shape: [rows.length, views, size], values: Float32Array.from(rows.flatMap((row) => [...row])) },
});
const paramsOf = (params: Params = {}): Params => ({
  ...params,
  input: { layout: "slices-first", kind: "line-integrals", ...params.input },
  geometry: { angles: { start: 0, stop: 180, endpoint: false }, center: (size - 1) / 2, ...params.geometry },
});
const guessed = async (rows: Float32Array[], params?: Params, limits?: object) =>
  (await plan(filesOf(rows), paramsOf(params), limits)).resolved.algorithm.coupling;

test.each([
  ["one object", alike, 1],
  ["an object between empty rows", [...empty.slice(0, 4), ...alike, ...empty.slice(4)], 1],
  ["unrelated slices", unrelated, 0],
  ["a stack that is alike in parts only", [...alike, ...unrelated], 0],
  ["a stack with one foreign slice", alike.with(5, unrelated[0]), 0],
  ["one slice at rising densities", [1, 2, 3, 4].map((k) => alike[0].map((value) => k * value)), 0],
  ["empty rows", empty, 0],
])("the coupling of %s", async (_, rows, wanted) => expect(await guessed(rows)).toBe(wanted));

test.each([{ step: 2 }, { start: 4, stop: 5 }])(
  "the slices %j are coupled as their stack is",
  async (slices) => {
    expect(await guessed(alike, { input: { slices } })).toBe(1);
    expect(await guessed([...alike, ...unrelated], { input: { slices } })).toBe(0);
  },
);

test.each([1, 3])(
  "a trial slice with a smoothing of %d is the slice of the whole volume",
  async (smoothing) => {
    const solve = async (input?: Params["input"]) =>
      (await reconstruct(filesOf(alike), paramsOf({ input, algorithm: { smoothing } }))).image;
    const [whole, trial] = [await solve(), await solve({ slices: { start: 5, stop: 6 } })];
    expect(relativeError(trial, whole.subarray(5 * size ** 2, 6 * size ** 2))).toBeLessThan(0.01);
  },
);

test.each<Params>([
  { algorithm: { preset: "paper" } },
  { algorithm: { epsilon: 0.1 } },
  { algorithm: { coupling: 0 } },
])("slices stay apart with %j", async (params) => expect(await guessed(alike, params)).toBe(0));

test("slices stay apart where a block would not fit in the memory", async () => {
  const alone = await plan(filesOf(alike), paramsOf({ algorithm: { coupling: 0 } }));
  expect(await guessed(alike, {}, { maxMemoryBytes: 1.5 * alone.memoryBytes })).toBe(0);
});

test("neighbours help each other, also among empty slices", async () => {
  const errorOf = async (rows: Float32Array[], params?: Params) => {
    const { image } = await reconstruct(filesOf(rows), paramsOf(params));
    // Without the last slice, which a flat face blurs a little.
    return relativeError(image.subarray(0, 9 * size ** 2), volume.truth.subarray(0, 9 * size ** 2));
  };
  const coupled = await errorOf(alike);
  expect(coupled).toBeLessThan(0.95 * (await errorOf(alike, { algorithm: { coupling: 0 } })));
  expect(await errorOf([...alike, ...empty, ...empty], { image: { blockSlices: 26 } })).toBeLessThan(
    1.05 * coupled,
  );
});
