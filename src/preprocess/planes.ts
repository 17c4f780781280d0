import type { Span, StoredArray } from "../contract/arrays.ts";

/** A read holds about this many values, unless one plane has more. */
const BLOCK_VALUES = 2 ** 24;
const MOST_BLOCK_PLANES = 16;

/** The planes that one read takes, each of this many values. */
export function planesPerBlock(planeValues: number): number {
  return Math.max(1, Math.min(MOST_BLOCK_PLANES, Math.floor(BLOCK_VALUES / planeValues)));
}

/** Gives one plane of an array as a matrix, row by row. */
export type PlaneReader = (plane: number) => Promise<Float32Array>;

/** Reorders (rows, planes, columns) into (planes, rows, columns) in place, by following each cycle of lines. */
function gatherPlanes(values: Float32Array, rows: number, planes: number, columns: number): void {
  const isPlaced = new Uint8Array(rows * planes);
  const sourceOf = (line: number): number => (line % rows) * planes + Math.floor(line / rows);
  const spare = new Float32Array(columns);
  for (let first = 0; first < isPlaced.length; first++) {
    if (isPlaced[first] || sourceOf(first) === first) continue;
    spare.set(values.subarray(first * columns, (first + 1) * columns));
    let line = first;
    for (let source = sourceOf(line); source !== first; line = source, source = sourceOf(line)) {
      values.copyWithin(line * columns, source * columns, (source + 1) * columns);
      isPlaced[source] = 1;
    }
    values.set(spare, line * columns);
  }
}

/**
 * Reads the planes along one axis of a 3-D array, keeping the last block. `wanted` lists the planes as often as
 * they will be asked for, so that they are decoded in one pass and a block takes in no others. The caller may change a
 * plane: it is a copy, or the block's own memory where all of that is wanted just once.
 */
export function planeReader(array: StoredArray, axis: 0 | 1, wanted: number[]): PlaneReader {
  const [rows, columns] = array.shape.filter((_, i) => i !== axis);
  const size = rows * columns;
  const reach = planesPerBlock(size);
  const isWanted = new Set(wanted);
  array.expect?.(axis, wanted);
  let held: { start: number; planes: (Float32Array | undefined)[]; isHandedOver: boolean } | undefined;
  return async (plane) => {
    let values = held?.planes[plane - held.start];
    if (!held || !values) {
      const first = plane - (plane % reach);
      const span: Span = { start: plane, stop: plane + 1 };
      while (span.start > first && isWanted.has(span.start - 1)) span.start--;
      while (span.stop < first + reach && isWanted.has(span.stop)) span.stop++;
      const near = wanted.filter((other) => other >= span.start && other < span.stop);
      const count = span.stop - span.start;
      held = undefined;
      const block = await (axis === 0 ? array.readFrames(span) : array.read(span));
      if (axis === 1) gatherPlanes(block, rows, count, columns);
      const planes = Array.from({ length: count }, (_, k) => block.subarray(k * size, (k + 1) * size));
      held = {
        start: span.start,
        planes,
        isHandedOver: near.length === count && new Set(near).size === count,
      };
      values = planes[plane - span.start];
    }
    if (!held.isHandedOver) return values.slice();
    held.planes[plane - held.start] = undefined;
    return values;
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
