import { setTimeout as sleep } from "node:timers/promises";
import { ProblemError } from "../contract/problem.ts";
import type { Deployment } from "./deployment.ts";
import { jobNotFound } from "./jobs.ts";
import { jobLog } from "./lifecycle.ts";
import { taskOf } from "./queue/task-of.ts";
import { DamagedSlice } from "./store/files.ts";
import type { StoredJob } from "./store/job-folder.ts";

/** A request waits this long for a slice to be solved again, which is within a proxy's usual minute. */
const patienceMs = 45_000;
const pollMs = 50;
/** A task is not added while its twin is still ending, so one try proves nothing. */
const tries = 2;

/** Stands between requests and a job's slices, and has those that turn out damaged solved again. */
export class Mender {
  constructor(private readonly deployment: Deployment) {}

  /** Gives what `read` does. If that meets a damaged slice, it is repeated once the slice is sound. */
  async read<T>(stored: StoredJob, read: () => Promise<T>): Promise<T> {
    const { store, log } = this.deployment;
    for (const mended = new Set<number>(); ; ) {
      try {
        return await read();
      } catch (error) {
        if (!(error instanceof DamagedSlice)) throw error;
        const { slice } = error;
        const now = await store.read(stored.job.id);
        if (!now) throw jobNotFound();
        if (mended.has(slice)) throw lost(slice);
        mended.add(slice);
        jobLog(log, now.job).error({ slice }, "a stored slice is damaged");
        await store.setAside(now.job.id, slice);
        if (now.outcome?.state !== "succeeded") throw unfinishedAgain(slice);
        await this.require(now, [slice]);
      }
    }
  }

  /** Waits until these slices of a job that succeeded are there. Before a stream begins, a loss can still be told. */
  async require({ job, outcome }: StoredJob, slices: number[]): Promise<void> {
    if (outcome?.state !== "succeeded") return;
    const { store, queue } = this.deployment;
    const deadline = Date.now() + patienceMs;
    for (let tried = 0, isIdle = true; ; ) {
      const present = await store.finishedSlices(job.id);
      const missing = slices.find((slice) => !present.has(slice));
      if (missing === undefined) return;
      if (!(await store.exists(job.id))) throw jobNotFound();
      if (Date.now() > deadline) throw stillMending(missing);
      if (isIdle && tried++ === tries) throw lost(missing);
      if (isIdle) await queue.add(taskOf(job));
      await sleep(pollMs);
      isIdle = (await queue.withoutTasks([job.id])).length > 0;
    }
  }
}

function unfinishedAgain(slice: number): ProblemError {
  const detail = `Slice ${slice} was damaged on the service's disk, and counts as not finished again. Ask again for the others.`;
  return new ProblemError(409, "slice-not-finished", detail);
}

function stillMending(slice: number): ProblemError {
  const detail = `Slice ${slice} was damaged on the service's disk, and is being solved again. Try again shortly.`;
  return new ProblemError(503, "slice-being-mended", detail);
}

function lost(slice: number): ProblemError {
  const detail =
    `Slice ${slice} is damaged on the service's disk, and could not be solved again: the scan is gone or has changed, ` +
    "or the disk is full. The operator's log says which. Submit the scan again, or fetch the other slices one by one.";
  return new ProblemError(500, "slice-damaged", detail);
}
