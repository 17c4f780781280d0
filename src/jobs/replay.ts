// Whether a request with an Idempotency-Key is the one that made a job.
import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { stat } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import type { SentScan } from "./sent-scan.ts";
import { heldParts, type JobFolder, type JobRecord, partsOf } from "./store/job-folder.ts";

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

async function sameContent(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([stat(a), stat(b)]);
  if (first.ino === second.ino) return true;
  return first.size === second.size && (await digestOf(a)) === (await digestOf(b));
}

/** Stored values went through JSON, which turns −0 into 0 and drops what is undefined. */
export const isSameJson = (a: unknown, b: unknown): boolean =>
  isDeepStrictEqual(JSON.parse(JSON.stringify([a])), JSON.parse(JSON.stringify([b])));

/** Named parts are compared by their names, and files by their content. */
export async function isRepeat(
  job: JobRecord,
  folder: JobFolder,
  sent: SentScan,
  draft: JobFolder,
): Promise<boolean> {
  const parts = partsOf({ ...sent.files, ...sent.named }).sort();
  if (
    !isSameJson(sent.params, job.sent ?? job.params) ||
    !isDeepStrictEqual(parts, partsOf(job.files).sort())
  )
    return false;
  for (const part of parts) {
    const isSame = sent.files[part]
      ? heldParts(job).includes(part) && (await sameContent(folder.input(part), draft.input(part)))
      : sent.named[part] === job.files[part]?.path;
    if (!isSame) return false;
  }
  return true;
}
