import { totalmem } from "node:os";
import { expect, test } from "vitest";
import { scanOf } from "../support/phantoms.ts";
import { System } from "../support/setups.ts";
import { reconstructWith } from "../support/systems.ts";

const GiB = 2 ** 30;
const parallel = scanOf(256, { views: 60 });
const fan = scanOf(64, { views: 12, geometry: { sourceToOrigin: 3, sourceToDetector: 5 } });
const sinogram = Float32Array.from(
  { length: 9 * fan.sinogram.length },
  (_, n) => fan.sinogram[n % fan.sinogram.length],
);
const block = { slices: 9, sliceSpacing: fan.geometry.pixelSize };
const stack = { geometry: { ...fan.geometry, block }, sinogram };
const cone = {
  geometry: { ...fan.geometry, block: { ...block, cone: { rows: 9, centerRow: 4, firstSlice: 0 } } },
  sinogram,
};

// The pages below the work are never touched, but a system may refuse to promise more than it has.
test.skipIf(totalmem() < 12 * GiB).each([
  ["a slice", parallel, { maxIterations: 2 }],
  ["gridding", parallel, { method: "fbp" }],
  ["a fan's FBP", fan, { method: "fbp" }],
  ["a stack", stack, { coupling: 1, maxIterations: 2 }],
  ["a cone", cone, { coupling: 1, maxIterations: 2 }],
  ["FDK", cone, { method: "fbp" }],
] as const)("%s has the same image past 8 GiB of the arena", (_, { geometry, sinogram }, params) => {
  const system = new System(geometry, { kernel: "native", threads: () => 2, kernelBytes: 8 * GiB });
  system.workspace.arena.reserve(2 ** 31);
  const { image } = system.solve({ sinogram }, new System(geometry).resolve({ sinogram }, params));
  system.close();
  expect(image.some((value) => value > 0)).toBe(true);
  expect(image).toEqual(reconstructWith(geometry, { sinogram }, params).image);
});

test("WebAssembly refuses work that it can't address, with a remedy", () => {
  expect(() => new System(fan.geometry, { kernel: "wasm", kernelBytes: 5 * GiB }).workspace).toThrow(
    /native kernel/,
  );
});
