import { createHash, randomUUID } from "node:crypto";
import {
  closeSync,
  existsSync,
  fdatasyncSync,
  mkdirSync,
  openSync,
  readFileSync,
  renameSync,
  rmSync,
  statfsSync,
  unlinkSync,
  writeFileSync,
  writeSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";

/** Writes bytes at an offset of a file in the making. Each call also shows others that its maker is alive. */
export type WriteAt = (bytes: Uint8Array, offset: number) => void;
export type Filler = (write: WriteAt) => Promise<void>;

/** A claim that has not changed for this long was left by a thread or process that is gone. */
const silentMilliseconds = 10_000;
const beatMilliseconds = 500;
const pollMilliseconds = 15;
const tmpfs = { type: 0x01021994, maxBytes: 2 ** 28 };

/** A name for a file that depends on all of `parts`, and shows none of them. */
export function digestOf(...parts: unknown[]): string {
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 32);
}

export function isSystemError(error: unknown): error is NodeJS.ErrnoException {
  return error instanceof Error && "syscall" in error;
}

export function freeBytes(folder: string): number {
  const { bavail, bsize } = statfsSync(folder);
  return bavail * bsize;
}

/** Whether as much again would be left, for results. A folder that lives in memory takes only small files. */
export function hasRoom(folder: string, bytes: number): boolean {
  return (
    2 * bytes <= freeBytes(folder) && (bytes <= tmpfs.maxBytes || statfsSync(folder).type !== tmpfs.type)
  );
}

/** Without a name, a file goes when its descriptor does, however the process ends. */
export function openNameless(folder: string = tmpdir()): number {
  const path = join(folder, `proxtomo-${randomUUID()}`);
  const fd = openSync(path, "wx+", 0o600);
  unlinkSync(path);
  return fd;
}

export function writeAll(fd: number, bytes: Uint8Array, offset: number): void {
  for (let done = 0; done < bytes.length; ) {
    done += writeSync(fd, bytes, done, bytes.length - done, offset + done);
  }
}

/**
 * Sees to it that some files exist in a folder that threads and processes share. Each caller makes those that
 * nobody has claimed, and waits for the rest. A file gets its name only when it is whole, so a claim merely
 * saves work: if two make the same file, either's will do.
 */
export async function makeOnce(folder: string, fillers: Map<string, Filler>): Promise<void> {
  // Not its parents: they are gone if the job was deleted.
  succeedsUnless("EEXIST", () => mkdirSync(folder));
  const missing = new Map([...fillers].map(([name, fill]) => [join(folder, name), fill]));
  const heard = new Map<string, { beat: string; at: number }>();
  while (true) {
    for (const [path, fill] of missing) {
      const claim = `${path}.claim`;
      if (existsSync(path)) {
        missing.delete(path);
      } else if (succeedsUnless("EEXIST", () => writeFileSync(claim, "", { flag: "wx" }))) {
        await make(path, claim, fill);
        missing.delete(path);
      } else {
        // Hosts' clocks differ, so silence is timed by our own.
        const [beat, last] = [readBeat(claim), heard.get(claim)];
        if (beat !== last?.beat) heard.set(claim, { beat, at: performance.now() });
        else if (performance.now() - last.at > silentMilliseconds) {
          heard.delete(claim);
          rmSync(claim, { force: true });
        }
      }
    }
    if (missing.size === 0) return;
    await setTimeout(pollMilliseconds);
  }
}

async function make(path: string, claim: string, fill: Filler): Promise<void> {
  const partial = `${path}.${randomUUID()}`;
  let [fd, lastBeat]: [number | undefined, number] = [undefined, performance.now()];
  try {
    // Its maker may have finished between our look and our claim.
    if (existsSync(path)) return;
    const own = openSync(partial, "wx");
    fd = own;
    await fill((bytes, offset) => {
      writeAll(own, bytes, offset);
      if (performance.now() - lastBeat < beatMilliseconds) return;
      writeFileSync(claim, randomUUID());
      lastBeat = performance.now();
    });
    // After a power cut, a name must not stand for blocks that were never written.
    fdatasyncSync(own);
    renameSync(partial, path);
  } finally {
    if (fd !== undefined) closeSync(fd);
    for (const leftover of [partial, claim]) rmSync(leftover, { force: true });
  }
}

function readBeat(claim: string): string {
  let beat = "";
  succeedsUnless("ENOENT", () => {
    beat = readFileSync(claim, "latin1");
  });
  return beat;
}

function succeedsUnless(code: string, attempt: () => void): boolean {
  try {
    attempt();
    return true;
  } catch (error) {
    if (isSystemError(error) && error.code === code) return false;
    throw error;
  }
}
