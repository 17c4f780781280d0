// The thread that asks the object store for a reader that waits: see `blocking.ts`.
import { type MessagePort, parentPort } from "node:worker_threads";
import { GetObjectCommand } from "@aws-sdk/client-s3";
import type { Span } from "../contract/arrays.ts";
import { type Problem, ProblemError } from "../contract/problem.ts";
import type { ObjectAddress } from "./address.ts";
import { causeOf, headObject, isRefusal, listObjects, s3, statusOf, storeUnavailable } from "./client.ts";

/** Undefined if the object is gone, or is no longer the one with this ETag. */
async function read(
  { bucket, key }: ObjectAddress,
  etag: string,
  { start, stop }: Span,
): Promise<Uint8Array | undefined> {
  try {
    const wanted = { Bucket: bucket, Key: key, IfMatch: etag, Range: `bytes=${start}-${stop - 1}` };
    const { Body, ETag } = await s3.send(new GetObjectCommand(wanted));
    const bytes = await Body?.transformToByteArray();
    // Not every server heeds the condition.
    if (ETag?.replaceAll('"', "") !== etag.replaceAll('"', "")) return undefined;
    if (bytes?.length !== stop - start)
      throw Object.assign(new Error(), { code: "an answer of another length" });
    return bytes;
  } catch (error) {
    if ([404, 412, 416].includes(statusOf(error) ?? 0)) return undefined;
    throw error;
  }
}

const requests = { head: headObject, list: listObjects, read };
export type ObjectRequests = typeof requests;

export interface ObjectRequest {
  name: keyof ObjectRequests;
  values: unknown[];
  /** For the answer, and the flag that says that it is there. */
  port: MessagePort;
  answered: Int32Array;
}

export type ObjectAnswer = { value: unknown } | { problem: Problem };

function problemOf(error: unknown): ProblemError {
  if (!isRefusal(error)) return storeUnavailable(error);
  const detail = `The object store refuses to read the source (${causeOf(error)}). Check the bucket, and the rights of the service's keys.`;
  return new ProblemError(422, statusOf(error) === 404 ? "source-not-found" : "source-unreadable", detail);
}

parentPort?.on("message", async ({ name, values, port, answered }: ObjectRequest) => {
  const answer: ObjectAnswer = await (
    Reflect.apply(requests[name], undefined, values) as Promise<unknown>
  ).then(
    (value) => ({ value }),
    (error) => ({ problem: problemOf(error).problem }),
  );
  port.postMessage(answer);
  Atomics.store(answered, 0, 1);
  Atomics.notify(answered, 0);
});
