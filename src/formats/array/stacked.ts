import { showShape, unusable } from "../errors.ts";
import type { Floats } from "./numbers.ts";
import type { Box, RawArray } from "./raw-array.ts";

/** Arrays that lie apart in one file, along a new first axis. One alone stays as it is. */
export function stacked(frames: RawArray[]): RawArray {
  const [first] = frames;
  if (frames.length === 1) return first;
  const odd = frames.findIndex(({ shape }) => shape.join() !== first.shape.join());
  if (odd >= 0) {
    throw unusable(
      "wrong-shape",
      `has the shape ${showShape(first.shape)} in its first image but ${showShape(frames[odd].shape)} in image ` +
        `${odd + 1}. Make all images of a stack alike.`,
    );
  }
  return {
    shape: [frames.length, ...first.shape],
    type: (frames.find(({ type }) => type.kind === "float") ?? first).type,
    async read([{ start, stop }, ...box]: Box, out: Floats): Promise<void> {
      const values = out.length / (stop - start);
      for (const [i, frame] of frames.slice(start, stop).entries()) {
        await frame.read(box, out.subarray(i * values, (i + 1) * values));
      }
    },
  };
}
