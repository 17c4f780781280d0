import type { InputFile } from "../array/bytes.ts";
import { decodeNumbers, type NumberType } from "../array/numbers.ts";
import { type MrcHeader, mrcHeaderBytes } from "./header.ts";

/** Where the tilt lies in the record that the extended header has for each section. */
interface TiltField {
  recordBytes: number;
  offset: number;
  type: NumberType;
  perDegree: number;
}

/** The bytes that each of SerialEM's flags adds to a record. The first is the tilt. */
const serialEmItems = [2, 6, 4, 2, 2, 4, 2, 4, 2, 4, 2];
const maxSections = 2 ** 16;

/** The tilts in degrees that the microscope recorded. Undefined unless they look like a series. */
export function recordedTilts(file: InputFile, header: MrcHeader): number[] | undefined {
  const [sections] = header.shape;
  const field = tiltField(file, header);
  if (!field || sections > maxSections) return undefined;
  const { recordBytes, offset, type, perDegree } = field;
  if (offset + type.bytes > recordBytes || sections * recordBytes > header.extension.bytes) return undefined;
  const stored = new Float64Array(sections);
  for (let i = 0; i < sections; i++) {
    decodeNumbers(file.read(mrcHeaderBytes + i * recordBytes + offset, type.bytes), type, stored, i);
  }
  const tilts = Array.from(stored, (value) => value / perDegree);
  return tilts.every((tilt) => Math.abs(tilt) <= 360) && tilts.some((tilt) => tilt !== tilts[0])
    ? tilts
    : undefined;
}

function tiltField(file: InputFile, { extension, littleEndian }: MrcHeader): TiltField | undefined {
  const { bytes, type, integers, reals } = extension;
  if (bytes < 4) return undefined;
  if (/^FEI[12]$/.test(type)) {
    const recordBytes = file.read(mrcHeaderBytes, 4).readInt32LE();
    return { recordBytes, offset: 100, type: { kind: "float", bytes: 8, littleEndian: true }, perDegree: 1 };
  }
  // SerialEM uses the two counts for a record's length and for its flags.
  const flagged = serialEmItems.reduce((sum, size, bit) => sum + ((reals >> bit) & 1) * size, 0);
  if (type === "SERI" || flagged === integers) {
    if ((reals & 1) === 0) return undefined;
    return {
      recordBytes: integers,
      offset: 0,
      type: { kind: "int", bytes: 2, littleEndian },
      perDegree: 100,
    };
  }
  // Agard's layout, which older FEI software follows without naming it: whole numbers, then reals.
  if (integers < 0 || (type !== "AGAR" && /^[A-Z]/.test(type))) return undefined;
  const real: NumberType = { kind: "float", bytes: 4, littleEndian };
  return { recordBytes: 4 * (integers + reals), offset: 4 * integers, type: real, perDegree: 1 };
}
