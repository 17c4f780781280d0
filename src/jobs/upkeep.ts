import { v7 as timeOrderedId } from "uuid";
import { finalStates, trialHours } from "../contract/job.ts";
import { ProblemError } from "../contract/problem.ts";
import type { Deployment } from "./deployment.ts";
import { isOutage, Recovery } from "./recovery.ts";
import { holdsTrials, type IndexEntry } from "./store/job-index.ts";
import { repeat } from "./timing.ts";

const roundMs = 2000;

async function expireJob({ store, log }: Deployment, entry: IndexEntry, cutoff: number): Promise<void> {
  // A job with a damaged record may not say when it finished, so it goes by when it was accepted.
  const stored = await store.read(entry.id).catch((error) => {
    if (!(error instanceof ProblemError)) throw error;
  });
  if (stored?.outcome && Date.parse(stored.outcome.finishedAt) > cutoff) return;
  await store.remove(stored?.job ?? (await store.removable(entry.owner, entry.id)) ?? entry);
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

async function expireUploads({ store }: Deployment, cutoff: number): Promise<void> {
  for await (const { owner, id, upload } of store.uploads.all())
    if (!upload || upload.touchedAt < cutoff) await store.uploads.remove(owner, id);
}

/** Runs the chores that keep an unattended service sound, in every process. Returns how to stop them. */
export function startUpkeep(
  deployment: Deployment,
  { retentionSeconds, uploadExpirySeconds }: { retentionSeconds?: number; uploadExpirySeconds: number },
): () => Promise<void> {
  const stop = new AbortController();
  const { signal } = stop;
  const recovery = new Recovery(deployment, signal);
  const chores = [
    () => recovery.round(),
    () => deployment.store.directory.sweepScratch(),
    () => expireJobs(deployment, retentionSeconds ? Date.now() - retentionSeconds * 1000 : 0, signal),
  ];
  const report = (err: unknown): void => {
    if (!isOutage(err)) deployment.log.error({ err }, "upkeep failed, and will be tried again");
  };
  const loops = chores.map((chore) => repeat(chore, roundMs, signal, report));
  const uploadsMs = Math.min(1000 * uploadExpirySeconds, 60_000);
  loops.push(
    repeat(
      () => expireUploads(deployment, Date.now() - 1000 * uploadExpirySeconds),
      uploadsMs,
      signal,
      report,
    ),
  );
  return async () => {
    stop.abort();
    await Promise.all(loops);
    await recovery.close();
  };
}
