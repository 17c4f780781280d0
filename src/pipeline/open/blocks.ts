import type { Span, StoredArray } from "../../contract/arrays.ts";

/** A read holds about this many values, unless one plane has more. */
const BLOCK_VALUES = 2 ** 24;
const MOST_BLOCK_PLANES = 16;

/** The planes that one read takes, each of this many values. */
export function planesPerBlock(planeValues: number): number {
  return Math.max(1, Math.min(MOST_BLOCK_PLANES, Math.floor(BLOCK_VALUES / planeValues)));
}

/** Gives one plane of an array as a matrix, row by row. */
export type PlaneReader = (plane: number) => Promise<Float32Array>;

/**
 * Reads the planes along one axis of a 3-D array, keeping the last block. `wanted` lists the planes that
 * will be asked for, so that a block takes in those near each other and no others.
 */
export function planeReader(array: StoredArray, axis: 0 | 1, wanted: number[]): PlaneReader {
  const [rows, columns] = array.shape.filter((_, i) => i !== axis);
  const reach = planesPerBlock(rows * columns);
  let held: { span: Span; values: Float32Array } | undefined;
  return async (plane) => {
    if (!held || plane < held.span.start || plane >= held.span.stop) {
      const near = [
        plane,
        ...wanted.filter((other) => Math.floor(other / reach) === Math.floor(plane / reach)),
      ];
      const span = { start: Math.min(...near), stop: Math.max(...near) + 1 };
      held = undefined;
      held = { span, values: await (axis === 0 ? array.readFrames(span) : array.read(span)) };
    }
    const [offset, count] = [plane - held.span.start, held.span.stop - held.span.start];
    if (axis === 0) return held.values.slice(offset * rows * columns, (offset + 1) * rows * columns);
    const matrix = new Float32Array(rows * columns);
    for (let i = 0; i < rows; i++) {
      const start = (i * count + offset) * columns;
      matrix.set(held.values.subarray(start, start + columns), i * columns);
    }
    return matrix;
  };
}

/** Gives the whole array for every plane, and reads it once. */
export function wholeReader(array: StoredArray): PlaneReader {
  let values: Promise<Float32Array> | undefined;
  return () => {
    values ??= array.read();
    return values;
  };
}
