import { expect, test } from "vitest";
import { steadyOffsets } from "../../src/preprocess/stripes/steady.ts";
import { body, mapRays, randomPhantom, randomSource, scanOf, withNoise } from "../support/scans.ts";

const withoutStripes = (sinogram) => {
  const offsets = steadyOffsets(sinogram);
  return mapRays(sinogram, (value, _, d) => value - offsets[d]);
};

const detectors = 256;
const clean = withNoise(scanOf(body, { detectors }), 0.003);

/** The root mean square of the steps between neighbouring offsets, which is what shows as rings. */
function roughness(offsets: number[]) {
  return Math.hypot(...offsets.slice(1).map((offset, d) => offset - offsets[d])) / Math.sqrt(detectors);
}

function remainder(offsets: number[]) {
  const mended = withoutStripes(mapRays(clean, (value, _, d) => value + offsets[d]));
  return offsets.map((_, d) => mended.values[d] - clean.values[d]);
}

const { normal } = randomSource(6);

test.each<[string, (detector: number) => number]>([
  ["single detectors", (d) => (d % 23 === 7 ? 0.05 * normal() : 0)],
  ["groups of four", (d) => (d % 40 >= 17 && d % 40 < 21 ? 0.04 : 0)],
  ["every detector", () => 0.02 * normal()],
])("gain errors of %s shrink at least fivefold", (_, offset) => {
  const offsets = Array.from({ length: detectors }, (_, d) => offset(d));
  expect(roughness(remainder(offsets))).toBeLessThan(roughness(offsets) / 5);
});

test("a scan without stripes changes by less than its noise", () => {
  expect(roughness(remainder(new Array(detectors).fill(0)))).toBeLessThan(0.003);
});

test("on a coarse detector, a few stripes go and the object's own profile stays", () => {
  const random = randomSource(7);
  const offsets = Array.from({ length: 80 }, (_, d) => (d % 17 === 5 ? 0.08 * (-1) ** d : 0));
  for (const phantom of [body, ...Array.from({ length: 5 }, () => randomPhantom(random))]) {
    const scan = withNoise(scanOf(phantom, { detectors: 80 }), 0.003, random);
    const mended = withoutStripes(mapRays(scan, (value, _, d) => value + offsets[d]));
    const left = offsets.map((_, d) => mended.values[d] - scan.values[d]);
    expect(Math.hypot(...left)).toBeLessThan(Math.hypot(...offsets) / 8);
  }
});

test.each([0, 2])("a constant sinogram of %d stays as it is", (level) => {
  const constant = mapRays(clean, () => level);
  expect(new Set(withoutStripes(constant).values)).toEqual(new Set([level]));
});
