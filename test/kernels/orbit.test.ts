import fc from "fast-check";
import { describe, expect, test } from "vitest";
import {
  allPlaces,
  circular,
  fromVectors,
  type Geometry,
  rayOf,
  resampled,
} from "../../src/geometry/geometry.ts";
import { type Grid, gridOfCubes, voxelsIn } from "../../src/geometry/grid.ts";
import { cross, moved, scaled, squareTo, unit, type Vector } from "../../src/geometry/vector.ts";
import { backProject, project, withProjector } from "../../src/projectors/index.ts";
import { facesOf } from "../../src/projectors/orbit/faces.ts";
import { projectEllipsoids, sampleEllipsoids } from "../../src/simulate/ellipsoids.ts";
import * as oracle from "../support/oracle.ts";
import { randomSource, relativeError } from "../support/scans.ts";
import { backends, randomValues } from "../support/systems.ts";

/** Views from any direction, on detectors that are turned, skewed and off the middle. */
function anyOrbit(seed: number, width: number, pixels: number[]): Geometry {
  const { uniform } = randomSource(seed);
  const some = (): Vector => [uniform() - 0.5, uniform() - 0.5, uniform() - 0.5];
  const [beam, isCurved] = [seed % 3 ? "cone" : "parallel", seed % 3 === 2] as const;
  const shape = {
    beam,
    isCurved,
    isFree: true,
    views: 3,
    angles: [0, 1, 2],
    rows: pixels[0],
    detectors: pixels[1],
  };
  return fromVectors(shape, () => {
    const [forward, pitch] = [
      unit(some()),
      ((beam === "cone" ? 2 : 1) * (0.7 + uniform()) * width) / Math.max(...pixels),
    ];
    const across = unit(squareTo(some(), forward));
    const [lean, distance] = [isCurved ? 0 : 0.4, (1 + 2 * uniform()) * width];
    return {
      source: beam === "cone" ? scaled(-distance, forward) : forward,
      middle: moved(scaled(distance, forward), lean * width, some()),
      across: scaled(pitch, moved(across, lean, some())),
      up: scaled(pitch, moved(cross(across, forward), lean, some())),
    };
  });
}

const cubic = (x: number) =>
  x < 1 ? 1 - 2.5 * x * x + 1.5 * x ** 3 : x < 2 ? 2 - 4 * x + 2.5 * x * x - 0.5 * x ** 3 : 0;

/** Each ray as the cubic mean of sixteen rays of Joseph's, which pass through whole places of its face's plane. */
function projectedPlainly(geometry: Geometry, grid: Grid, volume: Float32Array) {
  const [counts, sides, origin] = [grid.shape, grid.voxel, grid.origin].map((triple) => triple.toReversed());
  const valueAt = (place: number[]) =>
    place.every((index, axis) => index >= 0 && index < counts[axis])
      ? volume[(place[2] * counts[1] + place[1]) * counts[0] + place[0]]
      : 0;
  const { views, rows, detectors } = geometry;
  const faces = Array.from({ length: views }, (_, view) => facesOf(geometry, grid, view));
  return Array.from({ length: views * rows * detectors }, (_, n) => {
    const view = Math.floor(n / detectors) % views;
    const ray = rayOf(geometry, view, Math.floor(n / detectors / views), n % detectors);
    const [p, d] = [
      ray.point.map((x, k) => (x - origin[k]) / sides[k]),
      ray.direction.map((x, k) => x / sides[k]),
    ];
    const leads = [d[0], d[1], d[2] / 1.5].map(Math.abs);
    const a = leads.indexOf(Math.max(...leads));
    const [b, c] = [0, 1, 2].filter((axis) => axis !== a);
    const face = faces[view].find(({ side }) => side === 2 * a + Number(d[a] < 0));
    if (!face) return 0;
    const [u, v] = [b, c].map((k) => p[k] + ((face.plane - p[a]) * d[k]) / d[a]);
    let sum = 0;
    for (let tap = 0; tap < 16; tap++) {
      const [i, j] = [Math.floor(u) - 1 + (tap >> 2), Math.floor(v) - 1 + (tap & 3)];
      const slopeOf = (k: number, at: number) =>
        geometry.beam === "cone" ? (at - p[k]) / (face.plane - p[a]) : d[k] / d[a];
      for (let plane = face.from; plane < face.to; plane++) {
        const [y, z] = [i + (plane - face.plane) * slopeOf(b, i), j + (plane - face.plane) * slopeOf(c, j)];
        for (let corner = 0; corner < 4; corner++) {
          const [k, l] = [Math.floor(y) + (corner >> 1), Math.floor(z) + (corner & 1)];
          const weight =
            cubic(Math.abs(u - i)) * cubic(Math.abs(v - j)) * (1 - Math.abs(y - k)) * (1 - Math.abs(z - l));
          sum += weight * valueAt([0, 0, 0].with(a, plane).with(b, k).with(c, l));
        }
      }
    }
    return (sum * Math.hypot(...ray.direction)) / Math.abs(d[a]);
  });
}

const body = [
  { value: 1, a: 0.7, b: 0.5, c: 0.6, angle: 20 },
  { value: 1, a: 0.2, b: 0.3, c: 0.2, x: 0.3, y: 0.1, z: -0.2 },
];

/** As rows × views × detectors. */
function exactly(geometry: Geometry, radius: number) {
  const [{ views, rows, detectors }, frames] = [geometry, projectEllipsoids(body, geometry, radius)];
  return frames.map(
    (_, n) =>
      frames[
        ((Math.floor(n / detectors) % views) * rows + Math.floor(n / detectors / views)) * detectors +
          (n % detectors)
      ],
  );
}

describe.each(backends)("any orbit on $instructionSet", (kernel) => {
  function expectTranspose(geometry: Geometry, grid: Grid, seed: number) {
    const [x, y] = [
      randomValues(voxelsIn(grid), seed),
      randomValues(geometry.views * geometry.rows * geometry.detectors, seed + 1),
    ];
    const [projected, spread] = withProjector(
      geometry,
      grid,
      (own) => [project(own, x), backProject(own, y)],
      { kernel },
    );
    const product = oracle.dot(projected, y);
    expect(Math.abs(product - oracle.dot(x, spread))).toBeLessThanOrEqual(1e-5 * (Math.abs(product) + 1));
    return { x, projected };
  }

  test("matches the oracle, and back-projection is the transpose", () => {
    const count = (max: number) => fc.integer({ min: 1, max });
    fc.assert(
      fc.property(
        fc.nat(10_000),
        count(21),
        count(21),
        count(6),
        count(9),
        fc.constantFrom(0.5, 1, 1.3),
        (seed, size, depth, rows, detectors, height) => {
          const cubes = gridOfCubes({ size, pixelSize: 1 }, depth);
          const grid: Grid = {
            ...cubes,
            voxel: [height, 1, 1],
            origin: [height * cubes.origin[0], cubes.origin[1] + 0.3, cubes.origin[2]],
          };
          const geometry = anyOrbit(seed, Math.max(size, height * depth, 2), [rows, detectors + 2]);
          const { x, projected } = expectTranspose(geometry, grid, seed);
          const wanted = projectedPlainly(geometry, grid, x);
          expect(oracle.norm(oracle.minus(projected, wanted))).toBeLessThanOrEqual(
            1e-4 * (oracle.norm(wanted) + 10),
          );
        },
      ),
      { numRuns: 80 },
    );
  });

  const grid = gridOfCubes({ size: 48, pixelSize: 0.5 }, 40);
  const errorOf = (geometry: Geometry) =>
    relativeError(
      withProjector(geometry, grid, (own) => project(own, sampleEllipsoids(body, grid)), { kernel }),
      exactly(geometry, 12),
    );

  test.each([0, 1, 2, 3, 4, 5])("gives the line integrals of ellipsoids in views of seed %i", (seed) =>
    expect(errorOf(anyOrbit(seed, 24, [40, 44]))).toBeLessThan(0.04),
  );

  test.each([
    [0.6, false, false],
    [1, true, false],
    [1.7, false, true],
    [1, true, true],
  ])(
    "gives those of an upright helix with rows %d apart, reversed: %s, and columns reversed: %s",
    (rowSpacing, rows, columns) => {
      const fan = { sourceToOrigin: 40, sourceToDetector: 80 };
      const angles = [0, 1, 2.2, 4, 7, 9];
      const helix = circular({
        angles,
        fan,
        isCone: true,
        rows: 11,
        rowSpacing,
        detectors: 52,
        detectorSpacing: 1,
        center: 24,
        helixFeed: -7,
        levelAngle: 4,
      });
      const geometry = { ...resampled(helix, allPlaces(11, rows), allPlaces(52, columns)), isFree: true };
      expectTranspose(geometry, grid, 1);
      expect(errorOf(geometry)).toBeLessThan(0.04);
    },
  );
});
