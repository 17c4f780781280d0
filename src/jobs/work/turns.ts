// When long work steps aside for others.
import type { JobRecord } from "../store/job-folder.ts";
import type { WorkerContext } from "./task-run.ts";

/** A job of fewer ray-pixel steps is over before it could have stepped aside. */
const longWork = 3e9;
/** Another user's job goes first if it is this many times smaller. */
const farSmaller = 10;
/** Otherwise users take turns of this length. A turn begins with reading its block again, so it can't be short. */
const turnMs = 120_000;
/** So many of the waiting tasks are looked at. */
const lookAhead = 16;

/** Trials go before volumes. A user's own volumes wait for each other, so that they finish in turn. */
function goesFirst(waiting: JobRecord, own: JobRecord, ranMs: number): boolean {
  const isOthers = waiting.owner !== own.owner;
  if (isOthers && ranMs > turnMs) return true;
  if (!!waiting.trial !== !!own.trial) return !!waiting.trial;
  return isOthers && farSmaller * waiting.estimate.work < own.estimate.work;
}

/** A waiting job that goes before this one, which has worked for so long. Only work that has begun holds any memory. */
export async function rivalOf(
  { queue, store, memory }: WorkerContext,
  own: JobRecord,
  ranMs: number,
  served: Set<string>,
): Promise<string | undefined> {
  if (own.estimate.work < longWork) return undefined;
  const jobIds = [
    ...(ranMs > 0 ? memory.waitingJobs() : []),
    ...(await queue.firstWaiting(lookAhead).catch(() => [])),
  ];
  for (const jobId of new Set(jobIds)) {
    const other =
      jobId === own.id || served.has(jobId) ? undefined : await store.read(jobId).catch(() => undefined);
    if (other && !other.outcome && goesFirst(other.job, own, ranMs)) return jobId;
  }
  return undefined;
}
