import { randomUUID } from "node:crypto";
import { createReadStream } from "node:fs";
import {
  chmod,
  link,
  lstat,
  mkdir,
  open,
  opendir,
  readdir,
  rename,
  rm,
  stat,
  writeFile,
} from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import type { Destination } from "../contract/deliveries.ts";
import { isSystemError } from "../formats/array/work-files.ts";
import { Confines } from "../formats/tree/confine.ts";
import { isLitter } from "../formats/tree/tree.ts";
import { notAllowed, type OutputPlace, type Parcel, taken, undelivered } from "./place.ts";

/** These won't pass by themselves. A full disk, a lost mount or an I/O error may. */
const lasting: Record<string, string> = {
  EACCES: "the service's account may not write there",
  EPERM: "the service's account may not write there",
  EROFS: "the disk is read-only",
  ENOTDIR: "a part of the path is a file",
  EISDIR: "a folder has that name",
  ENAMETOOLONG: "the name is too long",
  EFBIG: "the disk takes no file of that size",
};

/** Where an absolute path lies without links, whether it exists or not. Undefined if any step leaves the confines. */
export function placeWithin(confines: Confines, path: string): string | undefined {
  const end = confines.follow(path);
  if ("path" in end) return end.path;
  const folder = end.fault === "missing" ? placeWithin(confines, dirname(path)) : undefined;
  return folder && join(folder, basename(path));
}

async function ignoring<T>(code: string, operation: Promise<T>): Promise<T | undefined> {
  return operation.catch((error) => (error.code === code ? undefined : Promise.reject(error)));
}

async function flush(path: string): Promise<void> {
  const handle = await open(path, "r");
  await handle.sync().finally(() => handle.close());
}

/** The service's umask closes its files to everyone else. A delivery is as open as its folder, but never to all writers. */
async function modeIn(folder: string): Promise<number> {
  return ((await stat(folder)).mode & 0o2775) | 0o700;
}

async function makeFolders(path: string): Promise<void> {
  const found = await ignoring("ENOENT", lstat(path));
  if (found?.isDirectory()) return;
  // A link that led nowhere when the path was followed may lead anywhere by now.
  if (found) throw Object.assign(new Error(), { code: "ENOTDIR", syscall: "mkdir" });
  await makeFolders(dirname(path));
  const mode = await modeIn(dirname(path));
  await ignoring(
    "EEXIST",
    mkdir(path).then(() => chmod(path, mode)),
  );
  await flush(dirname(path));
}

/** Files are written into a hidden draft, and get their names when they are whole. A new folder appears with all of its files. */
export class DiskPlace implements OutputPlace {
  private readonly draftName: string;

  constructor(
    private readonly destination: Destination,
    jobId: string,
  ) {
    this.draftName = `.proxtomo-${jobId}-`;
  }

  list(most: number): Promise<Map<string, number>> {
    return this.at(async (path) => {
      const found = new Map<string, number>();
      const visit = async (name: string, isFolder: boolean): Promise<void> => {
        const stats = await ignoring("ENOENT", lstat(join(path, name)));
        if (!stats) return;
        if (!isFolder || !stats.isDirectory()) found.set(name, stats.isFile() ? stats.size : Number.NaN);
        else
          for await (const entry of await opendir(join(path, name))) {
            if (found.size > most) break;
            // Zarr's own files are hidden ones.
            if (!isLitter(entry.name) || entry.name.startsWith(".z"))
              await visit(join(name, entry.name), true);
          }
      };
      await visit("", this.destination.isFolder);
      return found;
    });
  }

  read(name: string): Promise<AsyncIterable<Uint8Array>> {
    return this.at(async (path) => createReadStream(join(path, name)));
  }

  write(parcels: Parcel[]): Promise<void> {
    return this.at(async (path) => {
      const { isFolder } = this.destination;
      // A folder that exists may be a mount point, or the root itself.
      const isFilled = isFolder && !!(await ignoring("ENOENT", lstat(path)));
      const home = isFilled ? path : dirname(path);
      await makeFolders(home);
      const draft = join(home, this.draftName + randomUUID().slice(0, 8));
      try {
        const mode = (await modeIn(home)) & 0o666;
        for (const { name, content } of parcels) {
          await makeFolders(dirname(join(draft, name)));
          await writeFile(join(draft, name), content(), { flag: "wx", flush: true });
          await chmod(join(draft, name), mode);
        }
        const folders = new Set(parcels.map(({ name }) => dirname(join(draft, name))));
        for (const folder of folders) await flush(folder);
        if (isFolder && !isFilled) await this.confined(path).then((end) => rename(draft, end));
        else for (const { name } of parcels) await this.put(join(draft, name), join(path, name));
        for (const folder of isFilled ? folders : []) await flush(join(path, relative(draft, folder)));
        await flush(home);
      } finally {
        await rm(draft, { recursive: true, force: true });
      }
    });
  }

  tidy(): Promise<void> {
    return this.at(async (path, confines) => {
      for (const folder of [dirname(path), path].filter((place) => confines.holds(place)))
        for (const name of await readdir(folder).catch(() => []))
          if (name.startsWith(this.draftName)) await rm(join(folder, name), { recursive: true, force: true });
    });
  }

  /** link(2) never replaces a file. Where a disk has no hard links, a look must do. */
  private async put(draft: string, target: string): Promise<void> {
    await makeFolders(dirname(await this.confined(target)));
    if (this.destination.replace) return rename(draft, target);
    await link(draft, target).catch(async () => {
      if (await ignoring("ENOENT", lstat(target))) throw taken(this.destination);
      await rename(draft, target);
    });
  }

  /** Writing takes long, so the way is looked at again before a name is given. */
  private async confined(target: string): Promise<string> {
    const { root, closed } = this.destination;
    if (placeWithin(new Confines(root, closed), dirname(target)) === dirname(target)) return target;
    throw notAllowed(this.destination);
  }

  /** Follows the path as it is now, and words the system's errors, whose own words name paths of the server. */
  private async at<T>(use: (path: string, confines: Confines) => Promise<T>): Promise<T> {
    const { destination } = this;
    try {
      const confines = new Confines(destination.root, destination.closed);
      const path = placeWithin(confines, destination.path);
      if (!path) throw notAllowed(destination);
      return await use(path, confines);
    } catch (error) {
      if (!isSystemError(error)) throw error;
      const { code = "" } = error;
      const passing = ["ENOSPC", "EDQUOT"].includes(code)
        ? "its disk is full"
        : `its disk is not there, or fails (${code})`;
      throw undelivered(destination, code in lasting ? 422 : 503, lasting[code] ?? passing);
    }
  }
}
