import type { Warning } from "../contract/problem.ts";
import type { RawParams } from "../contract/scan-params.ts";
import { warning } from "../contract/warnings/index.ts";
import { finiteMean } from "../numerics/statistics.ts";
import type { InputFile } from "./array/bytes.ts";
import { checkShape } from "./array/guards.ts";
import { decodeNumbers, type NumberType } from "./array/numbers.ts";
import { contiguousArray, product } from "./array/raw-array.ts";
import { showShape, unusable } from "./errors.ts";
import type { OpenOptions, Reader } from "./reader.ts";

const sampledValues = 2 ** 16;

function typeOf({ type, byteOrder }: RawParams): NumberType {
  const [kind, bits] = type.split(/(\d+)/);
  return { kind: kind as NumberType["kind"], bytes: Number(bits) / 8, littleEndian: byteOrder !== "big" };
}

/** The shape of a file of this length, if `input.raw` fits it. Flats and darks are any number of the views' frames. */
export function headerlessShape(length: number, raw: RawParams, options: OpenOptions): number[] | undefined {
  const { shape, offset = 0 } = raw;
  const count = (length - offset) / typeOf(raw).bytes;
  const [frame, line] = [shape.slice(-2), shape.slice(-1)];
  const stackOf = (one: number[]): number[] => [Math.max(1, Math.round(count / product(one))), ...one];
  const shapes =
    options.part === "sinogram"
      ? [shape, ...(options.isFrame ? [frame] : [])]
      : [frame, stackOf(frame), ...(shape.length < 3 ? [stackOf(line)] : [])];
  return shapes.find((candidate) => product(candidate) === count);
}

/** Values without a header, as `input.raw` describes them. They must fill the file, or its length would prove nothing. */
export const readHeaderless: Reader = async (file, options) => {
  const raw = options.raw as RawParams;
  const [type, { offset = 0 }] = [typeOf(raw), raw];
  const shape = headerlessShape(file.length, raw, options);
  if (!shape) {
    const needed = product(raw.shape) * type.bytes;
    const orOffset =
      file.length > needed ? `, or set its offset to ${file.length - needed} if that is a header` : "";
    throw unusable(
      "wrong-shape",
      `has ${file.length} bytes, but input.raw describes ${offset + needed}: the shape ${showShape(raw.shape)} of ` +
        `${raw.type}, after ${offset} bytes. Correct its shape or type${orOffset}.`,
    );
  }
  checkShape(shape, options.limits);
  const isJudged = options.part === "sinogram" && !options.isReading;
  return {
    data: contiguousArray(file, offset, shape, type),
    warnings: isJudged ? doubtDescription(file, offset, shape, type) : [],
  };
};

/** The length can't tell a wrong byte order or swapped axes. But neighbours are alike in values that are read rightly. */
function doubtDescription(file: InputFile, offset: number, shape: number[], type: NumberType): Warning[] {
  const count = Math.min(product(shape), sampledValues);
  const bytes = file.read(offset + Math.floor((product(shape) - count) / 2) * type.bytes, count * type.bytes);
  const [stated, swapped] = [type.littleEndian, !type.littleEndian].map((littleEndian) => {
    const values = new Float64Array(count);
    decodeNumbers(bytes, { ...type, littleEndian }, values, 0);
    return values;
  });
  const change = (values: Float64Array, lag: number): number =>
    finiteMean(values.subarray(lag).map((value, i) => Math.abs(value - values[i])));
  const roughness = (values: Float64Array): number => {
    const mean = finiteMean(values);
    return change(values, 1) / finiteMean(values.map((value) => Math.abs(value - mean)));
  };
  if (2 * roughness(swapped) < roughness(stated)) return [warning("raw-doubtful", {})];
  const width = shape[shape.length - 1];
  const isRowLength = (length: number): boolean =>
    length < count / 2 &&
    2 * change(stated, length) < Math.min(change(stated, width), change(stated, length >> 1));
  const better = shape.find(isRowLength);
  return better ? [warning("raw-doubtful", { width: better })] : [];
}
