import { v7 as timeOrderedId } from "uuid";
import { finalStates, trialHours, unfinishedStates } from "../contract/job.ts";
import { ProblemError } from "../contract/problem.ts";
import type { Deployment } from "./deployment.ts";
import { holdsTrials, type IndexEntry } from "./store/job-index.ts";
import { repeat } from "./timing.ts";

const roundMs = 2000;
/** An index entry precedes its job by a moment. One that is alone for this long lost its process. */
const orphanedAfterMs = 10 * 60_000;

async function recoverJob({ store, queue }: Deployment, entry: IndexEntry): Promise<void> {
  const stored = await store.read(entry.id);
  if (stored?.outcome) return store.settle(entry, stored.outcome.state);
  if (stored) return queue.add({ jobId: entry.id, slab: 0 });
  const since = (await store.index.queuedSince(entry)) ?? 0;
  if (Date.now() - since > orphanedAfterMs) await store.index.remove(entry);
}

/**
 * Queues every unfinished job that the queue doesn't know. This one rule mends a restart, a Redis that
 * came back empty, a crash between storing and queueing, and a disk that was full.
 */
export async function recoverJobs(deployment: Deployment, signal: AbortSignal): Promise<void> {
  const entries: IndexEntry[] = [];
  for (const state of unfinishedStates) entries.push(...(await deployment.store.index.entries(state)));
  if (entries.length === 0) return;
  const known = await deployment.queue.jobsWithTasks();
  const forgotten = entries.filter(({ id }) => !known.has(id)).sort((a, b) => (a.id < b.id ? -1 : 1));
  for (const entry of forgotten) {
    if (signal.aborted) return;
    await recoverJob(deployment, entry).catch((err) => {
      if (isOutage(err)) throw err;
      deployment.log.error({ err, jobId: entry.id }, "the job can't be recovered");
    });
  }
}

async function expireJob({ store, log }: Deployment, entry: IndexEntry, cutoff: number): Promise<void> {
  const stored = await store.read(entry.id);
  if (stored?.outcome && Date.parse(stored.outcome.finishedAt) > cutoff) return;
  await store.remove(stored?.job ?? entry);
  log.info({ jobId: entry.id }, "job expired");
}

/** Deletes the jobs that finished before `jobCutoff`, in milliseconds since 1970, and trials that have had their time. */
export async function expireJobs(
  deployment: Deployment,
  jobCutoff: number,
  signal: AbortSignal,
): Promise<void> {
  const { index } = deployment.store;
  const trialCutoff = Math.max(jobCutoff, Date.now() - trialHours * 3_600_000);
  for (const state of finalStates) {
    for (const owner of await index.owners(state)) {
      const cutoff = holdsTrials(owner) ? trialCutoff : jobCutoff;
      if (cutoff <= 0) continue;
      const acceptedBefore = timeOrderedId({ msecs: Math.ceil(cutoff) });
      for await (const id of index.ids(owner, state, acceptedBefore)) {
        if (signal.aborted) return;
        await expireJob(deployment, { id, owner }, cutoff).catch((err) => {
          deployment.log.error({ err, jobId: id }, "the job can't be expired");
        });
      }
    }
  }
}

/** The queue reports its outages itself, once. */
function isOutage(error: unknown): boolean {
  return error instanceof ProblemError && error.problem.code === "queue-unavailable";
}

/** Runs the chores that keep an unattended service sound, in every process. Returns how to stop them. */
export function startUpkeep(deployment: Deployment, retentionSeconds?: number): () => Promise<void> {
  const stop = new AbortController();
  const { signal } = stop;
  const chores = [
    () => recoverJobs(deployment, signal),
    () => deployment.store.directory.sweepScratch(),
    () => expireJobs(deployment, retentionSeconds ? Date.now() - retentionSeconds * 1000 : 0, signal),
  ];
  const report = (err: unknown): void => {
    if (!isOutage(err)) deployment.log.error({ err }, "upkeep failed, and will be tried again");
  };
  const loops = chores.map((chore) => repeat(chore, roundMs, signal, report));
  return async () => {
    stop.abort();
    await Promise.all(loops);
  };
}
