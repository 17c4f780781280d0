// Our readers and the HDF5 library read without yielding. So another thread asks the object store, and this one waits.
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { MessageChannel, receiveMessageOnPort, Worker } from "node:worker_threads";
import { ProblemError } from "../contract/problem.ts";
import type { ObjectAnswer, ObjectRequest, ObjectRequests } from "./reader-thread.ts";

/** Longer than the library's own tries take together. */
const patienceMs = 180_000;

let thread: Worker | undefined;

function startThread(): Worker {
  const root = dirname(createRequire(import.meta.url).resolve("proxtomo/package.json"));
  const worker = new Worker(join(root, "dist", "src", "s3", "reader-thread.js"), { execArgv: [] });
  worker.on("error", () => {}).unref();
  return worker;
}

export function noAnswer(): ProblemError {
  return new ProblemError(
    503,
    "object-store-unavailable",
    "The object store doesn't answer in time. Try again shortly.",
  );
}

export function askStore<Name extends keyof ObjectRequests>(
  name: Name,
  ...values: Parameters<ObjectRequests[Name]>
): Awaited<ReturnType<ObjectRequests[Name]>> {
  thread ??= startThread();
  const { port1, port2: port } = new MessageChannel();
  const answered = new Int32Array(new SharedArrayBuffer(4));
  thread.postMessage({ name, values, port, answered } satisfies ObjectRequest, [port]);
  Atomics.wait(answered, 0, 0, patienceMs);
  const answer: ObjectAnswer | undefined = receiveMessageOnPort(port1)?.message;
  port1.close();
  if (!answer) {
    void thread.terminate();
    thread = undefined;
    throw noAnswer();
  }
  if ("value" in answer) return answer.value as Awaited<ReturnType<ObjectRequests[Name]>>;
  throw new ProblemError(answer.problem.status, answer.problem.code, answer.problem.detail);
}
