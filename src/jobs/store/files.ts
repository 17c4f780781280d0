import { randomUUID } from "node:crypto";
import { readFile } from "node:fs";
import { link, mkdir, open, readdir, rename, rm, unlink, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { ProblemError } from "../../contract/problem.ts";

export function hasCode(error: unknown, ...codes: string[]): boolean {
  return codes.includes((error as NodeJS.ErrnoException | undefined)?.code ?? "");
}

/** A stored slice that is missing, or fails its checks. */
export class DamagedSlice extends Error {
  constructor(readonly slice: number) {
    super(`Slice ${slice} is damaged`);
  }
}

export function storageFull(): ProblemError {
  return new ProblemError(
    507,
    "storage-full",
    "The service's disk is full, or the rest of it is kept for accepted jobs. Delete jobs that you no longer need, or try again once there is room.",
  );
}

export const isOutOfRoom = (error: unknown): boolean => hasCode(error, "ENOSPC", "EDQUOT", "EFBIG");

/** The problem behind an error, if it is one that a user can act on. */
export function knownProblem(error: unknown): ProblemError | undefined {
  if (error instanceof ProblemError) return error;
  return isOutOfRoom(error) ? storageFull() : undefined;
}

/** Any process may delete a job at any moment, so a missing file is an answer rather than a fault. */
export async function ifPresent<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (hasCode(error, "ENOENT")) return undefined;
    throw error;
  }
}

export async function namesIn(directory: string): Promise<string[]> {
  return (await ifPresent(readdir(directory))) ?? [];
}

// For small files the callback version costs half of what the one in fs/promises does.
const readSmallFile = promisify(readFile);

export function readText(path: string): Promise<string | undefined> {
  return ifPresent(readSmallFile(path, "utf8"));
}

export async function readJson<T>(path: string): Promise<T | undefined> {
  const text = await readText(path);
  return text === undefined ? undefined : JSON.parse(text);
}

/** Makes a folder and its parents. On a full disk, Node's own recursive mkdir reports ENOENT in place of ENOSPC. */
export async function makeFolder(path: string): Promise<void> {
  try {
    await mkdir(path);
  } catch (error) {
    if (hasCode(error, "EEXIST")) return;
    if (!hasCode(error, "ENOENT")) throw error;
    await makeFolder(dirname(path));
    await makeFolder(path);
  }
}

export function removeFile(path: string): Promise<void> {
  return ifPresent(unlink(path));
}

export function removeTree(path: string): Promise<void> {
  // A thread that is being stopped may still add a file, which a second pass removes.
  return rm(path, { recursive: true, force: true, maxRetries: 3 });
}

/** Makes a file's content, or a directory's names, survive a power failure. */
export async function flush(path: string): Promise<void> {
  const handle = await open(path, "r");
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Replaces a file's content at once, so that a crash leaves the old or the new. */
export async function replaceFile(path: string, content: string, scratch: string): Promise<void> {
  const draft = join(scratch, randomUUID());
  try {
    await writeFile(draft, content, { flush: true });
    await rename(draft, path);
    await flush(dirname(path));
  } finally {
    await removeFile(draft);
  }
}

/**
 * Gives `path` its whole content at once, unless it exists; says whether this writer was the first.
 * Unlike rename(2), link(2) never replaces a file. That is all the fencing the store needs: a worker that
 * was given up for dead can neither change a result nor undo a cancel.
 */
export async function writeOnce(
  path: string,
  content: string | Iterable<string | Uint8Array>,
  scratch: string,
): Promise<boolean> {
  const draft = join(scratch, randomUUID());
  try {
    await writeFile(draft, content, { flush: true });
    await link(draft, path);
    return true;
  } catch (error) {
    if (hasCode(error, "EEXIST")) return false;
    throw error;
  } finally {
    await removeFile(draft);
  }
}
