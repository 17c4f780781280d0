import type { Logger } from "pino";
import type { Span } from "../../contract/arrays.ts";
import type { Cost, Plan } from "../../contract/plan.ts";
import { ProblemError } from "../../contract/problem.ts";
import { reviewWarnings } from "../../contract/review.ts";
import type { ComputeTasks } from "../../contract/tasks.ts";
import type { Deployment } from "../deployment.ts";
import { endJob } from "../lifecycle.ts";
import { knownProblem } from "../store/files.ts";
import type { JobRecord, StoredJob } from "../store/job-folder.ts";
import { imageBytes, summarize } from "../store/slice-file.ts";
import type { ThreadPool } from "../thread-pool.ts";
import type { MemoryGate } from "./memory-gate.ts";
import { Slabs } from "./slabs.ts";

/** Tries of a step whose thread crashes. */
const maxThreadCrashes = 3;
/** Tries of a slab whose whole process dies. That may be anyone's fault, so there are more. */
const maxAttempts = 12;
/** From this attempt on a slab runs alone, so that a job that kills its process takes no other along. */
const firstLoneAttempt = 4;

export interface Workshop extends Deployment {
  threads: ThreadPool<ComputeTasks>;
  memory: MemoryGate;
}

function crashed(what: string, times: number): ProblemError {
  return new ProblemError(
    500,
    "worker-crashed",
    `The ${what} that ran this job crashed ${times} times, perhaps for lack of memory. ` +
      "Try a smaller image, or give the job's id to the operator, whose log has more.",
  );
}

/**
 * One stint of work on a job: plan it if nobody has, queue the next slab, reconstruct this one, and end the
 * job if that was the last. Every step first looks at what the store has, so a stint can be repeated.
 *
 * A job has only one task waiting at any time. Idle threads pass it on at once, so the slabs spread over
 * all workers; busy ones find it behind the jobs that came meanwhile, so nobody waits for a whole volume.
 */
export class Stint {
  private readonly job: JobRecord;
  private attempt = 1;

  constructor(
    private readonly workshop: Workshop,
    private readonly stored: StoredJob,
    private readonly slab: number,
    private readonly signal: AbortSignal,
    private readonly log: Logger,
  ) {
    this.job = stored.job;
  }

  async take(): Promise<void> {
    const { store } = this.workshop;
    this.attempt = await store.beginAttempt(this.job.id, this.slab);
    try {
      if (this.attempt > maxAttempts) throw crashed("process", maxAttempts);
      await store.prepareWork(this.job.id);
      const plan = this.stored.plan?.plan ?? (await this.makePlan());
      if (!plan) return;
      const slabs = new Slabs(plan, await store.finishedSlices(this.job.id));
      const remainder = slabs.remainder(this.slab);
      if (remainder)
        await store.directory.requireRoom(
          imageBytes(plan.size) * (plan.blocks ? remainder.stop - remainder.start : 1),
        );
      await this.passOn(slabs.after(this.slab));
      if (remainder) await this.reconstruct(plan, remainder);
      await this.finishIfComplete(plan);
    } finally {
      await store.endAttempt(this.job.id, this.slab);
      // The job may have ended just before this stint made the folder.
      if (!(await store.isOpen(this.job.id))) await store.clearWork(this.job.id);
    }
  }

  /** Returns the plan that was stored, which another worker may have made. */
  private async makePlan(): Promise<Plan | undefined> {
    const { store, queue, threads } = this.workshop;
    const submission = store.folder(this.job.id).submission(this.job);
    // The start is written while the thread plans. Both must have ended before a failure is passed on.
    const steps = [
      this.announceStart(),
      this.compute(this.job.estimate, () => threads.run("plan", submission, this.signal)),
    ] as const;
    await Promise.allSettled(steps);
    const [, plan] = await Promise.all(steps);
    await store.addPlan(this.job, plan);
    queue.publish({ type: "changed", jobId: this.job.id });
    const stored = await store.read(this.job.id);
    return stored?.outcome ? undefined : stored?.plan?.plan;
  }

  private async announceStart(): Promise<void> {
    await this.workshop.store.start(this.job);
    this.log.info("job started");
    this.workshop.queue.publish({ type: "changed", jobId: this.job.id });
  }

  private async passOn(slab: number | undefined): Promise<void> {
    if (slab === undefined) return;
    // If the queue is down, recovery picks the job up again later.
    await this.workshop.queue.add({ jobId: this.job.id, slab }).catch(() => {});
  }

  private async reconstruct(plan: Plan, slices: Span): Promise<void> {
    const { store, queue, threads } = this.workshop;
    const folder = store.folder(this.job.id);
    const order = {
      jobId: this.job.id,
      folder: folder.path,
      submission: folder.submission(this.job),
      plan,
      slices,
    };
    await store.directory.withScratch((scratch) =>
      this.compute(plan, () => threads.run("reconstruct", { ...order, scratch }, this.signal)),
    );
    this.log.debug({ slices }, "slab finished");
    if (plan.slices > 1) queue.publish({ type: "changed", jobId: this.job.id });
  }

  private async compute<T>({ memoryBytes }: Cost, step: () => Promise<T>): Promise<T> {
    const bytes = this.attempt >= firstLoneAttempt ? Number.POSITIVE_INFINITY : memoryBytes;
    for (let crashes = 1; crashes <= maxThreadCrashes; crashes++) {
      try {
        return await this.workshop.memory.run(bytes, this.signal, step);
      } catch (error) {
        const open = await this.workshop.store.isOpen(this.job.id);
        if (!open || this.signal.aborted || knownProblem(error)) throw error;
        this.log.error({ err: error, crashes }, "the job's thread crashed");
      }
    }
    throw crashed("thread", maxThreadCrashes);
  }

  private async finishIfComplete(plan: Plan): Promise<void> {
    const { store } = this.workshop;
    if ((await store.finishedSlices(this.job.id)).size < plan.slices) return;
    const { fits, ...summary } = await summarize(
      store.folder(this.job.id),
      [...Array(plan.slices).keys()],
      plan.size,
    );
    const warnings = reviewWarnings(plan, fits);
    await endJob(this.workshop, this.job, { state: "succeeded", ...summary, warnings });
  }
}
