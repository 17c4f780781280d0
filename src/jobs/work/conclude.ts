// What becomes of a job once all of its slices are stored.
import type { Plan } from "../../contract/plan.ts";
import { clippingWarnings, reviewWarnings } from "../../contract/review.ts";
import type { StackSummary } from "../../contract/tasks.ts";
import { requireSound, verdictOn } from "../../contract/verdict.ts";
import type { Deployment } from "../deployment.ts";
import { endJob } from "../lifecycle.ts";
import { removeFile } from "../store/files.ts";
import { type JobRecord, type JobReview, nameOf } from "../store/job-folder.ts";

export async function succeed(deployment: Deployment, job: JobRecord, review: JobReview): Promise<void> {
  const { store } = deployment;
  const { kernel, window, range, warnings } = review;
  await endJob(deployment, job, { state: "succeeded", kernel, window, range, warnings });
  if ((await store.read(job.id))?.outcome?.state === "succeeded")
    await removeFile(store.folder(job.id).sketch);
}

/** The job succeeds, is failed for a doubt by the error that this throws, or goes on to be delivered. */
export async function conclude(
  deployment: Deployment,
  job: JobRecord,
  plan: Plan,
  summary: StackSummary,
): Promise<void> {
  const { store } = deployment;
  const { destinations, greyScale: { window = summary.window, range = summary.range } = {} } = job;
  const warnings = [...reviewWarnings(plan, summary.fits), ...clippingWarnings(summary.range, range)];
  const review = { kernel: summary.kernel, window, range, warnings };
  if (!destinations && !(job.params.job?.strict && verdictOn(warnings) === "in-doubt"))
    return succeed(deployment, job, review);
  await store.addSolved(job, { ...review, name: nameOf((await store.read(job.id)) ?? { job }) });
  requireSound(job.params, warnings);
  if (destinations) await store.outbox.post("delivery", job.id, { destinations });
  await store.clearWork(job.id);
}
