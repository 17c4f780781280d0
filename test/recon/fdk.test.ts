import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Simulation } from "../../src/contract/simulation.ts";
import { spacingAtAxis } from "../../src/geometry/circle.ts";
import type { Backend } from "../../src/kernels/backends.ts";
import { spreadIndices } from "../../src/numerics/series.ts";
import { measuredRays } from "../../src/projectors/fbp/rays.ts";
import { fdkOracle } from "../support/fbp-oracle.ts";
import * as oracle from "../support/oracle.ts";
import { gaussian, scanOf } from "../support/phantoms.ts";
import type { Setup } from "../support/setups.ts";
import { System } from "../support/setups.ts";
import { backends, geometries, randomValues, reconstructWith, withSystem } from "../support/systems.ts";

type ConeSetup = Required<Omit<Setup, "margin">>;
type Cone = { geometry: ConeSetup; sinogram: Float32Array };

const phantom = [
  { value: 1, a: 0.8, b: 0.7, c: 0.6 },
  { value: 1, a: 0.2, b: 0.3, c: 0.2, x: 0.35, y: 0.2, z: 0.15, angle: 30 },
];

/** A simulated cone as one block, with its rays row by row. */
function coneOf(size: number, request: Simulation = {}): Cone & { reference: Float32Array } {
  const beam = { type: "cone", sourceToOrigin: 5, sourceToDetector: 8, ...request.geometry } as const;
  const { geometry, stack, sinogram, reference, shapes } = scanOf(size, {
    phantom,
    views: 90,
    ...request,
    geometry: beam,
  });
  const [views, rows, detectors] = shapes.sinogram;
  const byRow = new Float32Array(sinogram.length);
  for (let line = 0; line < views * rows; line++) {
    const place = (line % rows) * views + Math.floor(line / rows);
    byRow.set(sinogram.subarray(line * detectors, (line + 1) * detectors), place * detectors);
  }
  const sliceSpacing = spacingAtAxis({ ...geometry, detectorSpacing: stack.rowSpacing });
  const block = { slices: rows, sliceSpacing, cone: { rows, centerRow: stack.centerRow, firstSlice: 0 } };
  return { geometry: { ...geometry, block }, sinogram: byRow, reference };
}

/** Some slices of a block, with the rows from `top` up to `bottom`. */
function partOf(
  { geometry, sinogram }: Cone,
  first: number,
  slices: number,
  top: number,
  bottom: number,
): Cone {
  const row = geometry.angles.length * geometry.detectors;
  const cone = {
    rows: bottom - top,
    centerRow: geometry.block.cone.centerRow - top,
    firstSlice: first - top,
  };
  return {
    geometry: { ...geometry, block: { ...geometry.block, slices, cone } },
    sinogram: sinogram.subarray(top * row, bottom * row),
  };
}

const fdk = ({ geometry, sinogram }: Cone) => reconstructWith(geometry, { sinogram }, { method: "fbp" });

function expectOracle(geometry: ConeSetup, seed: number, backend: Backend) {
  const { angles, detectors, pixelSize, block } = geometry;
  const sinogram = randomValues(block.cone.rows * angles.length * detectors, seed);
  const volume = withSystem(
    geometry,
    (system) => {
      const { arena } = system.workspace;
      arena.scoped(() => arena.reserve(2 ** 20).values.fill(Number.NaN));
      const image = system.workspace.image();
      system.projector.filteredBack(
        measuredRays(sinogram, system.projector.geometry),
        pixelSize,
        "ramp",
        image,
      );
      const voxels = system.fromGrid(image, 1);
      // Nothing may be left in the zeros around the volume.
      const notZero = (values: Float32Array) =>
        values.reduce((count, value) => count + Number(value !== 0), 0);
      expect(notZero(image.values)).toBe(notZero(voxels));
      return voxels;
    },
    backend,
  );
  const wanted = fdkOracle(geometry, sinogram, "ramp");
  const errors = [0, volume.length - 1, ...spreadIndices(volume.length, 1009)].map((voxel) => {
    const { value, scale } = wanted(voxel);
    return Math.abs(volume[voxel] - value) / scale;
  });
  expect(Math.max(...errors)).toBeLessThan(2e-4);
}

/** Sources from just beyond the corners to far away, and blocks that reach beyond the detector or miss it. */
const cones: fc.Arbitrary<ConeSetup> = fc
  .record({
    plane: geometries,
    source: fc.constantFrom(0.75, 1, 2, 9),
    slices: fc.integer({ min: 1, max: 50 }),
    rows: fc.integer({ min: 1, max: 50 }),
    centerRow: fc.integer({ min: -200, max: 600 }).map((tenths) => tenths / 10),
    firstSlice: fc.integer({ min: -20, max: 30 }),
    height: fc.constantFrom(0.4, 1, 3),
  })
  .map(({ plane, source, slices, height, ...cone }) => {
    const sourceToOrigin = source * plane.size * plane.pixelSize;
    const fan = { sourceToOrigin, sourceToDetector: 1.5 * sourceToOrigin };
    return { ...plane, fan, block: { slices, sliceSpacing: height * plane.pixelSize, cone } };
  });

describe.each(backends)("FDK on $instructionSet", (backend) => {
  test("matches the oracle on any cone", () =>
    fc.assert(
      fc.property(cones, fc.nat(), (geometry, seed) => expectOracle(geometry, seed, backend)),
      { numRuns: 30 },
    ));

  test("matches it with several groups of views and more slices than a tile", () =>
    expectOracle(coneOf(9, { views: 37, rows: 275, geometry: { rowSpacing: 0.02 } }).geometry, 1, backend));

  test("is the same to the bit on any number of threads", () => {
    const { geometry, sinogram } = coneOf(130, { views: 35, rows: 20 });
    const [alone, together] = [1, 3].map((threads) => {
      const system = new System(geometry, { kernel: backend, threads: () => threads });
      const resolved = new System(geometry).resolve({ sinogram }, { method: "fbp" });
      const { image, metrics } = system.solve({ sinogram }, resolved);
      expect(system.workspace.parts).toBeGreaterThan(1);
      system.close();
      return { bytes: Buffer.from(image.buffer), residual: metrics.residual };
    });
    expect([together.bytes.equals(alone.bytes), together.residual]).toEqual([true, alone.residual]);
  });
});

/** The RMSE of the voxels in the object that are two or more from any edge. */
function errorAwayFromEdges(volume: Float32Array, truth: Float32Array, size: number): number {
  const steps = [1, size, size * size].flatMap((step) => [2 * step, -2 * step]);
  const flat = [...truth.keys()].filter(
    (n) => truth[n] > 0 && steps.every((step) => (truth[n + step] ?? truth[n]) === truth[n]),
  );
  return Math.sqrt(flat.reduce((sum, n) => sum + (volume[n] - truth[n]) ** 2, 0) / flat.length);
}

test.each<[string, Simulation]>([
  ["a full turn", {}],
  ["a clockwise turn", { geometry: { angles: { start: 40, stop: -320 } } }],
  ["a short scan", { geometry: { angles: { start: 10, stop: 220 } } }],
  ["a clockwise short scan", { geometry: { angles: { start: 0, stop: -210 } } }],
  ["an offset detector", { views: 180, detectors: 64, geometry: { center: 11.3 } }],
  ["wide rows and a low source", { rows: 24, geometry: { rowSpacing: 0.1, centerRow: 10.2 } }],
  [
    "an endless object under a steep cone",
    { phantom: [{ value: 1, a: 0.8, b: 0.6 }], geometry: { sourceToOrigin: 2 } },
  ],
])("%s gives the object's values", (_, request) => {
  const scan = coneOf(48, request);
  expect(errorAwayFromEdges(fdk(scan).image, scan.reference, 48)).toBeLessThan(0.03);
});

test("missing rays, rows and views are bridged", () => {
  const scan = coneOf(48);
  const { detectors } = scan.geometry;
  const isMissing = (n: number) =>
    n % 97 === 0 || Math.floor(n / detectors) % 90 === 7 || Math.floor(n / detectors / 90) === 20;
  const { image, metrics } = fdk({
    ...scan,
    sinogram: scan.sinogram.map((value, n) => (isMissing(n) ? Number.NaN : value)),
  });
  expect(errorAwayFromEdges(image, scan.reference, 48)).toBeLessThan(0.03);
  expect(metrics.residual).toBeGreaterThan(0);
});

test.each([1, 3])("a block of %i far from the plane of the source is that part of the whole", (slices) => {
  const scan = coneOf(48, { phantom: [{ ...phantom[0], c: 1 }], ...gaussian(0.02) });
  const [whole, part] = [fdk(scan), fdk(partOf(scan, 38, slices, 33, 48))];
  expect(
    oracle.relativeError(part.image, whole.image.subarray(38 * 48 ** 2, (38 + slices) * 48 ** 2)),
  ).toBeLessThan(1e-5);
  const ratio = part.metrics.residual / Math.sqrt(slices) / (whole.metrics.residual / Math.sqrt(48));
  expect(Math.abs(Math.log2(ratio))).toBeLessThan(1);
});

test("the residual is close to that of all rays", () => {
  const scan = coneOf(48, { phantom: [{ value: 0, a: 1, b: 1 }], ...gaussian(0.1) });
  const { image, metrics } = fdk(scan);
  const projection = withSystem(scan.geometry, (system) => system.project(image));
  const misfit = oracle.minus(scan.sinogram, projection);
  expect(metrics.residual / oracle.norm(misfit)).toBeCloseTo(1, 1);
  expect(metrics.residualViews).toBe(90);
});
