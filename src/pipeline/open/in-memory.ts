import type { Span, StoredArray } from "../../contract/arrays.ts";

/** Values in memory, read as those of a file are. `strides` are the steps along each axis: row-major by default. */
export function arrayInMemory(
  values: Float32Array,
  { shape, ...type }: Pick<StoredArray, "shape" | "integer" | "signedBits" | "greatest">,
  strides = shape.map((_, axis) => shape.slice(axis + 1).reduce((product, length) => product * length, 1)),
): StoredArray {
  function read(axis: number, span?: Span): Float32Array {
    if (shape.length > 3) return values.slice();
    const part = shape.length === 3 ? span : undefined;
    const lengths = part ? shape.with(axis, part.stop - part.start) : shape;
    const [outer, middle, inner] = [1, 1, 1, ...lengths].slice(-3);
    const [far, near, step] = [0, 0, 0, ...strides].slice(-3);
    const block = new Float32Array(outer * middle * inner);
    for (let line = 0; line < outer * middle; line++) {
      const from =
        (part ? part.start * strides[axis] : 0) + Math.floor(line / middle) * far + (line % middle) * near;
      if (step === 1) block.set(values.subarray(from, from + inner), line * inner);
      else for (let i = 0; i < inner; i++) block[line * inner + i] = values[from + i * step];
    }
    return block;
  }
  return {
    shape,
    ...type,
    read: async (slices) => read(1, slices),
    readFrames: async (frames) => read(0, frames),
    permuted: (axes) =>
      arrayInMemory(
        values,
        { shape: axes.map((axis) => shape[axis]), ...type },
        axes.map((axis) => strides[axis]),
      ),
  };
}
