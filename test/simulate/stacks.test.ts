import { expect, test } from "vitest";
import type { Simulation } from "../../src/contract/simulation.ts";
import * as oracle from "../support/oracle.ts";
import { scanOf } from "../support/phantoms.ts";

const source = { sourceToOrigin: 3, sourceToDetector: 7 };
const beams = [{ type: "parallel" }, { type: "fan", ...source }, { type: "cone", ...source }] as const;
const egg = { value: 2, a: 0.5, b: 0.25, c: 0.4, x: 0.2, y: -0.1, z: 0.15, angle: 30 };

function isInEgg(x: number, y: number, z: number): boolean {
  const [cos, sin] = [Math.cos(Math.PI / 6), Math.sin(Math.PI / 6)];
  const [u, v] = [x - egg.x, y - egg.y];
  return Math.hypot((u * cos + v * sin) / egg.a, (v * cos - u * sin) / egg.b, (z - egg.z) / egg.c) <= 1;
}

test.each(beams)("a tilted $type stack has the integrals that walking along its rays gives", (beam) => {
  const [rows, detectors, angles] = [9, 11, [20, 250]];
  const magnification = beam.type === "parallel" ? 1 : 7 / 3;
  const [detectorSpacing, rowSpacing] = [0.13 * magnification, 0.1 * magnification];
  const geometry = { ...beam, angles, detectorSpacing, rowSpacing, center: 4.6, centerRow: 3.2, tilt: 12 };
  const { sinogram, reference, shapes } = scanOf(20, { phantom: [egg], views: 2, rows, detectors, geometry });
  expect(shapes).toEqual({ sinogram: [2, 9, 11], reference: [9, 20, 20] });

  const walked = sinogram.map((_, n) => {
    const theta = (angles[Math.floor(n / (rows * detectors))] * Math.PI) / 180;
    const [e, v] = [((n % detectors) - 4.6) * 0.13, ((Math.floor(n / detectors) % rows) - 3.2) * 0.1];
    const phi = (12 * Math.PI) / 180;
    const [t, h] = [e * Math.cos(phi) - v * Math.sin(phi), e * Math.sin(phi) + v * Math.cos(phi)];
    const [spread, rise] = [beam.type === "parallel" ? 0 : t / 3, beam.type === "cone" ? h / 3 : 0];
    let steps = 0;
    for (let s = -1; s < 1; s += 1e-3) {
      const across = t + spread * s;
      const [x, y] = [
        across * Math.cos(theta) - s * Math.sin(theta),
        across * Math.sin(theta) + s * Math.cos(theta),
      ];
      if (isInEgg(x, y, h + rise * s)) steps++;
    }
    return egg.value * steps * 1e-3 * Math.hypot(1, spread, rise);
  });
  expect(oracle.relativeError(sinogram, walked)).toBeLessThan(2e-3);

  const place = (index: number) => ((index % 20) - 9.5) / 10;
  const inside = (n: number) =>
    isInEgg(place(n), -place(Math.floor(n / 20)), (Math.floor(n / 400) - 3.2) / 10);
  expect(reference).toEqual(reference.map((_, n) => (inside(n) ? egg.value : 0)));
});

test("an ellipse without a height is the same in every row", () => {
  const request: Simulation = {
    phantom: [{ value: 1, a: 0.5, b: 0.3, x: 0.2 }],
    views: 1,
    projection: "analytic",
  };
  const [slice, stack] = [scanOf(16, request), scanOf(16, { ...request, rows: 3 })];
  expect(oracle.relativeError(stack.sinogram.subarray(32), slice.sinogram)).toBeLessThan(1e-6);
  expect(stack.reference.subarray(512)).toEqual(slice.reference);
});

test("a cone is by default a cube that holds the whole head", () => {
  const { reference, shapes } = scanOf(33, { geometry: beams[2] });
  expect(shapes.reference).toEqual([33, 33, 33]);
  const axis = Array.from({ length: 33 }, (_, k) => Number(reference[k * 33 * 33 + 16 * 33 + 16].toFixed(6)));
  expect([axis[0], axis[3], axis[16], axis[29], axis[32]]).toEqual([0, 1, 0.2, 1, 0]);
});

test.each<[Simulation, RegExp]>([
  [{ geometry: { type: "cone" } }, /cone beam needs both/],
  [{ geometry: { centerRow: 3 } }, /centerRow describes a stack/],
  [{ rows: 4, phantom: "ghost-head" }, /single slice/],
  [{ rows: 4, projection: "discrete" }, /exact line integrals only/],
  [{ rows: 1e9 }, /1000000000 rows .* too much/],
  [{ geometry: { ...beams[2], rowSpacing: 1e-12 } }, /too much/],
])("%j is refused with the reason", (request, reason) => expect(() => scanOf(16, request)).toThrow(reason));
