import { checkRange } from "../array/bytes.ts";
import { checkMemory, checkShape } from "../array/guards.ts";
import type { NumberType } from "../array/numbers.ts";
import { damaged, truncated, unsupported } from "../errors.ts";
import type { Reader } from "../reader.ts";
import { readPicture } from "./picture.ts";
import type { Pixels } from "./pixels.ts";

const type: NumberType = { kind: "uint", bytes: 1, littleEndian: true };
const fileHeaderBytes = 14;
/** The length of OS/2's header, whose fields and colours are narrower than Windows's. */
const coreHeaderBytes = 12;
const [plain, runLengths, bitFields] = [0, 1, 3];
const readableBits: Record<number, number[] | undefined> = {
  [plain]: [1, 4, 8, 24, 32],
  [runLengths]: [8],
  [bitFields]: [32],
};
const byteMasks = [0xff, 0xff00, 0xff0000, 0xff000000];

/** Rows are given from the top, as a viewer shows them. They are stored from the bottom, unless the height is negative. */
export const readBmp: Reader = async (file, options) => {
  const headerBytes = file.read(fileHeaderBytes, 4).readUInt32LE();
  const head = file.read(0, fileHeaderBytes + headerBytes);
  const isCore = headerBytes === coreHeaderBytes;
  const [width, signedHeight, bits, coding, colours] = isCore
    ? [head.readUInt16LE(18), head.readUInt16LE(20), head.readUInt16LE(24), plain, 0]
    : [
        head.readInt32LE(18),
        head.readInt32LE(22),
        head.readUInt16LE(28),
        ...[30, 46].map((at) => head.readUInt32LE(at)),
      ];
  const [height, start] = [Math.abs(signedHeight), head.readUInt32LE(10)];
  const maskAt = (at: number): number => byteMasks.indexOf(file.read(at, 4).readUInt32LE());
  /** Of red, green and blue, within a pixel. */
  const places = coding === bitFields ? [54, 58, 62].map(maskAt) : [2, 1, 0];
  if (!readableBits[coding]?.includes(bits) || places.includes(-1))
    throw unsupported("is a BMP of 16 bits or with an unusual coding. Save it as TIFF or PNG.");
  if (width < 0 || start < head.length) throw damaged("its BMP header contradicts itself");
  const shape = [height, width];
  checkShape(shape, options.limits);
  checkMemory(file.length + 17 * height * width, "its pixels", options.limits);
  const rowBytes = coding === runLengths ? width : 4 * Math.ceil((width * bits) / 32);
  checkRange(file, start, coding === runLengths ? head.readUInt32LE(34) : height * rowBytes);

  const entryBytes = isCore ? 3 : 4;
  const entries =
    bits > 8 ? 0 : Math.min(colours || 256, 2 ** bits, Math.floor((start - head.length) / entryBytes));
  const palette = file.read(head.length, entries * entryBytes);
  const isGreyAt = (at: number): boolean =>
    palette[at] === palette[at + 1] && palette[at] === palette[at + 2];
  const isGrey = bits <= 8 && palette.every((_, at) => at % entryBytes > 0 || isGreyAt(at));

  function decode(): Pixels {
    const stored = file.read(start, file.length - start);
    const rows = coding === runLengths ? expandRuns(stored, height, width) : stored;
    const [channels, colourBytes] = [isGrey ? 1 : 3, bits > 8 ? rows : palette];
    const samples = new Float32Array(height * width * channels);
    for (let y = 0, to = 0; y < height; y++) {
      const row = (signedHeight < 0 ? y : height - 1 - y) * rowBytes;
      for (let bit = 0; bit < width * bits; bit += bits) {
        let at = row + Math.floor(bit / 8);
        if (bits <= 8) at = entryBytes * ((rows[at] >> (8 - bits - (bit % 8))) & (2 ** bits - 1));
        if (at >= colourBytes.length) throw damaged("a pixel's colour is not in its palette");
        for (let channel = 0; channel < channels; channel++)
          samples[to++] = colourBytes[at + places[channel]];
      }
    }
    return { samples, channels };
  }
  return readPicture({ shape, type, isGrey, fileBytes: file.length, decode }, options);
};

/** Pairs of a count and an index. After a count of 0: 0 ends the row, 1 the picture, 2 skips, and more counts single indices. */
function expandRuns(runs: Buffer, height: number, width: number): Buffer {
  const rows = Buffer.alloc(height * width);
  for (let at = 0, x = 0, y = 0; y < height; ) {
    if (at + 2 > runs.length) throw truncated();
    const [count, code] = [runs[at++], runs[at++]];
    // Some writers code a row's padding too.
    const rest = rows.subarray(y * width + x, (y + 1) * width);
    if (count > 0) rest.subarray(0, count).fill(code);
    else if (code > 2) {
      runs.copy(rest, 0, Math.min(at, runs.length), at + code);
      at += code + (code % 2);
    } else if (code < 2 && x >= width && (code === 0 || y === height - 1)) {
      [x, y] = [0, y + 1];
      continue;
    } else throw unsupported("is a BMP that leaves pixels out. Save it without compression.");
    x += count || code;
  }
  return rows;
}
