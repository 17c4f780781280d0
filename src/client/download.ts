import { pauseAfter, sleep } from "./backoff.ts";
import type { Transport } from "./transport.ts";
import type { CallOptions, ImageFile, ImageQuery } from "./types.ts";

function fileNameIn(disposition: string): string {
  const encoded = /filename\*=UTF-8''([^;]+)/i.exec(disposition)?.[1];
  if (encoded) return decodeURIComponent(encoded);
  const [, quoted, bare] = /filename=(?:"([^"]*)"|([^;]+))/.exec(disposition) ?? [];
  return quoted ?? bare ?? "";
}

/** Starts a download. If it breaks off, it goes on from where it was, as long as the file is the same. */
export async function downloadImage(
  transport: Transport,
  id: string,
  query: ImageQuery,
  options: CallOptions,
): Promise<ImageFile> {
  const { signal, retries = transport.retries } = options;
  const get = (headers?: Record<string, string>): Promise<Response> =>
    transport.send(async (api) => {
      const request = { params: { path: { id }, query }, headers, signal, parseAs: "stream" } as const;
      const answer = await api.GET("/v1/jobs/{id}/image", request);
      return { ...answer, data: answer.response };
    }, options);
  const readerOf = ({ body }: Response) => (body ?? new Blob().stream()).getReader();

  const response = await get();
  const etag = response.headers.get("ETag");
  let reader = readerOf(response);
  let received = 0;
  async function next(): Promise<Uint8Array | undefined> {
    for (let breaks = 0; ; breaks++) {
      try {
        return (await reader.read()).value;
      } catch (error) {
        const failure = transport.broken(error, signal);
        if (!etag || breaks >= retries) throw failure;
        await sleep(pauseAfter(breaks), signal);
        const rest = await get({ Range: `bytes=${received}-`, "If-Range": etag });
        reader = readerOf(rest);
        if (rest.status === 206) continue;
        await reader.cancel();
        throw failure;
      }
    }
  }
  const stream = new ReadableStream<Uint8Array>({
    async pull(controller) {
      const chunk = await next();
      if (!chunk) return controller.close();
      received += chunk.length;
      controller.enqueue(chunk);
    },
    cancel: (reason) => reader.cancel(reason),
  });
  const name = fileNameIn(response.headers.get("Content-Disposition") ?? "");
  return { name, bytes: Number(response.headers.get("Content-Length")), etag, stream };
}
