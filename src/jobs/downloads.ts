import { createHash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Span } from "../contract/arrays.ts";

/** A file of known length, any part of which can be read. */
export interface Download {
  type: string;
  name?: string;
  bytes: number;
  /** Differs whenever the bytes do. */
  tag: string;
  read(span: Span): AsyncIterable<Uint8Array>;
}

/** Gives the first bytes of a span: at least one, and in memory of their own. */
type PieceMaker = (span: Span) => Promise<Uint8Array[]>;

const MiB = 2 ** 20;
/** The pieces of all downloads share `allBytes`, down to about what a socket holds anyway. */
const piece = { allBytes: 16 * MiB, mostBytes: 8 * MiB, leastBytes: MiB / 16 };
/** Room for the files that can only be made whole. */
const wholeBytes = 32 * MiB;

export const tagOf = (content: string | Uint8Array): string =>
  createHash("sha256").update(content).digest("base64url").slice(0, 27);

/**
 * Bounds the memory of a process's downloads. Between two writes a download holds only its next piece, and the more
 * downloads there are the smaller that is. So one that stalls keeps little, and keeps nobody waiting.
 */
export class Downloads {
  private active = 0;
  private readonly whole = new LRUCache<string, Uint8Array>({
    maxSize: wholeBytes,
    ttl: 10_000,
    ttlAutopurge: true,
    updateAgeOnGet: true,
    sizeCalculation: ({ length }) => Math.min(length, wholeBytes),
  });

  /** A `read` for a file that is made as it is sent. `begin` is called for each reading. */
  inPieces(begin: () => PieceMaker): Download["read"] {
    return (span) => this.pieces(span, begin());
  }

  /** A file that can only be made whole. If others have pushed it out of memory while it is read, it is made again. */
  async ofWhole(type: string, make: () => Promise<Uint8Array>): Promise<Download> {
    const { bytes, tag } = this.keep(await make());
    const read = this.inPieces(() => async ({ start, stop }) => {
      if (!this.whole.has(tag)) this.keep(await make());
      const content = this.whole.get(tag);
      if (!content) throw new Error("The file changed while it was sent");
      return [new Uint8Array(content.subarray(start, stop))];
    });
    return { type, bytes, tag, read };
  }

  private keep(content: Uint8Array): Pick<Download, "bytes" | "tag"> {
    const tag = tagOf(content);
    this.whole.set(tag, content);
    return { bytes: content.length, tag };
  }

  private async *pieces({ start, stop }: Span, make: PieceMaker): AsyncGenerator<Uint8Array> {
    this.active++;
    try {
      for (let at = start; at < stop; ) {
        const share = Math.floor(piece.allBytes / this.active);
        const length = Math.max(piece.leastBytes, Math.min(share, piece.mostBytes));
        const parts = await make({ start: at, stop: Math.min(at + length, stop) });
        at += parts.reduce((sum, part) => sum + part.length, 0);
        yield* parts;
      }
    } finally {
      this.active--;
    }
  }
}
