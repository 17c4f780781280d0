import fc from "fast-check";
import type { AlgorithmParams } from "../../src/contract/algorithm-params.ts";
import { type Backend, chooseBackend, nativeBackends } from "../../src/kernels/backends.ts";
import type { Equations } from "../../src/recon/equations.ts";
import type { Measurement } from "../../src/recon/index.ts";
import type { LoopSettings } from "../../src/recon/loop-settings.ts";
import { operators } from "../../src/recon/operators/index.ts";
import { orderViews } from "../../src/recon/operators/view-order.ts";
import { regularizers } from "../../src/recon/regularizers/index.ts";
import { seededRandom } from "../../src/simulate/noise.ts";
import type { Setup } from "./setups.ts";
import { System } from "./setups.ts";

const addon = process.env.PROXTOMO_TEST_ADDON;

/** Every kernel and instruction set of this machine. On x86-64 and arm64 the native ones have to be there. */
export const backends: Backend[] = addon
  ? nativeBackends(addon)
  : [chooseBackend("wasm").backend, ...(["x64", "arm64"].includes(process.arch) ? nativeBackends() : [])];

export function withSystem<T>(
  geometry: Setup,
  work: (system: System) => T,
  backend = chooseBackend("auto").backend,
) {
  const system = new System(geometry, { kernel: backend });
  try {
    return work(system);
  } finally {
    system.close();
  }
}

export const reconstructWith = (
  geometry: Setup,
  slice: Measurement,
  params: AlgorithmParams = {},
  backend?: Backend,
) =>
  withSystem(
    geometry,
    (system) => {
      const resolved = system.resolve(slice, params);
      return { resolved, ...system.solve(slice, resolved) };
    },
    backend,
  );

export const tunedWith = (geometry: Setup, rays: Measurement, params: AlgorithmParams = {}) =>
  withSystem(geometry, (system) => {
    const { resolved, trust } = system.tuned(rays, params);
    return { resolved, trust, ...system.solve(rays, resolved) };
  });

export const operatorOf = (equations: Equations, settings: LoopSettings) =>
  operators[settings.operator].make(equations, orderViews(equations, settings.viewOrder), settings);

/** A method's φ, and its step from a state of zeros. */
export function perturbationOf(equations: Equations, settings: LoopSettings) {
  const { workspace } = equations;
  const regularizer = regularizers[settings.method];
  const buffers = Array.from({ length: regularizer.buffers(workspace.box.planes > 1 ? 3 : 2) }, () =>
    workspace.image(),
  );
  const [state, own] = [{ buffers, beta: Number.POSITIVE_INFINITY }, regularizer.on(equations, settings)];
  return {
    ...own,
    perturb: (x, beta, y, shares?: number[]) => own.prox(x, beta, y, state, shares),
  };
}

export function randomValues(length: number, seed: number) {
  const random = seededRandom(seed);
  return Float32Array.from({ length }, random);
}

const between = (min: number, max: number) =>
  fc.integer({ min: 0, max: 99_991 }).map((n) => min + ((max - min) * n) / 99_991);
const uniform = (min: number, max: number) => fc.noBias(between(min, max));

/** Odd sizes, any angles, any centre, any ratio of pixel size to spacing, and fans from narrow to absurd. */
export const geometries: fc.Arbitrary<Setup> = fc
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
