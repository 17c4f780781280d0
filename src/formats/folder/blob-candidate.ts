import { linkedAmong } from "../hdf5/link-names.ts";
import type { Candidate } from "./needed.ts";

async function startOf(file: Blob, length: number): Promise<Uint8Array> {
  const bytes = new Uint8Array(Math.min(length, file.size));
  const reader = file.stream().getReader();
  let count = 0;
  // What can't be read seems empty. If it is needed, that shows when it is sent.
  const next = (): Promise<Uint8Array | undefined> =>
    reader.read().then(
      ({ value }) => value,
      () => undefined,
    );
  while (count < bytes.length) {
    const chunk = (await next())?.subarray(0, bytes.length - count);
    if (!chunk) break;
    bytes.set(chunk, count);
    count += chunk.length;
  }
  await reader.cancel().catch(() => {});
  return bytes.subarray(0, count);
}

/** A file on disk or in a browser. */
export const candidateOf = (file: Blob): Candidate => ({
  size: file.size,
  start: (length) => startOf(file, length),
  linksAmong: (names, folders) => linkedAmong(names, folders, file.stream()),
});
