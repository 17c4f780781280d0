import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { sum } from "../../src/numerics/statistics.ts";
import { withDefaults } from "../../src/recon/settings.ts";
import { projectEllipsoids, sampleEllipsoids } from "../../src/simulate/ellipsoids.ts";
import { byRows, type Cone, coneBackProject, coneMatrixOf, cones } from "../support/cone-oracle.ts";
import * as oracle from "../support/oracle.ts";
import { System } from "../support/setups.ts";
import { backends, operatorOf, randomValues, reconstructWith, withSystem } from "../support/systems.ts";

const bodies = [
  { value: 1, a: 0.8, b: 0.65, c: 0.42, angle: 20 },
  { value: -0.6, a: 0.3, b: 0.2, c: 0.15, x: 0.3, y: 0.1, z: 0.15 },
  { value: 0.8, a: 0.15, b: 0.25, c: 0.12, x: -0.35, y: -0.15, z: -0.17 },
];

/** Exact line integrals of the bodies. The truth is the mean of eight points in each voxel. */
function scanOf(size: number, views: number, { shift = 0, pixelSize = 0.1, aspect = 1, rowShift = 0 } = {}) {
  const [detectors, rows] = [Math.round(1.1 * size) - shift, Math.round((0.7 * size) / aspect)];
  const centerRow = (rows - 1) / 2 + rowShift;
  const geometry: Cone = {
    angles: Array.from({ length: views }, (_, view) => (2 * Math.PI * view) / views),
    detectors,
    detectorSpacing: 2 * pixelSize,
    center: (detectors - 1 - shift) / 2,
    fan: { sourceToOrigin: 1.5 * size * pixelSize, sourceToDetector: 3 * size * pixelSize },
    size,
    pixelSize,
    block: { slices: rows, sliceSpacing: aspect * pixelSize, cone: { rows, centerRow, firstSlice: 0 } },
  };
  const { projector, wanted } = new System(geometry);
  const frames = projectEllipsoids(bodies, projector.geometry, (size * pixelSize) / 2);
  const sinogram = frames.map((_, n) => {
    const [row, view] = [Math.floor(n / (views * detectors)), Math.floor(n / detectors) % views];
    return frames[(view * rows + row) * detectors + (n % detectors)];
  });
  const voxel = wanted.voxel.map((length) => length / 2);
  const origin = wanted.origin.map((corner, axis) => corner - voxel[axis] / 2);
  const fine = sampleEllipsoids(bodies, { shape: [2 * rows, 2 * size, 2 * size], voxel, origin });
  const truth = new Float32Array(rows * size * size);
  for (let n = 0; n < fine.length; n++) {
    const [k, i, j] = [
      Math.floor(n / (2 * size) ** 2),
      Math.floor(n / (2 * size)) % (2 * size),
      n % (2 * size),
    ];
    truth[((k >> 1) * size + (i >> 1)) * size + (j >> 1)] += fine[n] / 8;
  }
  return { geometry, sinogram, truth };
}

describe.each(backends)("ART on a cone beam on $instructionSet", (backend) => {
  const unbounded = { min: null, max: null };
  const plain = cones.map((geometry) => ({
    ...geometry,
    size: geometry.size + 2 * geometry.margin,
    margin: 0,
  }));

  /** A job is refused unless its source clears the corners. */
  const clear = plain.filter(
    ({ fan, size, pixelSize }) => fan.sourceToOrigin > size * pixelSize * Math.SQRT1_2,
  );

  test("takes short steps by the weighted misfit, in groups and with rays left out, and notes the rays as it met them", () =>
    fc.assert(
      fc.property(plain, fc.nat(1000), (geometry, seed) => {
        const { size, pixelSize, block } = geometry;
        const [rows, relaxation] = [coneMatrixOf(geometry), 1e-9];
        const b = randomValues(rows.length, seed).map((u) => (u < 0.1 ? Number.NaN : u));
        const statisticalWeights = randomValues(rows.length, seed + 1).map((u) => 1 - 0.9 * u);
        const norm = Math.max((4 / 9) * size, 1) * pixelSize ** 2;
        const steps = b.map((value, i) => (relaxation * statisticalWeights[i] * (value || 0)) / norm);
        const measurement = {
          sinogram: byRows(geometry, b),
          statisticalWeights: byRows(geometry, statisticalWeights),
        };
        withSystem(
          geometry,
          (system) => {
            const equations = system.equations(measurement, unbounded);
            const { subsets, apply } = operatorOf(equations, withDefaults({ groups: 2 }));
            const [image, noted] = [system.workspace.image(), new Map<number, number>()];
            equations.onNote = (view) => noted.set(view, equations.squaresOf(view, "residual"));
            for (let group = 0; group < subsets; group++) apply(image, relaxation, group);
            const wanted = coneBackProject(rows, steps, block.slices * size * size);
            expect(oracle.norm(oracle.minus(equations.pixelsOf(image), wanted))).toBeLessThan(
              1e-3 * (oracle.norm(wanted) + (relaxation * pixelSize) / norm),
            );
            expect(Math.sqrt(sum([...noted.values()])) * equations.dataUnit).toBeCloseTo(
              oracle.norm(b.map((u) => u || 0)),
              2,
            );
          },
          backend,
        );
      }),
      { numRuns: 50 },
    ));

  test("never moves away from a solution while λ is below 2, however dense the rays", () =>
    fc.assert(
      fc.property(clear, fc.nat(1000), fc.constantFrom(0.2, 1, 1.99), (geometry, seed, relaxation) => {
        const truth = randomValues(geometry.block.slices * geometry.size ** 2, seed);
        const sinogram = byRows(geometry, oracle.project(coneMatrixOf(geometry), truth));
        withSystem(
          geometry,
          (system) => {
            const equations = system.equations({ sinogram }, unbounded);
            const { apply } = operatorOf(equations, withDefaults({}));
            const image = system.workspace.image();
            for (let sweep = 0, last = 1; sweep < 6; sweep++) {
              apply(image, relaxation, 0);
              const error = oracle.relativeError(equations.pixelsOf(image), truth);
              expect(error).toBeLessThan(last + 1e-3);
              last = error;
            }
          },
          backend,
        );
      }),
      { numRuns: 50 },
    ));

  test("is the same to the bit on any number of threads", () => {
    const { geometry, sinogram } = scanOf(66, 7, { aspect: 2 });
    const [alone, together] = [1, 3].map((threads) => {
      const system = new System(geometry, { kernel: backend, threads: () => threads });
      expect(system.workspace.parts).toBeGreaterThan(1);
      const resolved = new System(geometry).resolve({ sinogram }, { noise: 0.001, maxIterations: 25 });
      const { image } = system.solve({ sinogram }, resolved);
      system.close();
      return Buffer.from(image.buffer);
    });
    expect(together.equals(alone)).toBe(true);
  });
});

describe("a cone beam", () => {
  test.each([
    { centerRow: 20, firstSlice: 0, center: 22 },
    { centerRow: -150.3, firstSlice: 3, center: 9.4 },
  ])("gives a Gaussian's line integrals, also far from the central plane: %o", ({ center, ...cone }) => {
    const [size, slices, rows, detectors, width] = [48, 40, 50, 45, 4];
    const [angles, source, sliceSpacing] = [[0.3, 2.4, 4.1], 400, 0.9];
    const geometry: Cone = {
      ...{ angles, detectors, detectorSpacing: 1.7, center, size, pixelSize: 1 },
      fan: { sourceToOrigin: source, sourceToDetector: 2 * source },
      block: { slices, sliceSpacing, cone: { rows, ...cone } },
    };
    const heightOf = (slice: number) => (cone.firstSlice + slice - cone.centerRow) * sliceSpacing;
    const peak = [5, -3, heightOf(19)];
    const gaussian = (squaredDistance: number) => Math.exp(-squaredDistance / (2 * width ** 2));
    const volume = new Float32Array(slices * size * size).map((_, n) => {
      const point = [
        (n % size) - 23.5,
        23.5 - (Math.floor(n / size) % size),
        heightOf(Math.floor(n / size ** 2)),
      ];
      return gaussian(oracle.norm(oracle.minus(point, peak)) ** 2);
    });
    const wanted = angles.flatMap((angle) => {
      const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
      const toPeak = oracle.minus(peak, [source * sin, -source * cos, 0]);
      return Array.from({ length: detectors * rows }, (_, n) => {
        const [t, v] = [(Math.floor(n / rows) - center) * 0.85, ((n % rows) - cone.centerRow) * sliceSpacing];
        const ray = [t * cos - source * sin, t * sin + source * cos, v];
        const missed = oracle.dot(toPeak, toPeak) - oracle.dot(toPeak, ray) ** 2 / oracle.dot(ray, ray);
        return Math.sqrt(2 * Math.PI) * width * gaussian(missed);
      });
    });
    const projected = withSystem(geometry, (system) => system.project(volume));
    expect(oracle.relativeError(projected, byRows(geometry, wanted))).toBeLessThan(0.01);
  });

  const variants = [{}, { shift: 17 }, { pixelSize: 30, aspect: 0.6 }, { aspect: 1.5, rowShift: 2.3 }];

  test.each(variants)("projects as the exact line integrals do, and is solved: %o", (variant) => {
    const { geometry, sinogram, truth } = scanOf(48, 40, variant);
    const projected = withSystem(geometry, (system) => system.project(truth));
    expect(oracle.relativeError(projected, sinogram)).toBeLessThan(0.05);
    expect(
      oracle.relativeError(reconstructWith(geometry, { sinogram }, { coupling: 1 }).image, truth),
    ).toBeLessThan(0.1);
  });

  const { geometry, sinogram, truth } = scanOf(32, 40);

  test.each([
    { method: "plain" },
    { method: "tv-s" },
    { operator: "sart" },
    { operator: "em" },
    { operator: "block-iterative" },
    { method: "l1-pps" },
    { method: "l2-pps" },
    { method: "l0-pps" },
    { operator: "symmetric-art" },
    { operator: "string-averaging" },
    { preset: "paper", maxIterations: 12 },
  ] as const)("is solved with %o", (params) => {
    const { image } = reconstructWith(geometry, { sinogram }, params);
    // EM is the slowest to converge.
    expect(oracle.relativeError(image, truth)).toBeLessThan(params.operator === "em" ? 0.3 : 0.25);
  });
});
