import { execFileSync } from "node:child_process";
import { deserialize, serialize } from "node:v8";
import { expect, test } from "vitest";
import type { AlgorithmParams } from "../../src/contract/algorithm-params.ts";
import { gaussian, scanOf } from "../support/phantoms.ts";
import { System } from "../support/setups.ts";
import { scanStack } from "../support/volumes.ts";

/** Goes on from each state in a process of its own, which has nothing but what it reads. */
const resume = `
  import { readFileSync } from "node:fs";
  import { deserialize, serialize } from "node:v8";
  import { withProjector } from "./dist/src/projectors/index.js";
  import { solve } from "./dist/src/recon/index.js";
  const { geometry, grid, sinogram, resolved, states } = deserialize(readFileSync(0));
  const ends = states.map((state) =>
    withProjector(geometry, grid, (projector) => solve(projector, { sinogram }, resolved, { from: deserialize(state) })));
  process.stdout.write(serialize(ends));`;

const slice = scanOf(32, gaussian(0.01));
const stack = scanStack({ size: 24, slices: 5, views: 45, photons: 1e4, seed: 1, kind: "balls" });
const fan = { sourceToOrigin: 90, sourceToDetector: 90 };
const cone = {
  geometry: {
    ...stack.geometry,
    fan,
    block: { ...stack.geometry.block, cone: { rows: 5, centerRow: 2, firstSlice: 0 } },
  },
  sinogram: stack.sinogram,
};

test.each<[string, typeof cone | typeof slice, AlgorithmParams]>([
  ["the default", slice, {}],
  [
    "another smoothing, with a blur and steering",
    slice,
    { smoothing: 2, blur: 0.5, steering: 0.5, noiseFloor: 0.7 },
  ],
  ["the paper's loop", slice, { preset: "paper", maxIterations: 8 }],
  ["SART with subgradients", slice, { operator: "sart", method: "tv-s", maxIterations: 8 }],
  ["a coupled stack", stack, { coupling: 1 }],
  ["a cone", cone, { coupling: 1, blur: 0.8, steering: 1 }],
])(
  "%s, stopped after any step or subset, ends on the same image in another process",
  (_, { geometry: setup, sinogram }, params) => {
    const system = new System(setup);
    const resolved = system.resolve({ sinogram }, params);
    const states: Buffer[] = [];
    const whole = system.solve({ sinogram }, resolved, { onState: (state) => states.push(serialize(state)) });
    system.close();
    expect(states.length).toBeGreaterThan(3);

    const { geometry, grid } = system.projector;
    const input = serialize({ geometry, grid, sinogram, resolved, states });
    const output = execFileSync(process.execPath, ["--input-type=module", "-e", resume], {
      input,
      maxBuffer: 2 ** 28,
    });
    const ends = deserialize(output);
    expect(ends).toHaveLength(states.length);
    for (const { image, metrics } of ends) {
      expect(Buffer.from(image.slice().buffer).equals(Buffer.from(whole.image.slice().buffer))).toBe(true);
      expect([metrics.iterations, metrics.stopReason]).toEqual([
        whole.metrics.iterations,
        whole.metrics.stopReason,
      ]);
    }
  },
);
