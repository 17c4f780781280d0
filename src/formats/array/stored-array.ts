import type { Span, StoredArray } from "../../contract/arrays.ts";
import { largeArray } from "../../kernels/large-array.ts";
import { showShape, unusable } from "../errors.ts";
import type { OpenOptions } from "../reader.ts";
import { checkExpansion, checkMemory, checkShape } from "./guards.ts";
import { greatestOf } from "./numbers.ts";
import type { Opening } from "./opening.ts";
import type { StoredStack } from "./planes.ts";
import { type Box, boxShape, product, type RawArray, shownShape, wholeBox } from "./raw-array.ts";
import { type PlaneSource, planeSource } from "./reslicing.ts";

/**
 * Checks an array against the limits, and presents it in row-major order with at most three axes. `key` tells it
 * from the other arrays that are read from the same files.
 */
export function storedArray(
  raw: RawArray,
  key: unknown,
  opening: Opening,
  options: OpenOptions,
): StoredArray {
  checkSize(raw, options);
  return withAxes(keptAxes(shownShape(raw), options), raw, key, opening, options);
}

function withAxes(
  kept: number[],
  raw: RawArray,
  key: unknown,
  opening: Opening,
  options: OpenOptions,
): StoredArray {
  const shown = shownShape(raw);
  const shape = kept.map((axis) => shown[axis]);
  /** The stored axis behind each of `shape`. */
  const behind = kept.map((axis) => raw.axes?.[axis] ?? axis);
  const sliceBytes = (4 * product(shape)) / (shape.length === 3 ? shape[1] : 1);
  checkMemory(sliceBytes, `one slice of its array of shape ${showShape(shape)}`, options.limits);

  /** The axes as a `StoredStack` has them: its frames are the slower in storage of those that are left. */
  function orderFor(axis: number): number[] {
    const [frames, width] = [0, 1, 2].filter((other) => other !== axis).sort((a, b) => behind[a] - behind[b]);
    return [frames, axis, width];
  }

  const sources: PlaneSource[] = [];
  function sourceFor(axis: number): PlaneSource {
    const order = orderFor(axis).map((other) => kept[other]);
    const home = {
      opening,
      key: [options.part, key, order, options.raw, options.given?.areIntensities],
      workFolder: options.workFolder,
    };
    sources[axis] ??= planeSource(stackOf(raw, order), home);
    return sources[axis];
  }

  async function readAlong(axis: number, span?: Span): Promise<Float32Array> {
    opening.checkOpen();
    const inTurn = (read: () => Promise<Float32Array>): Promise<Float32Array> =>
      opening.inTurn(() => opening.unchanged(read));
    if (!span || shape.length !== 3) {
      checkMemory(4 * product(shape), "the slices that are read at once", options.limits);
      return inTurn(() => readSpans(raw, behind, []));
    }
    if (!(span.start >= 0 && span.start <= span.stop && span.stop <= shape[axis])) {
      throw new RangeError(`The span ${span.start} to ${span.stop} lies outside 0 to ${shape[axis]}.`);
    }
    const [order, lengths] = [orderFor(axis), shape.with(axis, span.stop - span.start)];
    checkMemory(4 * product(lengths), "the slices that are read at once", options.limits);
    if (span.start === span.stop) return new Float32Array();
    const values = await inTurn(() => sourceFor(axis).read(span));
    return permute(
      values,
      order.map((other) => lengths[other]),
      [0, 1, 2].map((other) => order.indexOf(other)),
    );
  }

  const type = raw.readings ?? raw.type;
  return {
    name: raw.name,
    shape,
    integer: type.kind !== "float",
    signedBits: type.kind === "int" ? 8 * type.bytes : undefined,
    greatest: greatestOf(type),
    read: (slices) => readAlong(1, slices),
    readFrames: (frames) => readAlong(0, frames),
    expect: shape.length === 3 ? (axis, planes) => sourceFor(axis).expect(planes) : undefined,
    permuted: (axes) =>
      withAxes(
        axes.map((axis) => kept[axis]),
        raw,
        key,
        opening,
        options,
      ),
  };
}

/** An array as a stack, by three of the axes that callers see. A negative one stands for a new axis of length 1. */
export function stackOf(raw: RawArray, axes: number[]): StoredStack {
  const [shown, stored] = [shownShape(raw), axes.map((axis) => raw.axes?.[axis] ?? axis)];
  const shape = axes.map((axis) => shown[axis] ?? 1);
  const block = stored.map((axis) => raw.block?.[axis] ?? 1);
  const interleaved = stored[1] > stored[2] && shape[2] > 1;
  return {
    shape,
    type: raw.type,
    block: interleaved ? block.with(1, shape[1]) : block,
    interleaved,
    sequential: raw.sequential,
    readPlanes: stored.every((axis, i) => axis === i) ? raw.readPlanes : undefined,
    read: (frames, planes, goesOn) => readSpans(raw, stored, [frames, planes], goesOn),
  };
}

/** Reads with the stored axes in the given order: a span of the first few, and all of the others. */
async function readSpans(
  raw: RawArray,
  axes: number[],
  spans: Span[],
  goesOn = false,
): Promise<Float32Array> {
  const whole = wholeBox(shownShape({ shape: raw.shape, frames: raw.frames }));
  const box = whole.map((all, axis) => spans[axes.indexOf(axis)] ?? all);
  const values = largeArray(product(boxShape(box)));
  await readOwnFrames(raw, box, values, goesOn);
  return permute(values, boxShape(box), axes);
}

function checkSize(raw: RawArray, { part, limits }: OpenOptions): void {
  const { fileBytes = 0, readings: type = raw.type } = raw;
  checkShape(shownShape(raw), limits);
  const values = product(raw.shape);
  const isImage = (part === "mask" || part === "reference") && values <= limits.maxImageSize ** 2;
  if (!isImage) checkExpansion(values, type.bytes, fileBytes);
  if (raw.block) {
    checkMemory(product(raw.block) * raw.type.bytes, "one compressed block", limits);
    if (!isImage) checkExpansion(product(raw.block), type.bytes, fileBytes);
  }
}

/** The axes left once needless ones of length 1 are dropped: the last first, as a channel axis would be. */
function keptAxes(shape: number[], { part }: OpenOptions): number[] {
  const kept = shape.map((_, axis) => axis);
  const isColumn = (part === "flat" || part === "dark") && shape.length === 2 && shape[1] === 1;
  const rank = part === "angles" || isColumn ? 1 : 3;
  while (kept.length > rank) {
    const last = kept.length - 1;
    const needless = shape[kept[last]] === 1 ? last : kept.findIndex((axis) => shape[axis] === 1);
    if (needless < 0) {
      const remedy = rank === 1 ? "one row or one column of angles" : "an array of at most three axes";
      throw unusable("wrong-shape", `holds an array of shape ${showShape(shape)}. Send ${remedy}.`);
    }
    kept.splice(needless, 1);
  }
  return kept;
}

/** Reads each run of neighbouring frames in one go. */
async function readOwnFrames(raw: RawArray, box: Box, out: Float32Array, goesOn: boolean): Promise<void> {
  if (!raw.frames) return raw.read(box, out, goesOn);
  const frames = raw.frames.slice(box[0].start, box[0].stop);
  const frameValues = out.length / frames.length;
  for (let first = 0, next = 1; first < frames.length; first = next++) {
    while (frames[next] === frames[next - 1] + 1) next++;
    const run = { start: frames[first], stop: frames[next - 1] + 1 };
    const values = out.subarray(first * frameValues, next * frameValues);
    await raw.read(box.with(0, run), values, goesOn || next < frames.length);
  }
}

/** Reorders a row-major array so that `axes`, at most three, run from slowest to fastest. */
function permute(values: Float32Array, shape: number[], axes: number[]): Float32Array {
  const moving = axes.filter((axis) => shape[axis] > 1);
  if (moving.every((axis, i) => i === 0 || axis > moving[i - 1])) return values;
  const [ni, nj, nk = 1] = moving.map((axis) => shape[axis]);
  const [si, sj, sk = 0] = moving.map((axis) => product(shape.slice(axis + 1)));
  const out = new Float32Array(values.length);
  let at = 0;
  for (let i = 0; i < ni; i++) {
    for (let j = 0; j < nj; j++) {
      for (let k = 0; k < nk; k++) out[at++] = values[i * si + j * sj + k * sk];
    }
  }
  return out;
}
