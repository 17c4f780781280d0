import { pipeline, Readable } from "node:stream";
import { crc32, createInflate, createInflateRaw } from "node:zlib";
import { damaged } from "../errors.ts";
import { type Bytes, checkRange } from "./bytes.ts";
import type { Floats } from "./numbers.ts";
import type { Box, RawArray } from "./raw-array.ts";

/** Deflate expands at most 1032-fold, so this bounds what one step can produce. */
const maxInputPiece = 2 ** 16;

/**
 * The bytes that a deflate stream unpacks to. Only what is asked for is kept. Reading forward goes on
 * from the last read, and reading backward starts over.
 */
export class InflatedBytes implements Bytes {
  private chunks: AsyncIterator<Buffer> | undefined;
  private chunk: Buffer = Buffer.alloc(0);
  private chunkStart = 0;
  private crc = 0;
  private verified = false;

  /** With a `zipCrc`, the stream is a bare one from a ZIP file. Without, it is zlib's, with its own checksum. */
  constructor(
    private readonly packed: Bytes,
    public length: number,
    private readonly zipCrc?: number,
  ) {}

  async read(offset: number, length: number): Promise<Buffer> {
    checkRange(this, offset, length);
    if (offset < this.chunkStart) this.rewind();
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      const at = offset + done - this.chunkStart;
      if (at < this.chunk.length) done += this.chunk.copy(bytes, done, at);
      else if (!(await this.advance())) throw damaged("its compressed data end too early");
    }
    return bytes;
  }

  /** Reads on to the stream's end, once, since only there does an altered bit show. */
  async verify(): Promise<void> {
    if (this.verified) return;
    while (await this.advance()) {
      if (this.chunkStart + this.chunk.length > this.length) {
        throw damaged("its compressed data unpack to more than its header states");
      }
    }
    if (this.zipCrc !== undefined && this.crc !== this.zipCrc) throw damaged("a checksum does not match");
    this.verified = true;
  }

  /** Frees the decompressor. The next read starts over. */
  rewind(): void {
    this.chunks?.return?.();
    this.chunks = undefined;
    this.chunk = Buffer.alloc(0);
    this.chunkStart = 0;
    this.crc = 0;
  }

  private async advance(): Promise<boolean> {
    this.chunks ??= this.inflate();
    const next = await this.chunks.next().catch(() => {
      this.rewind();
      throw damaged("its compressed data do not unpack");
    });
    if (next.done) return false;
    this.chunkStart += this.chunk.length;
    this.chunk = next.value;
    if (this.zipCrc !== undefined) this.crc = crc32(this.chunk, this.crc);
    return true;
  }

  private inflate(): AsyncIterator<Buffer> {
    const create = this.zipCrc === undefined ? createInflate : createInflateRaw;
    const source = Readable.from(pieces(this.packed), { objectMode: false, highWaterMark: 0 });
    // Errors reach the reader through the iterator.
    return pipeline(source, create({ chunkSize: 2 ** 17 }), () => {})[Symbol.asyncIterator]();
  }
}

/** The first pieces are small, because often only a header is wanted. */
async function* pieces(bytes: Bytes): AsyncGenerator<Buffer> {
  for (let at = 0, size = 512; at < bytes.length; at += size, size = Math.min(2 * size, maxInputPiece)) {
    yield await bytes.read(at, Math.min(size, bytes.length - at));
  }
}

/** Marks an array as lying in `stream`, so that no value is handed on from a stream that proves altered. */
export function inflatedArray(array: RawArray, stream: InflatedBytes): RawArray {
  return {
    ...array,
    block: array.shape.map((length, axis) => (axis === 0 ? 1 : length)),
    sequential: true,
    async read(box: Box, out: Floats, goesOn = false): Promise<void> {
      await array.read(box, out);
      if (!goesOn) await stream.verify();
    },
  };
}
