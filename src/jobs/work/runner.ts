import { ProblemError } from "../../contract/problem.ts";
import type { ComputeTasks } from "../../contract/tasks.ts";
import type { Deployment } from "../deployment.ts";
import { endJob, jobLog } from "../lifecycle.ts";
import type { Task } from "../queue/queue.ts";
import { knownProblem } from "../store/files.ts";
import type { StoredJob } from "../store/job-folder.ts";
import { builtPath, ThreadPool, type ThreadPoolOptions } from "../thread-pool.ts";
import { settlesWithin } from "../timing.ts";
import { MemoryGate } from "./memory-gate.ts";
import { Stint, type Workshop } from "./stint.ts";

/** How often a running task looks whether it is still wanted. It asks the store, which works without Redis. */
const watchIntervalMs = 100;
/** A stopped task ends at its next iteration. If that is further off than this, its thread is replaced. */
const graceMs = 400;

export interface RunnerOptions extends Pick<ThreadPoolOptions, "limits" | "kernel" | "threads"> {
  maxJobSeconds: number;
  /** The compute threads' entry point. */
  file?: string;
}

function tooSlow(maxSeconds: number): ProblemError {
  const detail =
    `The job was not done ${maxSeconds} s after it started (PROXTOMO_MAX_JOB_SECONDS). ` +
    "Ask for fewer slices, views, pixels or iterations.";
  return new ProblemError(413, "time-limit-exceeded", detail);
}

/** The worker of a process: takes tasks from the queue, and stops those that are no longer wanted. */
export class Runner {
  private readonly workshop: Workshop;
  private readonly running = new Set<AbortController>();
  private handingBack = false;
  private stopTaking?: () => Promise<void>;

  constructor(
    deployment: Deployment,
    private readonly options: RunnerOptions,
  ) {
    const { file = builtPath("workers/compute.js"), limits } = options;
    const threads = new ThreadPool<ComputeTasks>({ ...options, file, nice: 5, graceMs, log: deployment.log });
    threads.onIteration((report) => deployment.queue.publish({ type: "iteration", ...report }));
    this.workshop = { ...deployment, threads, memory: new MemoryGate(limits.maxMemoryBytes) };
  }

  async start(): Promise<void> {
    await this.workshop.threads.warmUp();
    this.stopTaking = this.workshop.queue.work((task) => this.handle(task), this.options.threads);
  }

  /** Takes no more tasks, gives those that run some time to end, and hands the rest back. */
  async stop(drainSeconds: number): Promise<void> {
    const stopped = this.stopTaking?.() ?? Promise.resolve();
    await settlesWithin(stopped, drainSeconds * 1000);
    this.handingBack = true;
    for (const task of this.running) task.abort();
    await stopped;
    await this.workshop.threads.close();
  }

  private async handle({ jobId, slab }: Task): Promise<"done" | "handed-back"> {
    const stop = new AbortController();
    this.running.add(stop);
    let log = this.workshop.log.child({ jobId });
    try {
      const stored = await this.workshop.store.read(jobId);
      if (!stored || stored.outcome) return "done";
      if (this.handingBack) return "handed-back";
      log = jobLog(this.workshop.log, stored.job);
      this.watch(stored, stop);
      const stint = new Stint(this.workshop, stored, slab, stop.signal, log);
      await stint.take().catch((error) => this.failOn(error, stored));
    } catch (error) {
      if (this.handingBack) {
        log.info("handing the job back");
        return "handed-back";
      }
      // The job stays open without a task, so recovery queues it again.
      const open = await this.workshop.store.isOpen(jobId).catch(() => true);
      if (open) log.error({ err: error }, "the job can't go on now, and will be tried again");
    } finally {
      stop.abort();
      this.running.delete(stop);
    }
    return "done";
  }

  /** Fails the job if the fault is its own. The service's faults pass: a full disk, or a later release's record. */
  private async failOn(error: unknown, { job }: StoredJob): Promise<void> {
    const problem = knownProblem(error)?.problem;
    if (!problem || ["storage-full", "job-unreadable"].includes(problem.code)) throw error;
    await endJob(this.workshop, job, { state: "failed", error: problem });
  }

  private watch({ job, start }: StoredJob, stop: AbortController): void {
    const { maxJobSeconds } = this.options;
    const deadline = (start ? Date.parse(start.startedAt) : Date.now()) + maxJobSeconds * 1000;
    const checkTime = (): void => {
      if (Date.now() > deadline) stop.abort(tooSlow(maxJobSeconds));
    };
    const timer = setInterval(async () => {
      checkTime();
      if (!(await this.workshop.store.isOpen(job.id).catch(() => true))) stop.abort();
    }, watchIntervalMs);
    stop.signal.addEventListener("abort", () => clearInterval(timer));
    // A stack's slabs may each be over before the first look.
    checkTime();
  }
}
