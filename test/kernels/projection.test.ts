import fc from "fast-check";
import { describe, expect, test } from "vitest";
import * as oracle from "../support/oracle.ts";
import type { System } from "../support/setups.ts";
import { backends, geometries, randomValues, withSystem } from "../support/systems.ts";

function backProject(system: System, sinogram: Float32Array) {
  const image = system.workspace.image();
  system.projector.back(
    sinogram,
    image,
    Array.from(system.geometry.angles, (_, view) => view),
  );
  const pixels = system.fromGrid(image, system.geometry.pixelSize);
  // Nothing may be left in the zeros around the image.
  expect(image.values.filter(Boolean).length).toBe(pixels.filter(Boolean).length);
  return pixels;
}

/** Positions are float32, so a weight is right to about 1e-5 of a pixel, however small it is. */
const expectClose = (found: ArrayLike<number>, wanted: ArrayLike<number>, unit: number) =>
  expect(oracle.norm(oracle.minus(found, wanted))).toBeLessThanOrEqual(
    5e-5 * (oracle.norm(wanted) + 10 * unit),
  );

describe.each(backends)("projection on $instructionSet", (backend) => {
  const forAll = (check: (system: System, x: Float32Array, y: Float32Array) => void) =>
    fc.assert(
      fc.property(geometries, fc.nat(1000), (geometry, seed) =>
        withSystem(
          geometry,
          (system) =>
            check(
              system,
              randomValues(geometry.size ** 2, seed),
              randomValues(geometry.angles.length * geometry.detectors, seed + 1),
            ),
          backend,
        ),
      ),
      { numRuns: 200 },
    );

  test("matches the oracle, forward and back", () =>
    forAll((system, x, y) => {
      const { size, pixelSize } = system.geometry;
      const rows = oracle.matrixOf(system.geometry);
      expectClose(system.project(x), oracle.project(rows, x), pixelSize);
      expectClose(backProject(system, y), oracle.backProject(rows, y, size), pixelSize);
    }));

  test("back-projection is the transpose: ⟨Ax, y⟩ = ⟨x, Aᵀy⟩", () =>
    forAll((system, x, y) => {
      const forward = oracle.dot(system.project(x), y);
      const back = oracle.dot(x, backProject(system, y));
      expect(Math.abs(forward - back)).toBeLessThanOrEqual(1e-5 * (forward + 10 * system.geometry.pixelSize));
    }));

  test("knows each row's norm", () =>
    forAll(({ geometry, projector }) => {
      const wanted = oracle.matrixOf(geometry).map((row) => row.squaredNorm / geometry.pixelSize ** 2);
      expectClose(projector.squaredNorms(), wanted, 1);
    }));

  test("puts a pixel right of the axis on a high detector at 0°, and one above it at 90°", () => {
    const geometry = {
      angles: [0, Math.PI / 2],
      detectors: 5,
      detectorSpacing: 2,
      center: 2,
      size: 5,
      pixelSize: 2,
    };
    const image = new Float32Array(25);
    image[0 * 5 + 3] = 1;
    const sinogram = withSystem(geometry, (system) => system.project(image), backend);
    expectClose(sinogram, [0, 0, 0, 2, 0, 0, 0, 0, 0, 2], 0);
  });
});
