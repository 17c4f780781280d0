import { access, constants, open, readdir, rename, rm, stat, writeFile } from "node:fs/promises";
import { basename, dirname, extname, join, resolve } from "node:path";
import { CommandError, systemReason } from "./failure.ts";

/** The format that a file's name asks for. */
export function formatOf<Format extends string>(path: string, formats: readonly Format[]): Format {
  const ending = extname(path).slice(1).toLowerCase();
  const format = formats.find((known) => known === (ending === "tif" ? "tiff" : ending));
  if (format) return format;
  const endings = formats.map((known) => `.${known}`).join(", ");
  throw new CommandError("usage", "unknown-output-format", `The name ${path} must end in one of ${endings}.`);
}

/** Refuses, before any work, outputs that could not be written or that would replace another of the files. */
export async function checkOutputs(outputs: (string | undefined)[], inputs: string[] = []): Promise<void> {
  const taken = new Set(await Promise.all(inputs.map(identity)));
  for (const path of outputs.filter((output) => output !== undefined)) {
    const file = await identity(path);
    if (taken.has(file)) {
      throw new CommandError(
        "usage",
        "output-in-use",
        `${path} is named twice, or is one of the scan's files. Give the output its own name.`,
      );
    }
    taken.add(file);
    if ((await stat(path).catch(() => undefined))?.isFile() === false)
      throw unwritable(path, "it is not a file");
    await checkParent(path);
  }
}

/** A folder is never replaced, since it may hold anything. */
export async function checkOutputFolder(path: string): Promise<void> {
  const found = await stat(path.replace(/(?<=.)\/+$/, "")).catch(() => undefined);
  if (found && (!found.isDirectory() || (await readdir(path)).length > 0))
    throw unwritable(path, "it exists, and is not an empty folder. Remove it, or choose another name");
  await checkParent(path);
}

function checkParent(path: string): Promise<void> {
  return access(`${dirname(path)}/`, constants.W_OK).catch((error) => {
    throw unwritable(path, systemReason(error));
  });
}

/** The same for all names of one file, links included. */
async function identity(path: string): Promise<string> {
  const file = await stat(path, { bigint: true }).catch(() => undefined);
  return file ? `${file.dev}:${file.ino}` : resolve(path);
}

function unwritable(path: string, reason: string): CommandError {
  return new CommandError("output", "unwritable-output", `Cannot write ${path}: ${reason}.`);
}

export async function flushFile(path: string): Promise<void> {
  const file = await open(path, "r");
  await file.sync().finally(() => file.close());
}

/** Lends the name of a hidden file or folder beside `path`, and removes whatever is left under it. */
export async function withDraft<T>(path: string, use: (draft: string) => Promise<T>): Promise<T> {
  const draft = join(dirname(path), `.${basename(path).slice(0, 48)}.${process.pid}.part`);
  return use(draft).finally(() => rm(draft, { force: true, recursive: true }));
}

/** Lets `write` fill a draft, then renames it: `path` is complete, or as it was before. */
export function writeAtomically<T>(path: string, write: (draft: string) => Promise<T>): Promise<T> {
  return withDraft(path, async (draft) => {
    const result = await write(draft);
    await flushFile(draft);
    await rename(draft, path);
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
