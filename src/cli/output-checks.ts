// All that can be known to go wrong with an output before any work is done.
import { lstat, readdir, readFile, realpath, stat, writeFile } from "node:fs/promises";
import { basename, dirname, join, resolve } from "node:path";
import { isLitter } from "../formats/tree/tree.ts";
import { CommandError, systemReason } from "./failure.ts";
import { existing, identity, mayBeMeasured, unwritable, withDraft } from "./output-file.ts";

export const forceFlag = [
  "--force",
  "Replace a TIFF, HDF5, NIfTI or NRRD file that proxtomo did not write. Never one of the scan's.",
] as const;

/** Refuses, before any work, outputs that could not be written or that would replace another of the files. */
export async function checkOutputs(
  outputs: (string | undefined)[],
  { inputs = [], force = false }: { inputs?: string[]; force?: boolean } = {},
): Promise<void> {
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
    const found = await existing(path);
    if (found?.isFile() === false || path.endsWith("/")) throw unwritable(path, "it is not a file");
    await tryDraft(path);
    if (found) await checkReplaceable(path, force);
  }
}

async function checkReplaceable(path: string, force: boolean): Promise<void> {
  const [file, folder] = [await lstat(path), await stat(dirname(path))];
  const isSticky = (folder.mode & 0o1000) !== 0;
  if (isSticky && ![0, file.uid, folder.uid].includes(process.geteuid?.() ?? 0))
    throw unwritable(path, "it belongs to another user. Choose another name");
  if (await isMounted(path))
    throw unwritable(path, "it is a mount point, which can't be replaced. Mount its folder instead");
  if (force || !(await mayBeMeasured(path))) return;
  const detail = `${path} is a TIFF, HDF5, NIfTI or NRRD file that proxtomo did not write. Choose another name, or replace it with --force.`;
  throw new CommandError("output", "output-exists", detail);
}

/** A folder is never replaced, since it may hold anything. Hidden files and a disk's lost+found don't count. */
export async function checkOutputFolder(path: string): Promise<void> {
  const plain = resolve(path);
  if (await existing(plain, lstat)) {
    const names = await readdir(plain).catch(() => undefined);
    // Zarr's own files are hidden ones.
    if (!names?.every((name) => isLitter(name) && !name.startsWith(".z")))
      throw unwritable(path, "it exists, and is not an empty folder. Remove it, or choose another name");
  }
  await tryDraft(path);
}

/** Permissions alone don't tell whether a folder takes a new file: it may be full, or a server may refuse. */
function tryDraft(path: string): Promise<void> {
  return withDraft(path, (draft) => writeFile(draft, "")).catch((error) => {
    throw unwritable(path, systemReason(error));
  });
}

/** A container may be given a single file. Linux lists it among the mounts, with octal escapes for white space. */
async function isMounted(path: string): Promise<boolean> {
  const real = join(await realpath(dirname(path)), basename(path));
  const listed = real.replace(/[ \t\n\\]/g, (sign) => `\\${sign.charCodeAt(0).toString(8).padStart(3, "0")}`);
  const mounts = await readFile("/proc/self/mounts", "utf8").catch(() => "");
  return mounts.split("\n").some((line) => line.split(" ")[1] === listed);
}
