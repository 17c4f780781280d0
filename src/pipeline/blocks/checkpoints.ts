// A block's state on disk, so that a stop, a kill or a turn for others loses little of a long solve.
import { randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fdatasyncSync,
  fstatSync,
  openSync,
  readSync,
  renameSync,
  rmSync,
} from "node:fs";
import { join } from "node:path";
import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import type { Span } from "../../contract/arrays.ts";
import type { Plan } from "../../contract/plan.ts";
import { digestOf, hasRoom, isSystemError, writeAll } from "../../formats/array/work-files.ts";
import { viewOf } from "../../formats/write/segments.ts";
import type { State } from "../../recon/index.ts";

/** Raise it when `State` or its images' layout changes. A checkpoint of another form is not found. */
const FORM = 2;
/** A checkpoint is due after so long, or after this many times what the last one took. */
const CHECKPOINT_SECONDS = 30;
const REST = 10;
/** The file begins with the length of its head and a CRC-32 of all that follows. The head is the state with a `Place` for each array. */
const LEAD_BYTES = 16;
/** A file is read and summed in pieces of this length. */
const PIECE_BYTES = 2 ** 24;

type Place = { bytesBefore: number; floats: number };

/** The work was set aside in a checkpoint, as was asked. */
export class Paused extends Error {}

/** A copy of plain data, with something else for each part that `replace` knows. It is asked only when that part is read. */
function mapped(value: unknown, replace: (part: object) => (() => unknown) | undefined): unknown {
  if (typeof value !== "object" || value === null) return value;
  const copy = Array.isArray(value) ? [] : {};
  for (const [key, part] of Object.entries(value)) {
    const get = typeof part === "object" && part !== null ? replace(part) : undefined;
    Object.defineProperty(copy, key, {
      enumerable: true,
      ...(get ? { get } : { value: mapped(part, replace), writable: true }),
    });
  }
  return copy;
}

function readAt<Bytes extends ArrayBufferView>(fd: number, target: Bytes, position: number): Bytes {
  const bytes = viewOf(target);
  for (let done = 0; done < bytes.length; done += PIECE_BYTES)
    readSync(fd, bytes, done, Math.min(bytes.length - done, PIECE_BYTES), position + done);
  return target;
}

export interface CheckpointOptions {
  /** Whether the work is to be set aside at the next chance. */
  isPauseAsked?(): boolean;
  seconds?: number;
}

/** The checkpoints of one plan's blocks, in a folder. */
export class Checkpoints {
  readonly #key: string;
  #dueAt = 0;

  constructor(
    readonly folder: string,
    plan: Plan,
    private readonly options: CheckpointOptions = {},
  ) {
    this.#key = digestOf(FORM, plan);
  }

  /**
   * Lends the last state of a block's piece, if there is one, and a way to offer later ones. Offering throws `Paused` if that was asked
   * for. A piece that others follow `keepsEnd`, since the block's slices are not safe yet.
   */
  during<T>(
    block: Span,
    work: (hooks: { from?: State; onState(state: State): void }) => T,
    piece = 0,
    keepsEnd = false,
  ): T {
    const path = this.#pathOf(block, piece);
    this.#rest(0);
    const onState = (state: State): void => {
      const isAsked = !!this.options.isPauseAsked?.();
      const isDue = state.stopReason ? keepsEnd : isAsked || performance.now() >= this.#dueAt;
      if (isDue && this.#save(path, state) && isAsked) throw new Paused();
    };
    const fd = existsSync(path) ? openSync(path, "r") : undefined;
    try {
      return work({ from: fd === undefined ? undefined : load(fd), onState });
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
  }

  /** For work that is soon done again, and so has no checkpoint. */
  pauseIfAsked(): void {
    if (this.options.isPauseAsked?.()) throw new Paused();
  }

  /** Once the block's slices are safe. */
  drop(block: Span, pieces = 1): void {
    for (let piece = 0; piece < pieces; piece++) rmSync(this.#pathOf(block, piece), { force: true });
  }

  #pathOf(block: Span, piece: number): string {
    return join(this.folder, `checkpoint-${this.#key}-${block.start}-${piece}`);
  }

  #rest(lastMilliseconds: number): void {
    this.#dueAt =
      performance.now() +
      Math.max(1000 * (this.options.seconds ?? CHECKPOINT_SECONDS), REST * lastMilliseconds);
  }

  /** False if the disk won't take it. The work then goes on without. */
  #save(path: string, state: State): boolean {
    const [began, draft] = [performance.now(), `${path}.${randomUUID()}`];
    const arrays: Float32Array[] = [];
    let bytes = 0;
    const head = serialize(
      mapped(state, (part) => {
        if (!(part instanceof Float32Array)) return undefined;
        const place: Place = { bytesBefore: bytes, floats: part.length };
        arrays.push(part);
        bytes += part.byteLength;
        return () => place;
      }),
    );
    try {
      if (!hasRoom(this.folder, bytes)) return false;
      const fd = openSync(draft, "wx");
      try {
        let [position, sum] = [LEAD_BYTES, 0];
        for (const part of [head, ...arrays].map(viewOf)) {
          for (let done = 0; done < part.length; done += PIECE_BYTES) {
            const piece = part.subarray(done, done + PIECE_BYTES);
            writeAll(fd, piece, position + done);
            sum = crc32(piece, sum);
          }
          position += part.length;
        }
        writeAll(fd, viewOf(Float64Array.of(head.length, sum)), 0);
        fdatasyncSync(fd);
      } finally {
        closeSync(fd);
      }
      renameSync(draft, path);
      return true;
    } catch (error) {
      if (!isSystemError(error)) throw error;
      rmSync(draft, { force: true });
      return false;
    } finally {
      this.#rest(performance.now() - began);
    }
  }
}

/** Undefined for a damaged file. Each array is read when it is asked for, so that no more than one is held beside the solver's own. */
function load(fd: number): State | undefined {
  const [[length, stored], { size }] = [readAt(fd, new Float64Array(2), 0), fstatSync(fd)];
  let sum = 0;
  for (let position = LEAD_BYTES; position < size; position += PIECE_BYTES)
    sum = crc32(readAt(fd, new Uint8Array(Math.min(size - position, PIECE_BYTES)), position), sum);
  if (sum !== stored || !(length > 0 && length < size)) return undefined;
  const head = deserialize(readAt(fd, new Uint8Array(length), LEAD_BYTES));
  return mapped(head, (part) => {
    if (!("bytesBefore" in part)) return undefined;
    const { bytesBefore, floats } = part as Place;
    return () => readAt(fd, new Float32Array(floats), LEAD_BYTES + length + bytesBefore);
  }) as State;
}
