import { randomUUID } from "node:crypto";
import { mkdir, rename, stat, statfs, utimes, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { deniedModes, restrict } from "./access.ts";
import {
  flush,
  hasCode,
  ifPresent,
  isOutOfRoom,
  makeFolder,
  namesIn,
  readJson,
  removeTree,
  replaceFile,
  storageFull,
  writeOnce,
} from "./files.ts";
import { isReadable, storeVersion } from "./job-folder.ts";
import { type Lock, type LockMode, takeLock } from "./lock.ts";

/** Every process touches its scratch folder every few seconds; what is this old has lost its process. */
const abandonedAfterMs = 60_000;

const folders = ["jobs", "index/queued", "index/running", "idempotency", "scratch", "locks"];
/** These are made when they are first needed, so that an older store on a full disk still opens. */
const laterFolders = ["outbox", "recipes", "uploads"];
const ownNames = ["store.json", ...laterFolders, ...new Set(folders.map((folder) => folder.split("/")[0]))];

interface Identity {
  version: number;
  id: string;
}

export interface DataDirectoryOptions {
  path: string;
  lock: LockMode;
  minFreeBytes: number;
  shareWithGroup?: boolean;
}

/**
 * Marks an older store as being of this version, so that older releases refuse it from now on. That is one
 * rename, which a crash leaves done or undone, and which processes that start together may each do.
 */
async function upgrade(root: string, { id }: Identity): Promise<void> {
  try {
    await replaceFile(
      join(root, "store.json"),
      JSON.stringify({ version: storeVersion, id }),
      join(root, "scratch"),
    );
  } catch (error) {
    // A full disk must allow a start. Until the next one, the records' own versions keep older releases off.
    if (!isOutOfRoom(error)) throw error;
  }
}

/** Makes the folders, and closes them to other users. That closes all within them, whichever release wrote it. */
async function layOut({ path, shareWithGroup }: DataDirectoryOptions): Promise<void> {
  const mode = 0o777 & ~deniedModes(shareWithGroup);
  await mkdir(path, { recursive: true, mode });
  // The directory itself may hold other things, or be a volume that belongs to root. Then it stays as it is.
  if ((await namesIn(path)).every((name) => ownNames.includes(name)))
    await restrict(path, shareWithGroup).catch(() => {});
  for (const folder of folders) await mkdir(join(path, folder), { recursive: true, mode });
  for (const name of ownNames) await ifPresent(restrict(join(path, name), shareWithGroup));
}

/** The data directory as a volume: who may use it, how much room it has, and this process's scratch space. */
export class DataDirectory {
  /** Where files and folders stay for a moment, on their way into the store or out of it. */
  readonly scratch: string;
  /** For uploads and running slabs, which take longer. It is made on demand, so a full disk allows a start. */
  private readonly ownScratch: string;

  private constructor(
    private readonly options: DataDirectoryOptions,
    /** Tells this store from others that use the same Redis. */
    readonly id: string,
    private readonly lock: Lock,
  ) {
    this.scratch = this.path("scratch");
    this.ownScratch = join(this.scratch, randomUUID());
  }

  static async open(options: DataDirectoryOptions): Promise<DataDirectory> {
    const { path, lock } = options;
    const identityPath = join(path, "store.json");
    const known = await readJson<Identity>(identityPath);
    if (known && !isReadable(known.version)) {
      throw new Error(
        `it has format ${known.version}, and this release reads formats up to ${storeVersion}. Upgrade proxtomo`,
      );
    }
    await layOut(options);
    const held = await takeLock(join(path, "locks"), lock);
    if (!held) {
      throw new Error(
        "it is in use by another proxtomo process. Stop that one, choose another directory, " +
          "or run one release with the same REDIS_URL in both, so that they share the work",
      );
    }

    const scratch = join(path, "scratch");
    if (lock === "exclusive")
      for (const name of await namesIn(scratch)) await removeTree(join(scratch, name));
    if (!known) {
      await writeOnce(identityPath, JSON.stringify({ version: storeVersion, id: randomUUID() }), scratch);
      await Promise.all([flush(path), flush(join(path, "index"))]);
    }
    const identity = (await readJson<Identity>(identityPath)) as Identity;
    if (identity.version < storeVersion) await upgrade(path, identity);
    return new DataDirectory(options, identity.id, held);
  }

  path(...names: string[]): string {
    return join(this.options.path, ...names);
  }

  /** All that the store keeps in the directory. */
  get contents(): string[] {
    return ownNames.map((name) => this.path(name));
  }

  /** Lends an empty folder. Whatever is still there afterwards is removed. */
  async withScratch<T>(use: (folder: string) => Promise<T>): Promise<T> {
    const folder = join(this.ownScratch, randomUUID());
    await makeFolder(folder);
    try {
      return await use(folder);
    } finally {
      await removeTree(folder);
    }
  }

  /** Makes a folder with these files, so that others see all of it or nothing. Says whether it was not there yet. */
  publish(folder: string, files: Record<string, string>): Promise<boolean> {
    return this.withScratch(async (draft) => {
      for (const [name, text] of Object.entries(files))
        await writeFile(join(draft, name), text, { flush: true });
      await Promise.all([flush(draft), makeFolder(dirname(folder))]);
      try {
        await rename(draft, folder);
      } catch (error) {
        if (hasCode(error, "ENOTEMPTY", "EEXIST")) return false;
        throw error;
      }
      await flush(dirname(folder));
      return true;
    });
  }

  /** Removes a folder so that others see all of it or nothing. A full disk may refuse the rename, and then it just goes. */
  async discard(folder: string): Promise<void> {
    const rubbish = join(this.scratch, randomUUID());
    await ifPresent(rename(folder, rubbish)).catch((error) => {
      if (!isOutOfRoom(error)) throw error;
      return removeTree(folder);
    });
    await removeTree(rubbish);
  }

  async freeBytes(): Promise<number> {
    const { bavail, bsize } = await statfs(this.options.path);
    return bavail * bsize;
  }

  async hasRoom(bytes: number): Promise<boolean> {
    return (await this.freeBytes()) - bytes >= this.options.minFreeBytes;
  }

  /** For an accepted job, which may use the room that is kept for it. Requests ask `Room`. */
  async requireRoom(bytes: number): Promise<void> {
    if (!(await this.hasRoom(bytes))) throw storageFull();
  }

  /** Shows that this process lives, and removes what dead ones left. */
  async sweepScratch(): Promise<void> {
    const now = new Date();
    await ifPresent(utimes(this.ownScratch, now, now));
    for (const name of await namesIn(this.scratch)) {
      const folder = join(this.scratch, name);
      const touched = (await ifPresent(stat(folder)))?.mtimeMs;
      if (touched !== undefined && now.getTime() - touched > abandonedAfterMs) await this.discard(folder);
    }
  }

  async close(): Promise<void> {
    await removeTree(this.ownScratch);
    await this.lock.release();
  }
}
