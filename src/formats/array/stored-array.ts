import type { Span, StoredArray } from "../../contract/arrays.ts";
import { showShape, unusable } from "../errors.ts";
import type { OpenOptions } from "../reader.ts";
import type { InputFile } from "./bytes.ts";
import { checkExpansion, checkMemory, checkShape } from "./guards.ts";
import { type Box, boxShape, product, type RawArray, shownShape, wholeBox } from "./raw-array.ts";
import { withUnpackedCopy } from "./unpacked-copy.ts";

/** Checks an array against the limits, and presents it in row-major order with at most three axes. */
export function storedArray(raw: RawArray, file: InputFile, options: OpenOptions): StoredArray {
  checkSize(raw, file, options);
  const axes = raw.axes ?? raw.shape.map((_, axis) => axis);
  const shown = shownShape(raw);
  const kept = keptAxes(shown, options);
  const shape = kept.map((axis) => shown[axis]);
  const sliceBytes = (4 * product(shape)) / (shape.length === 3 ? shape[1] : 1);
  checkMemory(sliceBytes, `one slice of its array of shape ${showShape(shape)}`, options.limits);
  const source = withUnpackedCopy(raw, file);

  async function readAlong(axis: number, span?: Span): Promise<Float32Array> {
    file.checkOpen();
    const box = wholeBox(shownShape({ shape: raw.shape, frames: raw.frames }));
    if (span && shape.length === 3) {
      if (!(span.start >= 0 && span.start <= span.stop && span.stop <= shape[axis])) {
        throw new RangeError(`The span ${span.start} to ${span.stop} lies outside 0 to ${shape[axis]}.`);
      }
      box[axes[kept[axis]]] = span;
    }
    const count = product(boxShape(box));
    checkMemory(4 * count, "the slices that are read at once", options.limits);
    const values = new Float32Array(count);
    if (count > 0) await file.inTurn(() => readOwnFrames(source, box, values));
    return permute(
      values,
      boxShape(box),
      kept.map((axis) => axes[axis]),
    );
  }

  return {
    name: raw.name,
    shape,
    integer: raw.type.kind !== "float",
    read: (slices) => readAlong(1, slices),
    readFrames: (frames) => readAlong(0, frames),
  };
}

function checkSize(raw: RawArray, file: InputFile, { part, limits }: OpenOptions): void {
  checkShape(shownShape(raw), limits);
  const values = product(raw.shape);
  const isImage = (part === "mask" || part === "reference") && values <= limits.maxImageSize ** 2;
  if (!isImage) checkExpansion(values, raw.type.bytes, raw.fileBytes ?? file.length);
  if (raw.block) {
    checkMemory(product(raw.block) * raw.type.bytes, "one compressed block", limits);
    if (!isImage) checkExpansion(product(raw.block), raw.type.bytes, raw.fileBytes ?? file.length);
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
async function readOwnFrames(raw: RawArray, box: Box, out: Float32Array): Promise<void> {
  if (!raw.frames) return raw.read(box, out);
  const frames = raw.frames.slice(box[0].start, box[0].stop);
  const frameValues = out.length / frames.length;
  for (let first = 0, next = 1; first < frames.length; first = next++) {
    while (frames[next] === frames[next - 1] + 1) next++;
    const run = { start: frames[first], stop: frames[next - 1] + 1 };
    await raw.read(box.with(0, run), out.subarray(first * frameValues, next * frameValues));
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
