import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { withDefaults } from "../../src/recon/settings.ts";
import { projectEllipsoids, sampleEllipsoids } from "../../src/simulate/ellipsoids.ts";
import { type Cone, coneMatrixOf, cones, crowdingOf } from "../support/cone-oracle.ts";
import * as oracle from "../support/oracle.ts";
import { System } from "../support/setups.ts";
import { backends, operatorOf, randomValues, reconstructWith, withSystem } from "../support/systems.ts";

/** From views × detectors × rows to a measurement's rows × views × detectors. */
function byRows({ block }: Cone, rays: ArrayLike<number>) {
  const perRow = rays.length / block.cone.rows;
  return Float32Array.from(rays, (_, n) => rays[(n % perRow) * block.cone.rows + Math.floor(n / perRow)]);
}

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

  test("matches the oracle, in groups, with weights and with rays left out", () =>
    fc.assert(
      fc.property(plain, fc.nat(1000), fc.constantFrom(0.1, 1, 1.9), (geometry, seed, relaxation) => {
        const { size, pixelSize, angles, block } = geometry;
        const rows = coneMatrixOf(geometry);
        // Rounding decides whether a ray at the limit is used.
        const isDoubtful = (i: number) => Math.abs(rows[i].squaredNorm / pixelSize ** 2 - 1) < 0.01;
        const b = randomValues(rows.length, seed).map((u, i) => (u < 0.1 || isDoubtful(i) ? Number.NaN : u));
        const statisticalWeights = randomValues(rows.length, seed + 1).map((u) => 1 - 0.9 * u);
        const x = new Float64Array(block.slices * size * size);
        const met: number[] = [];
        const perView = rows.length / angles.length;
        for (let start = 0; start < rows.length; start += perView) {
          const view = rows.slice(start, start + perView);
          const isMeasured = b.subarray(start, start + perView).some(Number.isFinite);
          met.push(...oracle.project(view, x).map((value) => (isMeasured ? value : 0)));
          const crowding = crowdingOf(view, x.length);
          for (const { row, index, b: datum } of oracle.usedRays(view, b.subarray(start), pixelSize)) {
            const divisor =
              row.squaredNorm / (relaxation * statisticalWeights[start + index]) + crowding[index] / 2;
            oracle.addRow(x, row, (datum - met[start + index]) / divisor);
          }
        }
        withSystem(
          geometry,
          (system) => {
            const measurement = {
              sinogram: byRows(geometry, b),
              statisticalWeights: byRows(geometry, statisticalWeights),
            };
            const equations = system.equations(measurement, unbounded);
            const { subsets, apply } = operatorOf(equations, withDefaults({ groups: 2 }));
            const image = system.workspace.image();
            for (let group = 0; group < subsets; group++) apply(image, relaxation, group);
            expect(oracle.relativeError(equations.pixelsOf(image), x)).toBeLessThan(5e-4);
            const predicted = equations.predicted.map((value) => value * equations.dataUnit);
            expect(oracle.norm(oracle.minus(predicted, met))).toBeLessThan(5e-4 * (oracle.norm(met) + 1));
          },
          backend,
        );
      }),
      { numRuns: 50 },
    ));

  test("never moves away from a solution while λ is below 2, however dense the rays", () =>
    fc.assert(
      fc.property(plain, fc.nat(1000), (geometry, seed) => {
        const truth = randomValues(geometry.block.slices * geometry.size ** 2, seed);
        const sinogram = byRows(geometry, oracle.project(coneMatrixOf(geometry), truth));
        withSystem(
          geometry,
          (system) => {
            const equations = system.equations({ sinogram }, unbounded);
            const { apply } = operatorOf(equations, withDefaults({}));
            const image = system.workspace.image();
            for (let sweep = 0, last = 1; sweep < 6; sweep++) {
              apply(image, 1.99, 0);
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
