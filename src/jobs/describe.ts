import { gridOf, spansOf } from "../contract/grid.ts";
import type { Job, Progress } from "../contract/job.ts";
import { imageShapeOf, isSketched } from "../contract/plan.ts";
import { graded } from "../contract/warnings/index.ts";
import { chosenOf } from "./choices.ts";
import { LiveProgress } from "./live-progress.ts";
import { withOpening } from "./opening-progress.ts";
import { jobWarningsOf, nameOf, type StoredJob, verdictOf } from "./store/job-folder.ts";
import { type JobStore, stateOf } from "./store/store.ts";
import { solvingMs } from "./work/work-clock.ts";

/** A stored job as its owner sees it. `live` has what its running slices have reported. */
export async function describeJob(
  store: JobStore,
  stored: StoredJob,
  live = new LiveProgress(),
): Promise<Job> {
  const { job, start, delivery, outcome } = stored;
  const plan = stored.plan?.plan;
  const cost = plan ?? job.estimate;
  const progress = await progressOf(store, stored, cost.slices, live);
  return {
    id: job.id,
    name: nameOf(stored),
    trial: job.trial ?? false,
    parent: job.parent ?? null,
    state: stateOf(stored),
    progress: !outcome && delivery?.waitingFor ? { ...progress, waitingFor: delivery.waitingFor } : progress,
    createdAt: job.createdAt,
    startedAt: start?.startedAt ?? null,
    finishedAt: outcome?.finishedAt ?? null,
    files: job.files,
    imageShape: imageShapeOf(cost),
    grid: plan ? gridOf(plan) : null,
    window: outcome?.state === "succeeded" ? outcome.window : null,
    range: (outcome?.state === "succeeded" && outcome.range) || null,
    params: job.sent ?? job.params,
    chosen: chosenOf(job),
    resolved: plan?.resolved ?? null,
    warnings: graded(jobWarningsOf(stored)),
    verdict: verdictOf(stored),
    metadata: job.params.job?.metadata ?? null,
    deliveries: delivery?.made ?? [],
    error: outcome?.state === "failed" ? outcome.error : null,
  };
}

async function progressOf(
  store: JobStore,
  { job, start, plan, solved, outcome }: StoredJob,
  slices: number,
  live: LiveProgress,
): Promise<Progress> {
  if (outcome?.state === "succeeded")
    return { fraction: 1, slices, slicesDone: slices, done: [{ start: 0, stop: slices }] };
  const runningMs = start && !outcome ? Date.now() - Date.parse(start.startedAt) : 0;
  if (!plan) return { fraction: withOpening(0, runningMs), slices, slicesDone: 0, done: [] };
  // A lone slice is stored only moments before its job ends, so polling need not look for it.
  const finished = slices > 1 || solved ? await store.finishedSlices(job.id) : new Set<number>();
  const sketch = isSketched(plan.plan) && (await store.hasSketch(job.id)) ? { hasSketch: true } : {};
  if (outcome)
    return {
      fraction: finished.size / slices,
      slices,
      slicesDone: finished.size,
      done: spansOf(finished),
      ...sketch,
    };
  const running = live.of(job.id, slices, finished, await solvingMs(store.folder(job.id).worked));
  return { ...running, ...sketch, fraction: withOpening(running.fraction, runningMs) };
}
