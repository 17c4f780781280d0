// Uploads by tus 1.0, a piece at a time. A piece that breaks off goes on from the byte that the service has.
import { ApiError } from "./errors.ts";
import { fingerprintOf } from "./identity.ts";
import type { Transport } from "./transport.ts";
import type { CallOptions, InPlace, UploadOptions } from "./types.ts";
import type { SendAhead } from "./upload.ts";

const pieceBytes = 8 * 2 ** 20;
const tus = { "Tus-Resumable": "1.0.0" } as const;

/** A stream is all that every kind of file offers. */
async function* piecesOf(file: File): AsyncGenerator<Uint8Array<ArrayBuffer>> {
  const reader = file.stream().getReader();
  let rest: Uint8Array = new Uint8Array();
  try {
    for (let at = 0; at === 0 || at < file.size; at += pieceBytes) {
      const piece = new Uint8Array(Math.min(pieceBytes, file.size - at));
      for (let filled = 0; filled < piece.length; ) {
        const chunk = rest.length > 0 ? rest : (await reader.read()).value;
        if (!chunk)
          throw new Error(`${file.name} became shorter while it was sent. Send it again once it is at rest.`);
        const count = Math.min(chunk.length, piece.length - filled);
        piece.set(chunk.subarray(0, count), filled);
        [filled, rest] = [filled + count, chunk.subarray(count)];
      }
      yield piece;
    }
  } finally {
    await reader.cancel().catch(() => {});
  }
}

const headersOf = <Answer extends { response: Response }>(answer: Answer) => ({
  ...answer,
  data: answer.response.headers,
});
const offsetIn = (headers: Headers): number => Number(headers.get("Upload-Offset"));

/** The same unchanged file finds its earlier upload, even from another run of the program. */
async function begin(
  transport: Transport,
  file: File,
  start: Uint8Array,
  options: CallOptions,
): Promise<{ id: string; offset: number }> {
  const header = {
    ...tus,
    "Upload-Length": file.size,
    "Upload-Metadata": `filename ${btoa(String.fromCharCode(...new TextEncoder().encode(file.name.slice(0, 255))))}`,
    "Idempotency-Key": fingerprintOf(file, start),
  };
  const request = { params: { header }, signal: options.signal };
  const headers = await transport.send<Headers>(
    (api) => api.POST("/v1/uploads", request).then(headersOf),
    options,
  );
  return { id: headers.get("Location")?.split("/").at(-1) as string, offset: offsetIn(headers) };
}

/** Gives the offset that the upload has afterwards. */
async function append(
  transport: Transport,
  id: string,
  offset: number,
  bytes: Uint8Array<ArrayBuffer>,
  options: CallOptions,
): Promise<number> {
  const { signal } = options;
  const request = {
    params: { path: { id }, header: { ...tus, "Upload-Offset": offset } },
    headers: { "Content-Type": "application/offset+octet-stream" },
    body: bytes as never,
    bodySerializer: () => bytes,
    signal,
  };
  try {
    return offsetIn(
      await transport.send((api) => api.PATCH("/v1/uploads/{id}", request).then(headersOf), options),
    );
  } catch (error) {
    // A part of an earlier try has arrived.
    if (!(error instanceof ApiError && error.problem.code === "upload-offset-mismatch")) throw error;
    const look = { params: { path: { id }, header: tus }, signal };
    return offsetIn(
      await transport.send((api) => api.HEAD("/v1/uploads/{id}", look).then(headersOf), options),
    );
  }
}

/** Returns the source that stands for the file from then on. `onSent` is told the bytes that the service has. */
async function uploadResumably(
  transport: Transport,
  file: File,
  options: CallOptions,
  onSent: (bytes: number) => void,
): Promise<string> {
  let [upload, start] = [undefined as { id: string; offset: number } | undefined, 0];
  for await (const piece of piecesOf(file)) {
    upload ??= await begin(transport, file, piece, options);
    while (upload.offset >= start && upload.offset < start + piece.length)
      upload.offset = await append(
        transport,
        upload.id,
        upload.offset,
        piece.subarray(upload.offset - start),
        options,
      );
    onSent(upload.offset);
    if (upload.offset === file.size) return `upload:${upload.id}`;
    // The service has lost some of what it had, so the file is read again.
    if (upload.offset < start) break;
    start += piece.length;
  }
  return uploadResumably(transport, file, options, onSent);
}

/** From this size on, a scan goes by resumable uploads. Below it, sending all again costs less than their requests. */
const defaultResumableBytes = 32 * 2 ** 20;

/** Sends a large scan ahead of its request, and gives the sources that stand for its parts. A small one it leaves. */
export function sendingAhead(transport: Transport, options: UploadOptions): SendAhead {
  return async (files) => {
    const total = files.reduce((sum, [, { size }]) => sum + size, 0);
    if (total < (options.resumableBytes ?? defaultResumableBytes)) return undefined;
    const sources: Partial<InPlace["sources"]> = {};
    let before = 0;
    for (const [part, file] of files) {
      sources[part] = await uploadResumably(transport, file, options, (bytes) =>
        options.onUpload?.(before + bytes, total),
      );
      before += file.size;
    }
    return sources as InPlace["sources"];
  };
}
