import { product } from "../array/raw-array.ts";

export const mrcHeaderBytes = 1024;

/** The bits of a value in each mode. */
const modeBits: Record<number, number | undefined> = {
  0: 8,
  1: 16,
  2: 32,
  3: 32,
  4: 64,
  6: 16,
  12: 16,
  16: 24,
  101: 4,
};
const imodStamp = 1146047817;

export interface MrcHeader {
  littleEndian: boolean;
  /** (sections, rows, columns) */
  shape: number[];
  mode: number;
  /** In ångström. Not finite, 0 or 1 where nobody entered it. */
  pixelSize: number;
  range: { min: number; max: number; mean: number };
  /** Whether bytes are signed, if the file says. They were not before 2014, and IMOD has a flag for it. */
  signedBytes?: boolean;
  extension: { bytes: number; type: string; integers: number; reals: number };
  /** What the file's length should be. */
  fileBytes: number;
}

/** Undefined if the header makes sense in neither byte order. The stamp that states the order is often unset. */
export function parseMrcHeader(start: Buffer): MrcHeader | undefined {
  if (start.length < mrcHeaderBytes) return undefined;
  const readings = [true, false]
    .map((littleEndian) => inOrder(start, littleEndian))
    .filter(
      ({ shape, fileBytes, extension }) => Math.min(...shape) > 0 && fileBytes > 0 && extension.bytes >= 0,
    );
  // Read in the wrong order, a small number is a huge one.
  return readings.sort((a, b) => a.fileBytes - b.fileBytes)[0];
}

function inOrder(start: Buffer, littleEndian: boolean): MrcHeader {
  const view = new DataView(start.buffer, start.byteOffset, mrcHeaderBytes);
  const int = (at: number): number => view.getInt32(at, littleEndian);
  const float = (at: number): number => view.getFloat32(at, littleEndian);
  const [shape, mode, extensionBytes] = [[int(8), int(4), int(0)], int(12), int(92)];
  const isModern = Math.floor(int(108) / 10) === 2014;
  return {
    littleEndian,
    shape,
    mode,
    pixelSize: float(40) / int(28),
    range: { min: float(76), max: float(80), mean: float(84) },
    signedBytes: int(152) === imodStamp ? (int(156) & 1) === 1 : isModern || undefined,
    extension: {
      bytes: extensionBytes,
      type: start.toString("latin1", 104, 108),
      integers: view.getInt16(128, littleEndian),
      reals: view.getInt16(130, littleEndian),
    },
    fileBytes: mrcHeaderBytes + extensionBytes + (product(shape) * (modeBits[mode] ?? NaN)) / 8,
  };
}
