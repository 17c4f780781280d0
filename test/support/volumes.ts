import { addNoise, seededRandom } from "../../src/simulate/noise.ts";
import type { Setup } from "./setups.ts";
import { System } from "./setups.ts";

export interface StackRecipe {
  size: number;
  slices: number;
  views: number;
  photons: number;
  seed: number;
  /** A cylinder with balls of many densities, with holes, with waves, with a lattice of thin walls, or with nothing. */
  kind: "balls" | "foam" | "waves" | "walls" | "even";
  /** The σ, in pixels, of a blur within each slice. */
  blur?: number;
  /** The contrast of a ball in the middle, whose radius is three pixels. */
  bead?: number;
  /** In pixels. Default: 1. */
  sliceSpacing?: number;
}

/** A parallel scan of an object that is drawn twice as finely as the voxels. The sinogram is slices × views × size. */
export function scanStack({
  size,
  slices,
  views,
  photons,
  seed,
  kind,
  sliceSpacing = 1,
  blur = 0,
  bead = 0,
}: StackRecipe) {
  const random = seededRandom(seed);
  const [fine, height] = [2 * size, slices * sliceSpacing];
  const object = new Float32Array(2 * slices * fine * fine);
  const paint = (
    [cx, cy, cz]: number[],
    reach: number,
    value: (x: number, y: number, z: number) => number | undefined,
  ) => {
    for (let k = 0; k < 2 * slices; k++) {
      const z = ((k + 0.5) / 2) * sliceSpacing - cz;
      if (Math.abs(z) > reach) continue;
      for (let i = Math.max(0, Math.floor(2 * (cy - reach))); i < Math.min(fine, 2 * (cy + reach)); i++) {
        for (let j = Math.max(0, Math.floor(2 * (cx - reach))); j < Math.min(fine, 2 * (cx + reach)); j++) {
          const n = (k * fine + i) * fine + j;
          object[n] = value((j + 0.5) / 2 - cx, (i + 0.5) / 2 - cy, z) ?? object[n];
        }
      }
    }
  };
  const waves = Array.from({ length: kind === "waves" ? 8 : 0 }, () =>
    [0, 1, 2, 3].map(() => random() - 0.5),
  );
  paint([size / 2, size / 2, 0], Number.MAX_VALUE, (x, y, z) =>
    x * x + y * y < (0.45 * size) ** 2
      ? waves.reduce((sum, [a, b, c, d]) => sum + 0.1 * Math.cos(a * x + b * y + c * z + 6 * d), 1)
      : 0,
  );
  const isWall = (x: number, y: number, z: number) =>
    [0.8 * x + 0.6 * y + 0.2 * z, 0.6 * x - 0.8 * y].some((along) => (along + 999) % 11 < 1);
  if (kind === "walls")
    paint([size / 2, size / 2, 0], Number.MAX_VALUE, (x, y, z) =>
      x * x + y * y < (0.41 * size) ** 2 && !isWall(x, y, z) ? 0 : undefined,
    );
  if (bead)
    paint([size / 2, size / 2, height / 2], 3, (x, y, z) =>
      x * x + y * y + z * z < 9 ? 1 + bead : undefined,
    );
  const largest = kind === "foam" ? 5 : size / 7;
  const count = ((kind === "foam" ? 0.08 : 0.12) * size * size * (height + 2 * largest)) / largest ** 3;
  for (let ball = 0; ball < count && kind !== "walls" && kind !== "even"; ball++) {
    const radius = 1 + (largest - 1) * random();
    const [distance, turn] = [(0.43 * size - radius) * Math.sqrt(random()), 7 * random()];
    const middle = [size / 2 + distance * Math.cos(turn), size / 2 + distance * Math.sin(turn)];
    const density = kind === "foam" ? 0 : 2 * random();
    paint([...middle, (height + 2 * largest) * random() - largest], radius, (x, y, z) =>
      x * x + y * y + z * z < radius ** 2 ? density : undefined,
    );
  }

  // A step of [1, 2, 1] adds a variance of half a fine pixel².
  for (let steps = Math.round(8 * blur ** 2); steps > 0; steps--)
    for (const next of [1, fine]) {
      const sharp = object.slice();
      for (let n = next; n < object.length - next; n++)
        object[n] = (sharp[n - next] + 2 * sharp[n] + sharp[n + next]) / 4;
    }

  const angles = Array.from({ length: views }, (_, view) => (Math.PI * view) / views);
  const slice: Setup = {
    angles,
    detectors: size,
    detectorSpacing: 1,
    center: (size - 1) / 2,
    size,
    pixelSize: 1,
  };
  const thick = new Float32Array(slices * fine * fine);
  const truth = new Float32Array(slices * size * size);
  for (let n = 0; n < object.length; n++) {
    const [k, i, j] = [Math.floor(n / fine ** 2) >> 1, Math.floor(n / fine) % fine, n % fine];
    thick[(k * fine + i) * fine + j] += object[n] / size;
    truth[(k * size + (i >> 1)) * size + (j >> 1)] += object[n] / (4 * size);
  }
  const block = { slices, sliceSpacing };
  const system = new System({ ...slice, block, size: fine, pixelSize: 0.5 });
  const sinogram = addNoise(system.project(thick), { type: "poisson", photons }, seed);
  system.close();
  return { slice, geometry: { ...slice, block }, sinogram, truth };
}
