import { expect } from "vitest";
import { parseNpy } from "../support/api.ts";

type Image = { shape?: number[]; values: Float32Array };

/** ‖image − released‖ / ‖released‖ of each slice, so that a dense slice can't hide a change in a faint one. */
function differences(image: Image, released: Image, counts: (x: number, y: number) => boolean) {
  const size = released.shape?.at(-1) as number;
  const position = (index: number) => (2 * index + 1) / size - 1;
  return Array.from({ length: released.values.length / size ** 2 }, (_, slice) => {
    let [error, norm] = [0, 0];
    for (let pixel = 0; pixel < size ** 2; pixel++) {
      if (!counts(position(pixel % size), position(Math.floor(pixel / size)))) continue;
      const at = slice * size ** 2 + pixel;
      error += (image.values[at] - released.values[at]) ** 2;
      norm += released.values[at] ** 2;
    }
    return Math.sqrt(error / norm);
  });
}

const iterative = { tolerance: 0.005, counts: () => true };
/** Two correct FBPs interpolate differently, and need not agree at all where some views miss the pixel. */
const fbp = { tolerance: 0.03, counts: (x: number, y: number) => Math.hypot(x, y) < 1 };

export function expectReleasedImage(image: Image, releasedNpy: Buffer, method?: string) {
  const released = parseNpy(releasedNpy);
  const { tolerance, counts } = method === "fbp" ? fbp : iterative;
  expect(image.shape).toEqual(released.shape);
  expect(Math.max(...differences(image, released, counts))).toBeLessThan(tolerance);
}
