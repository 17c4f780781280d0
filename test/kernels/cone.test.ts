import fc from "fast-check";
import { describe, expect, test } from "vitest";
import type { Projector } from "../../src/projectors/projector.ts";
import { type Cone, coneBackProject, coneMatrixOf, cones } from "../support/cone-oracle.ts";
import * as oracle from "../support/oracle.ts";
import type { System } from "../support/setups.ts";
import { backends, randomValues, withSystem } from "../support/systems.ts";

/** The places in an image of the grid's voxels, as slices × size². */
function placesOf({ grid, layout }: Projector, geometry: Cone) {
  const [, size] = grid.shape;
  const { slice, row, column } = layout.voxelStrides;
  return Array.from(
    { length: geometry.block.slices * size ** 2 },
    (_, n) => Math.floor(n / size ** 2) * slice + (Math.floor(n / size) % size) * row + (n % size) * column,
  );
}

/** A system's projections over the whole grid, in the user's units. */
function mapsOf({ workspace, projector }: System, geometry: Cone) {
  const places = placesOf(projector, geometry);
  const { views, rows, detectors } = projector.geometry;
  /** The oracle's ray behind each of a frame's. */
  const raysOf = (view: number) =>
    Array.from(
      { length: rows * detectors },
      (_, n) => (view * detectors + (n % detectors)) * rows + Math.floor(n / detectors),
    );
  return {
    voxels: places.length,
    forward(x: Float32Array) {
      const [image, frame, rays] = [
        workspace.image(),
        projector.table(),
        new Float32Array(views * rows * detectors),
      ];
      for (const [n, place] of places.entries()) image.values[place] = x[n] * geometry.pixelSize;
      for (let view = 0; view < views; view++) {
        projector.forward(image, frame, [view]);
        for (const [n, ray] of raysOf(view).entries()) rays[ray] = frame[n];
      }
      return rays;
    },
    back(y: Float32Array) {
      const image = workspace.image();
      for (let view = 0; view < views; view++)
        projector.back(
          Float32Array.from(raysOf(view), (ray) => y[ray]),
          image,
          [view],
        );
      const x = places.map((place) => image.values[place] * geometry.pixelSize);
      // Nothing may be left in the zeros around the image.
      expect(image.values.filter(Boolean).length).toBe(x.filter(Boolean).length);
      return x;
    },
  };
}

/** Positions are float32, so a weight is right to about 1e-4 of a voxel, however small it is. */
const expectClose = (found: ArrayLike<number>, wanted: ArrayLike<number>, unit: number) =>
  expect(oracle.norm(oracle.minus(found, wanted))).toBeLessThanOrEqual(
    1e-4 * (oracle.norm(wanted) + 10 * unit),
  );

/** The length of the steepest ray for each pixel of depth. */
const slantOf = ({ fan, block: { sliceSpacing, cone } }: Cone) =>
  1 + ((Math.abs(cone.centerRow) + cone.rows) * sliceSpacing) / fan.sourceToOrigin;

describe.each(backends)("a cone beam on $instructionSet", (backend) => {
  const forAll = (check: (system: System, geometry: Cone, seed: number) => void) =>
    fc.assert(
      fc.property(cones, fc.nat(1000), (geometry, seed) =>
        withSystem(geometry, (system) => check(system, geometry, seed), backend),
      ),
      { numRuns: 150 },
    );

  test("matches the oracle, and back-projection is the transpose", () =>
    forAll((system, geometry, seed) => {
      const { voxels, forward, back } = mapsOf(system, geometry);
      const rows = coneMatrixOf(geometry);
      const [x, y] = [randomValues(voxels, seed), randomValues(rows.length, seed + 1)];
      const [projected, spread] = [forward(x), back(y)];
      const unit = geometry.pixelSize * slantOf(geometry);
      expectClose(projected, oracle.project(rows, x), unit);
      expectClose(spread, coneBackProject(rows, y, voxels), unit);
      const product = oracle.dot(projected, y);
      expect(Math.abs(product - oracle.dot(x, spread))).toBeLessThanOrEqual(2e-6 * (product + 10 * unit));
    }));
});
