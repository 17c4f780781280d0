import { inflateSync } from "node:zlib";
import { limitExceeded } from "../../contract/problem.ts";
import { damaged, showBytes, unsupported } from "../errors.ts";

/** Unpacks a strip or tile. It never makes more than `capacity` bytes, whatever the data say. */
export type Decompress = (packed: Buffer, capacity: number) => Uint8Array;

const codecs: Record<number, Decompress | undefined> = {
  5: lzw,
  8: deflate,
  32773: packBits,
  32946: deflate,
};
const otherCodecs: Record<number, string | undefined> = {
  2: "CCITT",
  3: "CCITT fax",
  4: "CCITT fax",
  6: "JPEG",
  7: "JPEG",
  34712: "JPEG 2000",
  34887: "LERC",
  34925: "LZMA",
  50001: "WebP",
};

const zstandardCode = 50000;
/** The decoder's memory has 2 GiB, and holds a block both packed and unpacked. */
const maxZstandardBytes = 2 ** 29;

/** Undefined for an uncompressed page. */
export async function decompressor(compression: number): Promise<Decompress | undefined> {
  if (compression === zstandardCode) return loadZstandard();
  if (compression === 1 || codecs[compression]) return codecs[compression];
  throw unsupported(
    `is a TIFF with ${otherCodecs[compression] ?? `type ${compression}`} compression. ` +
      "Save it uncompressed, or with Deflate, Zstandard, LZW or PackBits.",
  );
}

function overflow(): Error {
  return damaged("a strip or tile unpacks to more than its header states");
}

function deflate(packed: Buffer, capacity: number): Uint8Array {
  try {
    return inflateSync(packed, { maxOutputLength: capacity, chunkSize: Math.min(capacity + 64, 2 ** 24) });
  } catch (error) {
    throw error instanceof RangeError ? overflow() : damaged("a strip or tile does not unpack");
  }
}

async function loadZstandard(): Promise<Decompress> {
  const { ZSTDDecoder } = await import("zstddec");
  const decoder = new ZSTDDecoder();
  await decoder.init();
  return (packed, capacity) => {
    if (capacity > maxZstandardBytes) {
      throw limitExceeded(
        `has a Zstandard strip of ${showBytes(capacity)}. The limit is ${showBytes(maxZstandardBytes)}: save it in smaller strips.`,
      );
    }
    // The decoder gives nothing for data that are damaged or that overflow.
    const bytes = decoder.decode(packed, capacity);
    if (bytes.length === 0 || bytes.length > capacity)
      throw damaged("a strip or tile does not unpack to its size");
    return bytes;
  };
}

/** A signed count n, then n + 1 bytes to copy, or one byte to repeat 1 − n times. */
function packBits(packed: Buffer, capacity: number): Uint8Array {
  const out = new Uint8Array(capacity);
  let length = 0;
  for (let at = 0; at + 1 < packed.length; ) {
    const n = packed.readInt8(at++);
    if (n === -128) continue;
    const count = n >= 0 ? Math.min(n + 1, packed.length - at) : 1 - n;
    if (length + count > capacity) throw overflow();
    if (n >= 0) packed.copy(out, length, at, at + count);
    else out.fill(packed[at], length, length + count);
    at += n >= 0 ? count : 1;
    length += count;
  }
  return out.subarray(0, length);
}

const lzwCodes = { clear: 256, end: 257, firstFree: 258, count: 4096 };
const phraseStarts = new Uint32Array(lzwCodes.count);
const phraseLengths = new Uint16Array(lzwCodes.count);

/**
 * Each code adds a phrase to the table: the last phrase and the next one's first byte. Those lie side by
 * side in the output, so a phrase is only a place there.
 */
function lzw(packed: Buffer, capacity: number): Uint8Array {
  const out = new Uint8Array(capacity);
  let [length, lastLength, free] = [0, 0, lzwCodes.firstFree];
  for (let bit = 0; ; ) {
    // Codes have 9 to 12 bits, and TIFF widens them one code early.
    const width = Math.min(12, 32 - Math.clz32(free + 1));
    if (bit + width > 8 * packed.length) break;
    const at = Math.floor(bit / 8);
    const window = (packed[at] << 16) | (packed[at + 1] << 8) | packed[at + 2];
    const code = (window >> (24 - width - (bit & 7))) & ((1 << width) - 1);
    bit += width;
    if (code === lzwCodes.end) break;
    if (code === lzwCodes.clear) {
      [lastLength, free] = [0, lzwCodes.firstFree];
      continue;
    }
    if (lastLength > 0 && free < lzwCodes.count) {
      phraseStarts[free] = length - lastLength;
      phraseLengths[free++] = lastLength + 1;
    }
    if (code >= free) throw damaged("a strip or tile does not unpack");
    lastLength = code < lzwCodes.clear ? 1 : phraseLengths[code];
    if (length + lastLength > capacity) throw overflow();
    if (code < lzwCodes.clear) out[length++] = code;
    else for (let i = 0, from = phraseStarts[code]; i < lastLength; i++) out[length++] = out[from + i];
  }
  return out.subarray(0, length);
}
