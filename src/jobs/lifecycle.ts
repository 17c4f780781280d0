import type { Logger } from "pino";
import type { WebhookEvent } from "../contract/job.ts";
import type { Deployment } from "./deployment.ts";
import { describeJob } from "./describe.ts";
import type { JobRecord, Outcome } from "./store/job-folder.ts";
import type { JobStore } from "./store/store.ts";

/** A log whose lines name the job and the request that submitted it. */
export function jobLog(log: Logger, job: JobRecord): Logger {
  return log.child({ jobId: job.id, reqId: job.requestId });
}

/** Puts the webhook of a job that has ended into the outbox, if it asked for one. */
export async function announceEnd(store: JobStore, { id, owner, params }: JobRecord): Promise<void> {
  const url = params.job?.notify;
  if (!url) return;
  const stored = await store.read(id);
  if (!stored?.outcome) return;
  const { state, finishedAt: timestamp } = stored.outcome;
  const event: WebhookEvent = { type: `job.${state}`, timestamp, data: await describeJob(store, stored) };
  await store.outbox.post("webhook", id, { url, owner, body: JSON.stringify(event) });
}

/** Gives the job its outcome, unless it has one, and tells those who follow it. */
export async function endJob(
  { store, queue, log }: Deployment,
  job: JobRecord,
  outcome: Outcome,
): Promise<void> {
  if (!(await store.finish(job, outcome, () => announceEnd(store, job)))) return;
  const seconds = (Date.now() - Date.parse(job.createdAt)) / 1000;
  queue.publish({ type: "finished", jobId: job.id, state: outcome.state, seconds });
  const code = outcome.state === "failed" ? outcome.error.code : undefined;
  jobLog(log, job).info({ seconds, code }, `job ${outcome.state}`);
}
