// When long work steps aside for others.
import { longWork, taskOf } from "../queue/task-of.ts";
import type { JobRecord } from "../store/job-folder.ts";
import type { WorkerContext } from "./task-run.ts";

/** Another user's job goes first if it is this many times smaller. */
const farSmaller = 10;
/** Otherwise users take turns of this length. A turn begins with reading its block again, so it can't be short. */
const turnMs = 120_000;
/** So many of the waiting lanes are looked at. */
const lookAhead = 16;

/** An earlier tier goes first. Within one, a user's own jobs wait for each other, so that they finish in turn. */
function goesFirst(waiting: JobRecord, own: JobRecord, ranMs: number): boolean {
  const ahead = taskOf(own).tier - taskOf(waiting).tier;
  if (ahead !== 0 || waiting.owner === own.owner) return ahead > 0;
  return ranMs > turnMs || farSmaller * waiting.estimate.work < own.estimate.work;
}

/** A waiting job that goes before this one, which has worked for so long. */
export async function rivalOf(
  { queue, store, memory }: WorkerContext,
  own: JobRecord,
  ranMs: number,
  served: Set<string>,
): Promise<string | undefined> {
  if (own.estimate.work < longWork) return undefined;
  const jobIds = [...memory.waitingJobs(), ...(await queue.firstWaiting(lookAhead).catch(() => []))];
  for (const jobId of new Set(jobIds)) {
    const other =
      jobId === own.id || served.has(jobId) ? undefined : await store.read(jobId).catch(() => undefined);
    if (other && !other.outcome && goesFirst(other.job, own, ranMs)) return jobId;
  }
  return undefined;
}
