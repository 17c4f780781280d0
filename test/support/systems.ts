import fc from "fast-check";
import type { AlgorithmParams } from "../../src/contract/algorithm-params.ts";
import { type Backend, chooseBackend, nativeBackends } from "../../src/kernels/backends.ts";
import type { Geometry } from "../../src/recon/geometry.ts";
import { type Measurement, reconstructSlice, resolveAlgorithm } from "../../src/recon/index.ts";
import { System } from "../../src/recon/system.ts";
import { seededRandom } from "../../src/simulate/noise.ts";

const addon = process.env.PROXTOMO_TEST_ADDON;

/** Every kernel and instruction set of this machine. On x86-64 and arm64 the native ones have to be there. */
export const backends: Backend[] = addon
  ? nativeBackends(addon)
  : [chooseBackend("wasm").backend, ...(["x64", "arm64"].includes(process.arch) ? nativeBackends() : [])];

export function withSystem<T>(
  geometry: Geometry,
  work: (system: System) => T,
  backend = chooseBackend("auto").backend,
) {
  const system = new System(geometry, backend);
  try {
    return work(system);
  } finally {
    system.close();
  }
}

export const reconstructWith = (
  geometry: Geometry,
  slice: Measurement,
  params: AlgorithmParams = {},
  backend?: Backend,
) =>
  withSystem(
    geometry,
    (system) => {
      const resolved = resolveAlgorithm(system.geometry, slice, params);
      return { resolved, ...reconstructSlice(system, slice, resolved) };
    },
    backend,
  );

export function randomValues(length: number, seed: number) {
  const random = seededRandom(seed);
  return Float32Array.from({ length }, random);
}

const between = (min: number, max: number) =>
  fc.integer({ min: 0, max: 99_991 }).map((n) => min + ((max - min) * n) / 99_991);
const uniform = (min: number, max: number) => fc.noBias(between(min, max));

/** Odd sizes, any angles, any centre, any ratio of pixel size to spacing, and fans from narrow to absurd. */
export const geometries: fc.Arbitrary<Geometry> = fc
  .record({
    size: fc.integer({ min: 1, max: 75 }),
    detectors: fc.integer({ min: 1, max: 110 }),
    angles: fc.array(
      fc.oneof(
        uniform(-7, 7),
        fc.integer({ min: -4, max: 8 }).map((n) => (n * Math.PI) / 4),
      ),
      { minLength: 1, maxLength: 5 },
    ),
    shift: uniform(-0.7, 0.7),
    ratio: fc.oneof(fc.constant(0), uniform(-1.2, 1.2), uniform(-4.5, 4.5)).map((power) => 2 ** power),
    pixelSize: fc.constantFrom(1, 0.01, 37),
    source: fc.option(
      uniform(-0.9, 3).map((power) => 2 ** power),
      { freq: 2, nil: undefined },
    ),
  })
  .map(({ size, detectors, angles, shift, ratio, pixelSize, source }) => ({
    size,
    detectors,
    pixelSize,
    // In a fan the two ways of stepping differ at exactly 45°, where rounding decides between them.
    angles: source ? angles.map((angle) => angle + 1e-3) : angles,
    center: (detectors - 1) / 2 + shift * detectors,
    detectorSpacing: (pixelSize / ratio) * (source ? 1.5 : 1),
    fan: source
      ? { sourceToOrigin: source * size * pixelSize, sourceToDetector: 1.5 * source * size * pixelSize }
      : undefined,
  }));
