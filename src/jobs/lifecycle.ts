import type { Logger } from "pino";
import type { Deployment } from "./deployment.ts";
import type { JobRecord, Outcome } from "./store/job-folder.ts";

/** A log whose lines name the job and the request that submitted it. */
export function jobLog(log: Logger, job: JobRecord): Logger {
  return log.child({ jobId: job.id, reqId: job.requestId });
}

/** Gives the job its outcome, unless it has one, and tells those who follow it. */
export async function endJob(
  { store, queue, log }: Deployment,
  job: JobRecord,
  outcome: Outcome,
): Promise<void> {
  if (!(await store.finish(job, outcome))) return;
  const seconds = (Date.now() - Date.parse(job.createdAt)) / 1000;
  queue.publish({ type: "finished", jobId: job.id, state: outcome.state, seconds });
  const code = outcome.state === "failed" ? outcome.error.code : undefined;
  jobLog(log, job).info({ seconds, code }, `job ${outcome.state}`);
}
