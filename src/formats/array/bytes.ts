import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { truncated } from "../errors.ts";

/** Bytes that can be read from any offset. Reading past the end is an error. */
export interface Bytes {
  readonly length: number;
  read(offset: number, length: number): Buffer | Promise<Buffer>;
}

/**
 * An open file. Reads are synchronous: a slice of a stack is thousands of small reads, each far cheaper
 * than a turn of the event loop, and readers run in threads of their own.
 */
export class InputFile implements Bytes {
  readonly length: number;
  private readonly cleanups: (() => void)[];

  /** A file that lies within another or in memory has those bytes as its `source`, and an empty `path`. */
  constructor(
    readonly path: string,
    private readonly source: number | Pick<InputFile, "length" | "read"> = openSync(path, "r"),
    /** Of a file that arrives as it is needed. Whoever reads from `path` calls it first, and may do so after `close`. */
    readonly fill?: (offset: number, length: number) => void,
  ) {
    this.length = typeof source === "number" ? fstatSync(source).size : source.length;
    this.cleanups = [() => typeof source === "number" && closeSync(source)];
  }

  read(offset: number, length: number): Buffer {
    this.checkOpen();
    checkRange(this, offset, length);
    if (typeof this.source !== "number") return this.source.read(offset, length);
    this.fill?.(offset, length);
    const bytes = Buffer.allocUnsafe(length);
    for (let done = 0; done < length; ) {
      const count = readSync(this.source, bytes, done, Math.min(length - done, 2 ** 30), offset + done);
      if (count === 0) throw truncated();
      done += count;
    }
    return bytes;
  }

  /** After closing, the descriptor's number and the HDF5 library may already serve another file. */
  checkOpen(): void {
    if (this.cleanups.length === 0) throw new Error("The file was read after it was closed.");
  }

  /** Ties a resource's life to the file's. */
  onClose(cleanup: () => void): void {
    this.cleanups.unshift(cleanup);
  }

  close(): void {
    for (const cleanup of this.cleanups.splice(0)) cleanup();
  }
}

export function checkRange(bytes: Bytes, offset: number, length: number): void {
  if (!(offset >= 0 && length >= 0 && offset + length <= bytes.length)) throw truncated();
}

export function byteRange(bytes: Bytes, start: number, length: number): Bytes {
  checkRange(bytes, start, length);
  const range: Bytes = {
    length,
    read(offset: number, count: number): Buffer | Promise<Buffer> {
      checkRange(range, offset, count);
      return bytes.read(start + offset, count);
    },
  };
  return range;
}

export function bufferBytes(buffer: Buffer): Bytes {
  const whole: Bytes = { length: buffer.length, read: (at, count) => buffer.subarray(at, at + count) };
  return byteRange(whole, 0, buffer.length);
}
