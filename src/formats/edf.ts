import type { ScanMetadata } from "../contract/arrays.ts";
import { decimalNumber, quote } from "../contract/text.ts";
import type { InputFile } from "./array/bytes.ts";
import { checkImageCount, checkShape } from "./array/guards.ts";
import type { NumberType } from "./array/numbers.ts";
import { contiguousArray, product, type RawArray } from "./array/raw-array.ts";
import { stacked } from "./array/stacked.ts";
import { damaged, notRealNumbers, truncated, unsupported, unusable } from "./errors.ts";
import type { Reader } from "./reader.ts";

/** Keys are in lower case. */
type EdfHeader = Map<string, string>;

const maxHeaderBytes = 2 ** 17;
const types: [name: RegExp, kind: NumberType["kind"], bytes: number][] = [
  [/^unsigned(8|byte|char)$/i, "uint", 1],
  [/^signed(8|byte|char)$/i, "int", 1],
  [/^unsigned(16|short(integer)?)$/i, "uint", 2],
  [/^signed(16|short(integer)?)$/i, "int", 2],
  [/^unsigned(32|int(eger)?|long(integer)?)$/i, "uint", 4],
  [/^signed(32|int(eger)?|long(integer)?)$/i, "int", 4],
  [/^unsigned64$/i, "uint", 8],
  [/^signed64$/i, "int", 8],
  [/^(float(value|ieee32|32)?|real)$/i, "float", 4],
  [/^(double(value|ieee64)?|float(ieee)?64)$/i, "float", 8],
];
/** What beamlines call the rotation, as a key or as a motor. It is in degrees. */
const rotationNames = ["rotation_angle", "angle", "srot", "somega", "hrsrot", "mrsrot", "diffrz"];

/** The ESRF's format: blocks of a header "{ key = value ; … }" and the values of an image. */
export const readEdf: Reader = async (file, { limits }) => {
  const frames: RawArray[] = [];
  const rotations: Map<string, number>[] = [];
  let defaults: EdfHeader = new Map();
  for (let offset = 0, blocks = 1; !isPadding(file, offset); blocks++) {
    checkImageCount(blocks);
    const [own, start] = readHeader(file, offset);
    offset = start;
    if (blocks === 1 && own.has("edf_dataformatversion") && !own.has("edf_datablockid") && !own.has("size")) {
      defaults = own;
      continue;
    }
    const header = defaults.size > 0 ? new Map([...defaults, ...own]) : own;
    checkPlain(header);
    const shape = shapeOf(header);
    checkShape(shape, limits);
    const size = count(header, "edf_binarysize") ?? count(header, "size");
    const frame = contiguousArray(file, start, shape, typeOf(header, (size ?? 0) / product(shape)));
    const needed = product(shape) * frame.type.bytes;
    if (size !== undefined && size < needed) throw damaged("an EDF block is smaller than its image");
    offset += size ?? needed;
    if (/\.error$/i.test(header.get("edf_datablockid") ?? "")) continue;
    frames.push(frame);
    rotations.push(rotationsIn(header));
  }
  if (frames.length === 0) throw truncated();
  return { data: stacked(frames), metadata: frames[0].shape.length === 2 ? anglesOf(rotations) : {} };
};

/** Whether the file ends here, but for blanks or zeros. */
function isPadding(file: InputFile, offset: number): boolean {
  const rest = file.length - offset;
  return rest <= 0 || (rest <= 4096 && file.read(offset, rest).every((byte) => byte <= 0x20));
}

function readHeader(file: InputFile, offset: number): [header: EdfHeader, end: number] {
  for (let length = 2048; length <= maxHeaderBytes; length *= 4) {
    const text = file.read(offset, Math.min(length, file.length - offset)).toString("latin1");
    if (!/^\s*(\{|$)/.test(text)) throw damaged("an EDF block lacks its header");
    const close = /\}\r?\n/.exec(text);
    if (!close && text.length < length) throw truncated();
    if (!close) continue;
    const header: EdfHeader = new Map();
    for (const line of text.slice(text.indexOf("{") + 1, close.index).split(/[;\n]/)) {
      const equals = line.indexOf("=");
      if (equals > 0) header.set(line.slice(0, equals).trim().toLowerCase(), line.slice(equals + 1).trim());
    }
    return [header, offset + close.index + close[0].length];
  }
  throw damaged("an EDF header does not end");
}

function checkPlain(header: EdfHeader): void {
  if (header.has("edf_binaryfilename")) {
    throw unusable(
      "external-data",
      "is an EDF header whose values are in another file. Save both as one EDF.",
    );
  }
  const plainValues = {
    compression: /^(no|uncompressed)/i,
    datavalueoffset: /^0$/,
    datarasterconfiguration: /^1$/,
  };
  for (const [key, plain] of Object.entries(plainValues)) {
    const value = header.get(key);
    if (value && !plain.test(value)) {
      throw unsupported(
        `is EDF with ${quote(value)} for ${key}. Save it as plain, uncompressed EDF or as TIFF.`,
      );
    }
  }
}

function count(header: EdfHeader, key: string): number | undefined {
  const text = header.get(key);
  if (text === undefined) return undefined;
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw damaged(`its EDF header gives ${quote(text)} for ${key}`);
}

/** Dim_1 runs fastest. */
function shapeOf(header: EdfHeader): number[] {
  const [columns, rows = 1, depth = 1] = [1, 2, 3].map((axis) => count(header, `dim_${axis}`));
  if (columns === undefined) throw damaged("its EDF header states no size");
  return depth === 1 ? [rows, columns] : [depth, rows, columns];
}

function typeOf(header: EdfHeader, bytesPerValue: number): NumberType {
  const name = header.get("datatype");
  if (!name) throw damaged("its EDF header states no DataType");
  const [, kind, usualBytes = 0] = types.find(([pattern]) => pattern.test(name)) ?? [];
  if (!kind) throw notRealNumbers(`values of type ${quote(name)}`);
  // A "long" is as wide as on the machine that wrote it.
  const bytes = /long/i.test(name) && bytesPerValue === 8 ? 8 : usualBytes;
  const order = /^(low|high)bytefirst$/.exec(header.get("byteorder")?.toLowerCase() ?? "")?.[1];
  if (!order && bytes > 1) throw damaged("its EDF header states no ByteOrder");
  return { kind, bytes, littleEndian: order !== "high" };
}

function rotationsIn(header: EdfHeader): Map<string, number> {
  const [motors, positions] = ["motor_mne", "motor_pos"].map(
    (key) => header.get(key)?.toLowerCase().split(/\s+/) ?? [],
  );
  const found = new Map<string, number>();
  for (const name of rotationNames) {
    const text =
      header.get(name) ?? (motors.length === positions.length ? positions[motors.indexOf(name)] : "");
    if (decimalNumber.test(text ?? "") && Number.isFinite(Number(text))) found.set(name, Number(text));
  }
  return found;
}

/** The angles of the one rotation that moves, or of the only one that a single frame names. */
function anglesOf(frames: Map<string, number>[]): ScanMetadata {
  const lists = rotationNames
    .filter((name) => frames.every((frame) => frame.has(name)))
    .map((name) => frames.map((frame) => frame.get(name) as number))
    .filter((angles) => angles.length === 1 || angles.some((angle) => angle !== angles[0]));
  const agree = lists.length > 0 && lists.every((angles) => angles.join() === lists[0].join());
  return agree ? { angles: lists[0], angleUnit: "deg" } : {};
}
