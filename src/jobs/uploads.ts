import { createHash, randomUUID } from "node:crypto";
import { link } from "node:fs/promises";
import type { PartName } from "../contract/arrays.ts";
import type { UploadedFile } from "../contract/job.ts";
import { limitExceeded, ProblemError } from "../contract/problem.ts";
import { uploadNamedBy } from "../contract/sources.ts";
import type { Room } from "./room.ts";
import { ifPresent } from "./store/files.ts";
import type { StoredUpload, UploadRecord, UploadStore } from "./store/uploads.ts";

export interface UploadOptions {
  maxUploadBytes: number;
  /** An upload is removed this long after it was last written or used. */
  uploadExpirySeconds: number;
}

export function uploadTooLarge(maxBytes: number): ProblemError {
  return limitExceeded(
    `The upload is larger than ${maxBytes} bytes (PROXTOMO_MAX_UPLOAD_BYTES). Send fewer slices at a time.`,
  );
}

const noUpload =
  "it has expired, was deleted, belongs to another API key, or never was. Upload the file again.";

/** Resumable uploads as their owners see them. */
export class Uploads {
  constructor(
    private readonly store: UploadStore,
    private readonly room: Room,
    readonly options: UploadOptions,
  ) {}

  /** With a key, the same request finds the upload that it made before, so a client need remember nothing to go on. */
  async create(owner: string, record: UploadRecord, idempotencyKey: string = randomUUID()): Promise<string> {
    if (record.length > this.options.maxUploadBytes) throw uploadTooLarge(this.options.maxUploadBytes);
    const id = createHash("sha256")
      .update(JSON.stringify([owner, idempotencyKey, record]))
      .digest("hex")
      .slice(0, 32);
    const earlier = await this.store.read(owner, id);
    if (earlier) await this.store.touch(earlier);
    else await this.room.admitting(record.length, () => this.store.create(owner, id, record));
    return id;
  }

  async find(owner: string, id: string): Promise<StoredUpload> {
    const upload = await this.live(owner, id);
    if (upload) return upload;
    throw new ProblemError(404, "upload-not-found", `There is no upload with this id: ${noUpload}`);
  }

  expiryOf({ touchedAt }: StoredUpload): Date {
    return new Date(touchedAt + 1000 * this.options.uploadExpirySeconds);
  }

  /** `announced` is the length of the body, or 0 if that is not known. */
  async append(
    upload: StoredUpload,
    offset: number,
    announced: number,
    body: AsyncIterable<Uint8Array>,
  ): Promise<void> {
    if (offset !== upload.offset) {
      const detail = `The upload has ${upload.offset} bytes, but Upload-Offset is ${offset}. Go on from ${upload.offset}.`;
      throw new ProblemError(409, "upload-offset-mismatch", detail);
    }
    const requireFit = (bytes: number): void => {
      if (offset + bytes > upload.length)
        throw limitExceeded(
          `The body reaches past the Upload-Length of ${upload.length} bytes. Begin a new upload.`,
        );
    };
    async function* counted(): AsyncGenerator<Uint8Array> {
      let bytes = 0;
      for await (const chunk of body) {
        bytes += chunk.length;
        requireFit(bytes);
        yield chunk;
      }
    }
    requireFit(announced);
    await this.store.append(upload, counted());
  }

  async remove(owner: string, id: string): Promise<void> {
    await this.find(owner, id);
    await this.store.remove(owner, id);
  }

  /** Gives a finished upload a second name, which outlives it. */
  async adopt(owner: string, part: PartName, source: string, target: string): Promise<UploadedFile> {
    const upload = await this.live(owner, uploadNamedBy(source) as string);
    if (upload && upload.offset < upload.length) {
      const detail = `sources.${part} names an upload that has ${upload.offset} of its ${upload.length} bytes. Send the rest first.`;
      throw new ProblemError(409, "upload-not-finished", detail);
    }
    if (!upload || !(await ifPresent(link(upload.path, target).then(() => true))))
      throw new ProblemError(422, "source-not-found", `sources.${part} names no upload: ${noUpload}`);
    await this.store.touch(upload);
    return { name: upload.name, bytes: upload.length, path: source };
  }

  private async live(owner: string, id: string): Promise<StoredUpload | undefined> {
    const upload = await this.store.read(owner, id);
    return upload && this.expiryOf(upload) > new Date() ? upload : undefined;
  }
}
