import type { BigIntStats } from "node:fs";
import { open, readdir, rename, rm, stat, statfs, truncate, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { showBytes } from "../formats/errors.ts";
import { CommandError, systemReason } from "./failure.ts";

/** The format that a file's name asks for. */
export function formatOf<Format extends string>(path: string, formats: readonly Format[]): Format {
  const ending = extname(path).slice(1).toLowerCase();
  const format = formats.find((known) => known === (ending === "tif" ? "tiff" : ending));
  if (format) return format;
  const endings = formats.map((known) => `.${known}`).join(", ");
  throw new CommandError("usage", "unknown-output-format", `The name ${path} must end in one of ${endings}.`);
}

/** Refuses a result of so many bytes if the disk, or the limit on a file's size, has no room for it. */
export async function checkRoom(draft: string, fileBytes: number, bytesInAll: number): Promise<void> {
  const { bavail, bsize, blocks } = await statfs(dirname(draft));
  // Some network file systems state no size.
  if (blocks > 0 && bavail * bsize < bytesInAll) {
    const [needed, free] = [bytesInAll, bavail * bsize].map(showBytes);
    const detail = `The output needs ${needed}, but its disk has ${free} free. Free some, write it elsewhere, or select fewer --slices.`;
    throw new CommandError("output", "unwritable-output", detail);
  }
  await writeFile(draft, "");
  await truncate(draft, fileBytes);
}

export const mayBeMeasured = async (path: string): Promise<boolean> =>
  (await import("./foreign-file.ts")).isForeignData(path);

export function existing(path: string, look = stat): Promise<BigIntStats | undefined> {
  return look(path, { bigint: true }).catch((error) => {
    if (error.code !== "ENOENT") throw unwritable(path, systemReason(error));
    return undefined;
  });
}

/** The same for all names of one file, links included. */
export async function identity(path: string): Promise<string> {
  const file = await stat(path, { bigint: true }).catch(() => undefined);
  return file ? `${file.dev}:${file.ino}` : resolve(path);
}

export function unwritable(path: string, reason: string): CommandError {
  return new CommandError("output", "unwritable-output", `Cannot write ${path}: ${reason}.`);
}

export async function flushFile(path: string): Promise<void> {
  const file = await open(path, "r");
  await file.sync().finally(() => file.close());
}

/** A step after the work has failed. The work is not lost with it. */
export class Unplaced extends CommandError {
  constructor(
    readonly kept: string,
    cause: unknown,
  ) {
    const reason = systemReason(cause).replace(/\.$/, "");
    super(
      "output",
      "unwritable-output",
      `The output could not be put in place (${reason}). The finished result is kept as ${kept}.`,
    );
  }
}

/**
 * Lends a hidden name on the disk that `path` is on, and removes whatever is left under it, except a result that
 * could not be put in place. It lies beside `path`, or within it if that is a folder, which may be a mount point.
 */
export async function withDraft<T>(
  path: string,
  use: (draft: string) => Promise<T>,
  ending = "part",
): Promise<T> {
  const folder = (await existing(path))?.isDirectory() ? path : dirname(path);
  // A container's processes have the same number in each run, and an earlier one may have kept its draft.
  const unique = crypto.randomUUID().slice(0, 8);
  const draft = join(folder, `.${basename(resolve(path)).slice(0, 48)}.${unique}.${ending}`);
  let isKept = false;
  try {
    return await use(draft);
  } catch (error) {
    isKept = error instanceof Unplaced && error.kept === draft;
    throw error;
  } finally {
    if (!isKept) await rm(draft, { force: true, recursive: true });
  }
}

/** A folder that exists stays the same folder, so that a shell, a link or a mount that holds it sees the files. */
async function moveInto(draft: string, folder: string): Promise<void> {
  const names = await readdir(draft);
  const present = new Set(await readdir(folder));
  const clash = names.find((name) => present.has(name));
  if (clash) throw new Error(`${join(folder, clash)} has appeared meanwhile`);
  const moved: string[] = [];
  try {
    for (const name of names)
      await rename(join(draft, name), join(folder, name)).then(() => moved.push(name));
  } catch (error) {
    for (const name of moved) await rename(join(folder, name), join(draft, name));
    throw error;
  }
}

/** Lets `write` fill a draft, then renames it: `path` is complete, or as it was before. */
export function writeAtomically<T>(path: string, write: (draft: string) => Promise<T>): Promise<T> {
  return withDraft(path, async (draft) => {
    const checked = await identity(path);
    const result = await write(draft);
    try {
      await flushFile(draft);
      const [made, found] = [await stat(draft), await existing(path)];
      if (found?.isFile() && (await identity(path)) !== checked && (await mayBeMeasured(path)))
        throw new Error(`${path} has appeared meanwhile`);
      await (made.isDirectory() && found ? moveInto(draft, path) : rename(draft, path));
    } catch (error) {
      throw (await existing(draft)) ? new Unplaced(draft, error) : error;
    }
    return result;
  }).catch((error) => {
    throw error instanceof Error && "syscall" in error ? unwritable(path, systemReason(error)) : error;
  });
}

export function saveFile(path: string, ...pieces: (string | Uint8Array)[]): Promise<void> {
  return writeAtomically(path, (draft) => writeFile(draft, pieces));
}

export function saveJson(path: string, value: unknown): Promise<void> {
  return saveFile(path, `${JSON.stringify(value, null, 2)}\n`);
}
