import { open, stat, utimes } from "node:fs/promises";
import { join } from "node:path";
import { limitExceeded } from "../../contract/problem.ts";
import type { DataDirectory } from "./data-directory.ts";
import { ifPresent, namesIn, readJson } from "./files.ts";
import { serialize } from "./job-folder.ts";

const maxUploads = 10_000;
/** What has come is written, and so kept, in steps of this size at most. */
const stepBytes = 2 ** 19;

export interface UploadRecord {
  length: number;
  /** The file's name, and the header that it came in. */
  name: string;
  metadata?: string;
}

export interface StoredUpload extends UploadRecord {
  /** Of its bytes. The length of that file is the upload's offset. */
  path: string;
  offset: number;
  /** When it was last written or used, in milliseconds since 1970. */
  touchedAt: number;
}

export const isUploadId = (id: string): boolean => /^[0-9a-f]{32}$/.test(id);

/** Files that arrive in pieces. Each lies under its owner, so no id finds another's. */
export class UploadStore {
  constructor(private readonly directory: DataDirectory) {}

  async create(owner: string, id: string, record: UploadRecord): Promise<void> {
    if ((await namesIn(this.directory.path("uploads", owner))).length >= maxUploads)
      throw limitExceeded(`A key may have ${maxUploads} uploads. Delete some, or wait until they expire.`);
    await this.directory.publish(this.folderOf(owner, id), { "upload.json": serialize(record), bytes: "" });
  }

  async read(owner: string, id: string): Promise<StoredUpload | undefined> {
    if (!isUploadId(id)) return undefined;
    const [folder, path] = [this.folderOf(owner, id), join(this.folderOf(owner, id), "bytes")];
    const record = await readJson<UploadRecord>(join(folder, "upload.json")).catch((error) => {
      if (!(error instanceof SyntaxError)) throw error;
    });
    const stats = await ifPresent(stat(path));
    if (!record) return undefined;
    return stats && { ...record, path, offset: stats.size, touchedAt: stats.mtimeMs };
  }

  /**
   * Writes from the upload's offset on. What has come before a break is kept. Each byte goes to its own position, so a
   * request that was given up and still trickles in does no harm beside its retry, and no lock is needed.
   */
  async append({ path, offset }: StoredUpload, chunks: AsyncIterable<Uint8Array>): Promise<void> {
    const file = await open(path, "r+");
    let [at, held, heldBytes] = [offset, [] as Uint8Array[], 0];
    const write = async (): Promise<void> => {
      const bytes = Buffer.concat(held);
      [held, heldBytes] = [[], 0];
      for (let done = 0; done < bytes.length; ) {
        const { bytesWritten } = await file.write(bytes, done, bytes.length - done, at);
        [done, at] = [done + bytesWritten, at + bytesWritten];
      }
    };
    try {
      for await (const chunk of chunks) {
        held.push(chunk);
        heldBytes += chunk.length;
        if (heldBytes >= stepBytes) await write();
      }
    } finally {
      await write()
        .then(() => file.datasync())
        .finally(() => file.close());
    }
  }

  /** Starts its time to expire anew. */
  async touch({ path }: StoredUpload): Promise<void> {
    await ifPresent(utimes(path, new Date(), new Date()));
  }

  async remove(owner: string, id: string): Promise<void> {
    if (isUploadId(id)) await this.directory.discard(this.folderOf(owner, id));
  }

  /** Everyone's. One that can't be read comes without its record. */
  async *all(): AsyncGenerator<{ owner: string; id: string; upload?: StoredUpload }> {
    for (const owner of await namesIn(this.directory.path("uploads")))
      for (const id of await namesIn(this.directory.path("uploads", owner)))
        yield { owner, id, upload: await this.read(owner, id) };
  }

  private folderOf(owner: string, id: string): string {
    return this.directory.path("uploads", owner, id);
  }
}
