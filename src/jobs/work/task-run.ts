import type { Logger } from "pino";
import type { Span } from "../../contract/arrays.ts";
import { type Cost, isSketched, type Plan, sliceShapeOf } from "../../contract/plan.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { ComputeTasks } from "../../contract/tasks.ts";
import { requireSound } from "../../contract/verdict.ts";
import type { Deployment } from "../deployment.ts";
import { taskOf } from "../queue/task-of.ts";
import { DamagedSlice, knownProblem, removeFile } from "../store/files.ts";
import { type JobRecord, plannedWarningsOf, type StoredJob, storeVersion } from "../store/job-folder.ts";
import { imageBytes } from "../store/slice-file.ts";
import type { ThreadPool } from "../thread-pool.ts";
import { isClaimed, whileClaimed } from "./claim.ts";
import { conclude } from "./conclude.ts";
import type { MemoryGate } from "./memory-gate.ts";
import { missingOf, Slabs } from "./slabs.ts";
import type { WorkClock } from "./work-clock.ts";

/** Tries of a step whose thread crashes. */
const maxThreadCrashes = 3;
/** Tries of a slab whose whole process dies. That may be anyone's fault, so there are more. */
const maxAttempts = 12;
/** From this attempt on a slab runs alone, so that a job that kills its process takes no other along. */
const firstLoneAttempt = 4;

export interface WorkerContext extends Deployment {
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
 * One run of a task: plan it if nobody has, queue the next slab, reconstruct this one, and end the
 * job if that was the last. Every step first looks at what the store has, so a run can be repeated.
 * For a job that has succeeded, it solves the slices that were damaged since.
 *
 * A job has only one task waiting at any time. Idle threads pass it on at once, so the slabs spread over
 * all workers; busy ones find it behind the jobs that came meanwhile, so nobody waits for a whole volume.
 * Within a slab, long work can be set aside in a checkpoint, and is taken up by whoever next gets the task.
 */
export class TaskRun {
  private readonly job: JobRecord;
  private attempt = 1;
  private readonly pausing = new AbortController();
  /** Whether a thread is at work that it can set aside. */
  isPausable = false;

  constructor(
    private readonly context: WorkerContext,
    private readonly stored: StoredJob,
    private readonly slab: number,
    private readonly signal: AbortSignal,
    private readonly clock: WorkClock,
    private readonly log: Logger,
  ) {
    this.job = stored.job;
  }

  /** Asks for the work to be set aside in a checkpoint. */
  pause(): void {
    this.pausing.abort();
  }

  /** Leaves the task to another run that is alive and has it. */
  async take(): Promise<"done" | "paused"> {
    const claim = this.context.store.folder(this.job.id).claim(this.slab);
    if (!(await isClaimed(claim, this.signal))) return whileClaimed(claim, () => this.attemptOnce());
    this.log.info("another worker is still at this task, and keeps it");
    return "done";
  }

  private async attemptOnce(): Promise<"done" | "paused"> {
    const { store } = this.context;
    this.attempt = await store.beginAttempt(this.job.id, this.slab);
    try {
      if (this.attempt > maxAttempts) throw crashed("process", maxAttempts);
      await store.prepareWork(this.job.id);
      const plan = this.stored.plan?.plan ?? (await this.makePlan());
      if (!plan) return "done";
      // A job that took over another's slices has a plan before it starts.
      if (this.stored.plan && !this.stored.start) await this.announceStart();
      requireSound(this.job.params, plannedWarningsOf({ job: this.job, plan: { plannedAt: "", plan } }));
      return await (this.stored.outcome ? this.mend(plan) : this.advance(plan));
    } finally {
      await store.endAttempt(this.job.id, this.slab);
      // The job may have ended just before this run made the folder.
      if (!(await store.isOpen(this.job.id))) await store.clearWork(this.job.id);
    }
  }

  isWanted(): Promise<boolean> {
    const { store } = this.context;
    return this.stored.outcome ? store.exists(this.job.id) : store.isOpen(this.job.id);
  }

  private async advance(plan: Plan): Promise<"done" | "paused"> {
    const { store } = this.context;
    // After an upgrade the first slab is queued alone, so no other run is at work on the job yet.
    const isInherited = this.slab === 0 && (this.stored.plan?.version ?? storeVersion) < storeVersion;
    if (isInherited && !(await this.canAddTo(plan))) {
      this.log.warn("this release solves the job differently, so its finished slices are solved anew");
      for (const slice of await store.finishedSlices(this.job.id))
        await removeFile(store.folder(this.job.id).slice(slice));
    }
    const slabs = new Slabs(plan, await store.finishedSlices(this.job.id));
    const remainder = slabs.remainder(this.slab);
    if (remainder) await this.requireRoom(plan, remainder);
    const needsSketch =
      remainder && this.slab === 0 && isSketched(plan) && !(await store.hasSketch(this.job.id));
    if (needsSketch && (await this.solve("sketch", plan, remainder)) === "paused") return "paused";
    await this.passOn(slabs.after(this.slab));
    if (remainder && (await this.reconstruct(plan, remainder)) === "paused") return "paused";
    await this.finishIfComplete(plan);
    return "done";
  }

  private async mend(plan: Plan): Promise<"done" | "paused"> {
    const { store } = this.context;
    if (!(await this.canAddTo(plan)))
      throw new ProblemError(422, "source-changed", "The scan no longer gives the slices that are stored.");
    const slabs = new Slabs(plan, await store.finishedSlices(this.job.id));
    for (const slab of slabs.spans.keys()) {
      const remainder = slabs.remainder(slab);
      if (!remainder) continue;
      await this.requireRoom(plan, remainder);
      if ((await this.reconstruct(plan, remainder)) === "paused") return "paused";
    }
    await store.dropDamaged(this.job.id);
    this.log.info("the damaged slices were solved again");
    return "done";
  }

  /**
   * Whether new slices would belong with the stored ones. They wouldn't if an upload has been damaged, or if a release
   * reads the scan differently. One sound slice is solved again to see.
   */
  private async canAddTo(plan: Plan): Promise<boolean> {
    const { store } = this.context;
    await this.setDamagedAside(plan);
    const missing = new Set(missingOf(plan, await store.finishedSlices(this.job.id)));
    const sound = missingOf(plan, missing);
    if (sound.length === 0) return true;
    // The middle slice is the same in a volume that is upside down, and the outermost may be empty.
    const start = sound[Math.floor(sound.length / 4)];
    return this.solve("agrees", plan, { start, stop: start + 1 });
  }

  /** Checks all stored slices, and says whether any was damaged. Those count as not finished from then on. */
  private async setDamagedAside(plan: Plan): Promise<boolean> {
    const { store, threads } = this.context;
    const slices = [...(await store.finishedSlices(this.job.id))].filter((slice) => slice < plan.slices);
    const folder = store.folder(this.job.id).path;
    const damaged = await threads.run("damaged", { folder, ...sliceShapeOf(plan), slices }, this.signal);
    for (const slice of damaged) await store.setAside(this.job.id, slice);
    if (damaged.length > 0) this.log.error({ slices: damaged }, "stored slices are damaged");
    return damaged.length > 0;
  }

  private requireRoom(plan: Plan, { start, stop }: Span): Promise<void> {
    return this.context.store.directory.requireRoom(
      imageBytes(sliceShapeOf(plan)) * (plan.blocks ? stop - start : 1),
    );
  }

  /** Returns the plan that was stored, which another worker may have made. */
  private async makePlan(): Promise<Plan | undefined> {
    const { store, queue, threads } = this.context;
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
    await this.context.store.start(this.job);
    this.log.info("job started");
    this.context.queue.publish({ type: "changed", jobId: this.job.id });
  }

  private async passOn(slab: number | undefined): Promise<void> {
    if (slab === undefined) return;
    // If the queue is down, recovery picks the job up again later.
    await this.context.queue.add(taskOf(this.job, slab)).catch(() => {});
  }

  private solve<Name extends "sketch" | "reconstruct" | "agrees">(
    name: Name,
    plan: Plan,
    slices: Span,
  ): Promise<Awaited<ReturnType<ComputeTasks[Name]>>> {
    const { store, threads } = this.context;
    const folder = store.folder(this.job.id);
    const order = {
      jobId: this.job.id,
      folder: folder.path,
      submission: folder.submission(this.job),
      plan,
      slices,
    };
    // Each try has its own scratch folder: other processes remove that of one that was suspended for long.
    return this.compute(
      plan,
      () =>
        store.directory.withScratch((scratch) => {
          this.isPausable = name !== "agrees" && (!!plan.blocks || plan.resolved.algorithm.method !== "fbp");
          return threads.run(name, { ...order, scratch }, this.signal, this.pausing.signal).finally(() => {
            this.isPausable = false;
          });
        }),
      name === "reconstruct",
    );
  }

  private async reconstruct(plan: Plan, slices: Span): Promise<"done" | "paused"> {
    const end = await this.solve("reconstruct", plan, slices);
    this.log.debug({ slices }, end === "done" ? "slab finished" : "slab set aside");
    if (plan.slices > 1) this.context.queue.publish({ type: "changed", jobId: this.job.id });
    return end;
  }

  private async compute<T>({ memoryBytes }: Cost, step: () => Promise<T>, isSolving = false): Promise<T> {
    const bytes = this.attempt >= firstLoneAttempt ? Number.POSITIVE_INFINITY : memoryBytes;
    for (let crashes = 1; crashes <= maxThreadCrashes; crashes++) {
      try {
        return await this.context.memory.run(
          bytes,
          this.signal,
          () => this.clock.during(step, isSolving),
          this.job.id,
        );
      } catch (error) {
        const isExplained = knownProblem(error) || error instanceof DamagedSlice;
        if (isExplained || this.signal.aborted || !(await this.isWanted())) throw error;
        this.log.error({ err: error, crashes }, "the job's thread crashed");
      }
    }
    throw crashed("thread", maxThreadCrashes);
  }

  private async finishIfComplete(plan: Plan): Promise<void> {
    const { store, threads } = this.context;
    if (missingOf(plan, await store.finishedSlices(this.job.id)).length > 0) return;
    // The job is then left without a task, so recovery queues it, and the gaps are filled.
    if (await this.setDamagedAside(plan)) return;
    const all = {
      folder: store.folder(this.job.id).path,
      ...sliceShapeOf(plan),
      slices: [...Array(plan.slices).keys()],
    };
    const summary = await threads.run("summarize", all, this.signal);
    await store.dropDamaged(this.job.id);
    await conclude(this.context, this.job, plan, summary);
  }
}
