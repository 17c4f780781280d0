// Objects that are not a few flat ellipses, scanned as a real one is: finer than the pixels, and with counted photons.

import type { Ellipse } from "../src/contract/simulation.ts";
import { sampleEllipses } from "../src/simulate/ellipses.ts";
import { addNoise, seededRandom } from "../src/simulate/noise.ts";
import type { Setup } from "../test/support/setups.ts";
import { System } from "../test/support/setups.ts";
import { randomPhantom } from "./random-phantom.ts";

type Random = () => number;

/** The largest line integral: the darkest rays keep an eighth of the beam. */
const THICKEST = 2;

/** A disc with holes that don't touch, from a few pixels of an image of this size up to a tenth of its width. */
function foam(random: Random, size: number, fine: number): Float32Array {
  const holes: Required<Pick<Ellipse, "a" | "x" | "y">>[] = [];
  const least = 6 / size;
  for (let tries = 0; holes.length < size && tries < 100 * size; tries++) {
    const a = least * (0.12 / least) ** (random() ** 3);
    const [distance, direction] = [(0.88 - a) * Math.sqrt(random()), 2 * Math.PI * random()];
    const [x, y] = [distance * Math.cos(direction), distance * Math.sin(direction)];
    if (holes.every((other) => Math.hypot(other.x - x, other.y - y) > other.a + a + least / 3))
      holes.push({ a, x, y });
  }
  const image = sampleEllipses([{ value: 1, a: 0.9, b: 0.9 }], fine);
  for (const hole of holes) {
    const [a, i0, j0] = [hole.a, 1 + hole.y, 1 + hole.x].map((length) => (length * fine) / 2);
    for (let i = Math.ceil(i0 - a); i < i0 + a; i++) {
      const half = Math.sqrt(Math.max(0, a ** 2 - (i - i0) ** 2));
      image.fill(0, i * fine + Math.ceil(j0 - half), i * fine + Math.ceil(j0 + half));
    }
  }
  return image;
}

/** The image times 1 + waves of these many cycles across it, whose sum has this standard deviation. */
function rippled(image: Float32Array, random: Random, cycles: [number, number], depth: number): Float32Array {
  const [size, waves] = [Math.sqrt(image.length), 40];
  const factors = new Float32Array(image.length).fill(1);
  for (let wave = 0; wave < waves; wave++) {
    const step = (2 * Math.PI * cycles[0] * (cycles[1] / cycles[0]) ** random()) / size;
    const [direction, phase] = [2 * Math.PI * random(), 2 * Math.PI * random()];
    const [across, down] = [step * Math.cos(direction), step * Math.sin(direction)];
    for (let n = 0; n < image.length; n++)
      factors[n] +=
        depth * Math.sqrt(2 / waves) * Math.cos(across * (n % size) + down * Math.floor(n / size) + phase);
  }
  return image.map((value, n) => value * Math.max(0, factors[n]));
}

/** Each is drawn at `fine`² for an image of `size`². */
export const objects = {
  foam: (seed: number, size: number, fine: number) => foam(seededRandom(seed), size, fine),
  textured: (seed: number, size: number, fine: number) =>
    rippled(sampleEllipses(randomPhantom(seed), fine), seededRandom(seed), [2, size / 5], 0.2),
  smooth: (seed: number, _size: number, fine: number) =>
    rippled(sampleEllipses([{ value: 1, a: 0.85, b: 0.75 }], fine), seededRandom(seed), [1, 6], 0.3),
};

export interface ObjectScan {
  geometry: Setup;
  sinogram: Float32Array;
  /** The object's mean in each pixel. */
  reference: Float32Array;
}

export function scanObject(
  name: keyof typeof objects,
  { size, views, photons, seed }: { size: number; views: number; photons: number; seed: number },
): ObjectScan {
  const split = size > 512 ? 2 : 4;
  const fine = split * size;
  const angles = Array.from({ length: views }, (_, view) => (Math.PI * view) / views);
  const geometry = {
    angles,
    detectors: size,
    detectorSpacing: 1,
    center: (size - 1) / 2,
    size,
    pixelSize: 1,
  };
  const object = objects[name](seed, size, fine);
  const system = new System({ ...geometry, size: fine, pixelSize: 1 / split });
  const exact = system.project(object);
  system.close();
  const scale = THICKEST / exact.reduce((most, value) => Math.max(most, value));
  const reference = new Float32Array(size * size);
  for (const [n, value] of object.entries())
    reference[Math.floor(n / fine / split) * size + Math.floor((n % fine) / split)] +=
      (scale * value) / split ** 2;
  const sinogram = addNoise(
    exact.map((value) => scale * value),
    { type: "poisson", photons },
    seed,
  );
  return { geometry, sinogram, reference };
}
