import { createHash } from "node:crypto";
import type { Span } from "../contract/arrays.ts";
import type { OutputOrder } from "../contract/tasks.ts";
import { version } from "../contract/version.ts";
import type { RequestThreads } from "./request-threads.ts";

/** A file of known length, any part of which can be read. */
export interface Download {
  type: string;
  name?: string;
  bytes: number;
  /** Differs whenever the bytes do. */
  tag: string;
  read(span: Span): AsyncIterable<Uint8Array>;
}

const tagOf = (content: string | Uint8Array): string =>
  createHash("sha256").update(content).digest("base64url").slice(0, 27);

export function downloadOfBytes(content: Uint8Array, type: string): Download {
  async function* read({ start, stop }: Span): AsyncGenerator<Uint8Array> {
    yield content.subarray(start, stop);
  }
  return { type, bytes: content.length, tag: tagOf(content), read };
}

/** A file that threads make as it is read. `origin` tells its values from all others. Undefined if there is no such file. */
export async function downloadOfOutput(
  threads: RequestThreads["quick"],
  order: OutputOrder,
  type: string,
  origin: unknown,
): Promise<Download | undefined> {
  const { values: _, ...file } = order;
  const measure = await threads.run("measureOutput", file);
  if (!measure) return undefined;
  const { bytes, segments } = measure;
  async function* read({ start, stop }: Span): AsyncGenerator<Uint8Array> {
    const memo = new Float64Array(new SharedArrayBuffer(8 * segments));
    for (let at = start; at < stop; ) {
      const pieces = await threads.run("readOutput", { ...order, span: { start: at, stop }, memo });
      at += pieces.reduce((sum, { length }) => sum + length, 0);
      yield* pieces;
    }
  }
  return { type, bytes, tag: tagOf(JSON.stringify([version, origin, file, bytes])), read };
}
