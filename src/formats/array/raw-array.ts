import type { Span } from "../../contract/arrays.ts";
import { type Bytes, checkRange } from "./bytes.ts";
import { decodeNumbers, type Floats, type NumberType } from "./numbers.ts";

/** A span along each axis. */
export type Box = Span[];

/** An array as its file stores it. Each format makes one; `storedArray` turns it into what callers see. */
export interface RawArray {
  name?: string;
  /** In the order of storage, slowest axis first. */
  shape: number[];
  type: NumberType;
  /** The type that the file has, where the values are means of its readings or have lost a gamma. */
  readings?: NumberType;
  /** The stored axis behind each axis that callers see, where the two orders differ. */
  axes?: number[];
  /** The indices along the first axis that belong to this array, where it shares its storage with others. */
  frames?: number[];
  /** For flats whose names tell: the views that were taken before each frame. */
  takenAfter?: number[];
  /** The shape of the blocks that can only be decoded whole, where there are such. */
  block?: number[];
  /** The size of the files that hold its values, where these may be others than the one that was opened. */
  fileBytes?: number;
  /** Whether it is one compressed stream, in which a block is reached only through all before it. */
  sequential?: boolean;
  /**
   * Fills `out` with the box's values, in row-major order. With `goesOn`, another read follows before the values
   * are used, and a check of the whole stream may wait for that.
   */
  read(box: Box, out: Floats, goesOn?: boolean): Promise<void>;
  /** For a stack whose frames are costly to open: fills `out` with any ascending rows of some frames. */
  readPlanes?(frames: Span, rows: number[], out: Floats): Promise<void>;
}

/** The most that is read in one piece, so that a large array's bytes never lie beside all of its values. */
export const pieceBytes = 4 * 2 ** 20;

export function product(shape: number[]): number {
  return shape.reduce((count, length) => count * length, 1);
}

export function wholeBox(shape: number[]): Box {
  return shape.map((stop) => ({ start: 0, stop }));
}

export function boxShape(box: Box): number[] {
  return box.map(({ start, stop }) => stop - start);
}

/** The shape as the program that wrote the array shows it. */
export function shownShape({ shape, axes, frames }: Pick<RawArray, "shape" | "axes" | "frames">): number[] {
  const stored = frames ? shape.with(0, frames.length) : shape;
  return axes?.map((axis) => stored[axis]) ?? stored;
}

/** The `axes` of a column-major array. */
export function reversedAxes(rank: number): number[] {
  return Array.from({ length: rank }, (_, axis) => rank - 1 - axis);
}

/** All values in the order of storage, at full precision: for angles and scalars. */
export async function readNumbers(array: RawArray): Promise<number[]> {
  const values = new Float64Array(product(array.shape));
  await array.read(wholeBox(array.shape), values);
  return Array.from(values);
}

/** The stretches of a row-major array that a box covers, as ascending spans of flat indices. */
export function* runs(shape: number[], box: Box, base = 0): Generator<Span> {
  if (shape.length === 0) return yield { start: base, stop: base + 1 };
  const [inner, innerBox] = [shape.slice(1), box.slice(1)];
  const stride = product(inner);
  if (product(boxShape(innerBox)) === stride) {
    return yield { start: base + box[0].start * stride, stop: base + box[0].stop * stride };
  }
  for (let i = box[0].start; i < box[0].stop; i++) yield* runs(inner, innerBox, base + i * stride);
}

/** An array whose values follow each other in `bytes`, from `offset` on. */
export function contiguousArray(bytes: Bytes, offset: number, shape: number[], type: NumberType): RawArray {
  checkRange(bytes, offset, product(shape) * type.bytes);
  const piece = pieceBytes / type.bytes;
  return {
    shape,
    type,
    async read(box: Box, out: Floats): Promise<void> {
      let at = 0;
      for (const { start, stop } of runs(shape, box)) {
        for (let from = start; from < stop; from += piece) {
          const count = Math.min(piece, stop - from);
          decodeNumbers(await bytes.read(offset + from * type.bytes, count * type.bytes), type, out, at);
          at += count;
        }
      }
    },
  };
}

/** An array whose values are in memory, or will be once `load` has run. */
export function memoryArray(
  shape: number[],
  type: NumberType,
  load: () => Promise<Floats> | Floats,
): RawArray {
  let loaded: Promise<Floats> | Floats | undefined;
  return {
    shape,
    type,
    async read(box: Box, out: Floats): Promise<void> {
      loaded ??= load();
      const values = await loaded;
      let at = 0;
      for (const { start, stop } of runs(shape, box)) {
        out.set(values.subarray(start, stop), at);
        at += stop - start;
      }
    },
  };
}

/** How many values must be decoded to read a box. */
export function touchedValues({ block }: RawArray, box: Box): number {
  return product(
    box.map(({ start, stop }, axis) => {
      const step = block?.[axis] ?? 1;
      return step * (Math.ceil(stop / step) - Math.floor(start / step));
    }),
  );
}
