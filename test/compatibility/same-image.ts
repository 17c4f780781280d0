import { expect } from "vitest";
import { parseNpy } from "../support/api.ts";

type Image = { shape?: number[]; values: Float32Array };

/** ‖image − released‖ / ‖released‖ of each slice, so that a dense slice can't hide a change in a faint one. */
function differences(image: Image, released: Image) {
  const size = released.shape?.at(-1) as number;
  const position = (index: number) => (2 * index + 1) / size - 1;
  return Array.from({ length: released.values.length / size ** 2 }, (_, slice) => {
    let [error, norm] = [0, 0];
    for (let pixel = 0; pixel < size ** 2; pixel++) {
      // Some views miss the corners, so nothing determines them.
      if (Math.hypot(position(pixel % size), position(Math.floor(pixel / size))) >= 1) continue;
      const at = slice * size ** 2 + pixel;
      error += (image.values[at] - released.values[at]) ** 2;
      norm += released.values[at] ** 2;
    }
    return Math.sqrt(error / norm);
  });
}

/**
 * Keys that an old `resolved` lacks get today's defaults, so its image may differ in its noise and its edges. A mirror
 * image, another scale or another grid differs by far more. The paper's preset has no defaults that change.
 */
const tolerances = { sameObject: 0.12, paper: 0.005 };

export function expectReleasedImage(image: Image, releasedNpy: Buffer, algorithm: { preset?: string } = {}) {
  const released = parseNpy(releasedNpy);
  expect(image.shape).toEqual(released.shape);
  const worst = Math.max(...differences(image, released));
  expect(worst).toBeLessThan(tolerances[algorithm.preset === "paper" ? "paper" : "sameObject"]);
}
