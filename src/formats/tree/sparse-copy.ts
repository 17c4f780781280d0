import { closeSync, constants, ftruncateSync, openSync, readSync } from "node:fs";
import { crc32 } from "node:zlib";
import type { Span } from "../../contract/arrays.ts";
import { writeAll } from "../array/work-files.ts";

/** A header or a few rows of a frame cost one block. Reads in a row double their length, up to the most. */
const blockBytes = 2 ** 16;
const mostBlocks = 128;

function withFile<T>(path: string, use: (fd: number) => T): T {
  const fd = openSync(path, constants.O_RDWR | constants.O_CREAT);
  try {
    return use(fd);
  } finally {
    closeSync(fd);
  }
}

/** Never 0, which is what a block that is not there has. */
const markOf = (block: Uint8Array): number => crc32(block) || 1;

/**
 * A distant file's stand-in on disk, which all of a job's threads fill with the blocks that they read. A second file has
 * a checksum for each block that is there. So neither a crash nor a full disk lets a hole pass for data.
 */
export class SparseCopy {
  private readonly verified: Uint8Array;
  private last = { start: 0, stop: 0 };

  constructor(
    readonly path: string,
    private readonly size: number,
    private readonly fetch: (bytes: Span) => Uint8Array,
  ) {
    this.verified = new Uint8Array(Math.ceil(size / blockBytes));
    withFile(path, (fd) => ftruncateSync(fd, size));
  }

  /** Sees to it that these bytes are in the file. */
  readonly fill = (offset: number, length: number): void => {
    const stop = Math.min(Math.ceil((offset + length) / blockBytes), this.verified.length);
    withFile(`${this.path}.marks`, (marks) => {
      for (let block = Math.floor(offset / blockBytes); block < stop; block++) {
        if (this.has(block, marks)) continue;
        const ahead = block === this.last.stop ? 2 * (this.last.stop - this.last.start) : 0;
        const limit = Math.min(Math.max(stop, block + ahead), block + mostBlocks, this.verified.length);
        let end = block + 1;
        while (end < limit && !this.has(end, marks)) end++;
        this.copy({ start: block, stop: end }, marks);
      }
    });
  };

  private has(block: number, marks: number): boolean {
    const mark = new Uint32Array(1);
    readSync(marks, mark, 0, 4, 4 * block);
    if (mark[0] === 0) return false;
    if (this.verified[block]) return true;
    const bytes = Buffer.allocUnsafe(blockBytes);
    const count = withFile(this.path, (fd) => readSync(fd, bytes, 0, blockBytes, block * blockBytes));
    this.verified[block] = Number(markOf(bytes.subarray(0, count)) === mark[0]);
    return this.verified[block] === 1;
  }

  private copy({ start, stop }: Span, marks: number): void {
    const bytes = this.fetch({ start: start * blockBytes, stop: Math.min(stop * blockBytes, this.size) });
    withFile(this.path, (fd) => writeAll(fd, bytes, start * blockBytes));
    const sums = Uint32Array.from({ length: stop - start }, (_, block) =>
      markOf(bytes.subarray(block * blockBytes, (block + 1) * blockBytes)),
    );
    writeAll(marks, new Uint8Array(sums.buffer), 4 * start);
    this.verified.fill(1, start, stop);
    this.last = { start, stop };
  }
}
