import { workingBytes } from "../../contract/limits.ts";
import type { ComputeTasks } from "../../contract/tasks.ts";
import type { Deployment } from "../deployment.ts";
import { endJob, jobLog } from "../lifecycle.ts";
import type { Task, TaskEnd } from "../queue/queue.ts";
import { knownProblem } from "../store/files.ts";
import type { StoredJob } from "../store/job-folder.ts";
import { builtPath, ThreadPool, type ThreadPoolOptions } from "../thread-pool.ts";
import { repeat, settlesWithin } from "../timing.ts";
import { MemoryGate } from "./memory-gate.ts";
import { missingOf } from "./slabs.ts";
import { TaskRun, type WorkerContext } from "./task-run.ts";
import { rivalOf } from "./turns.ts";
import { WorkClock } from "./work-clock.ts";

/** How often a running task looks whether it is still wanted. It asks the store, which works without Redis. */
const watchIntervalMs = 100;
/** A stopped task ends at its next iteration. If that is further off than this, its thread is replaced. */
const graceMs = 400;
/** How often long work looks whether it should step aside. */
const turnIntervalMs = 500;
/** After the drain, work that can be set aside gets this long to reach its next step and write a checkpoint. */
const pauseMs = 20_000;

export interface RunnerOptions extends Pick<ThreadPoolOptions, "limits" | "kernel" | "threads"> {
  maxJobSeconds: number;
  /** The compute threads' entry point. */
  file?: string;
}

/** The worker of a process: takes tasks from the queue, and stops those that are no longer wanted. */
export class Runner {
  private readonly context: WorkerContext;
  private readonly running = new Map<AbortController, TaskRun | undefined>();
  /** The waiting jobs for which a task is stepping aside. One is enough. */
  private readonly served = new Set<string>();
  private handingBack = false;
  private stopTaking?: () => Promise<void>;

  constructor(
    deployment: Deployment,
    private readonly options: RunnerOptions,
  ) {
    const { file = builtPath("workers/compute.js"), limits } = options;
    const threads = new ThreadPool<ComputeTasks>({ ...options, file, nice: 5, graceMs, log: deployment.log });
    threads.onIteration((report) => deployment.queue.publish({ type: "iteration", ...report }));
    this.context = { ...deployment, threads, memory: new MemoryGate(workingBytes(limits)) };
  }

  async start(): Promise<void> {
    await this.context.threads.warmUp();
    this.stopTaking = this.context.queue.work((task) => this.handle(task), this.options.threads);
  }

  /** Takes no more tasks, gives those that run some time to end, and hands the rest back. */
  async stop(drainSeconds: number): Promise<void> {
    const stopped = this.stopTaking?.() ?? Promise.resolve();
    await settlesWithin(stopped, drainSeconds * 1000);
    this.handingBack = true;
    for (const [stop, run] of this.running) run?.isPausable ? run.pause() : stop.abort();
    await settlesWithin(stopped, pauseMs);
    for (const stop of this.running.keys()) stop.abort();
    await stopped;
    await this.context.threads.close();
  }

  private async handle({ jobId, slab }: Task): Promise<TaskEnd> {
    const stop = new AbortController();
    this.running.set(stop, undefined);
    let log = this.context.log.child({ jobId });
    try {
      const { store } = this.context;
      const stored = await store.read(jobId);
      if (!stored || (stored.outcome && !(slab === 0 && (await this.lacksSlices(stored))))) return "done";
      if (this.handingBack) return "handed-back";
      log = jobLog(this.context.log, stored.job);
      const clock = new WorkClock(store.folder(jobId).worked, this.options.maxJobSeconds, stop);
      const run = new TaskRun(this.context, stored, slab, stop.signal, clock, log);
      this.running.set(stop, run);
      this.watch(run, stop);
      this.takeTurns(run, stored, stop.signal);
      if ((await run.take().catch((error) => this.failOn(error, stored))) !== "paused") return "done";
      log.info(this.handingBack ? "handing the job back" : "stepping aside for another job");
      return "handed-back";
    } catch (error) {
      if (this.handingBack) {
        log.info("handing the job back");
        return "handed-back";
      }
      // The job stays open without a task, so recovery queues it again.
      const open = await this.context.store.isOpen(jobId).catch(() => true);
      if (open) log.error({ err: error }, "the job can't go on now, and will be tried again");
    } finally {
      stop.abort();
      this.running.delete(stop);
    }
    return "done";
  }

  /** Whether a job that succeeded has lost slices since. */
  private async lacksSlices({ job, plan, outcome }: StoredJob): Promise<boolean> {
    if (outcome?.state !== "succeeded" || !plan) return false;
    return missingOf(plan.plan, await this.context.store.finishedSlices(job.id)).length > 0;
  }

  /** Fails the job if the fault is its own. The service's faults pass: a full disk, an outage, or a later release's record. */
  private async failOn(error: unknown, { job, outcome }: StoredJob): Promise<void> {
    if (outcome && !this.handingBack) {
      // The message of a problem may name the user's files, which are never logged.
      const cause = knownProblem(error) ? { code: knownProblem(error)?.problem.code } : { err: error };
      return jobLog(this.context.log, job).error(cause, "the damaged slices can't be solved again");
    }
    const problem = knownProblem(error)?.problem;
    if (!problem || ["storage-full", "object-store-unavailable", "job-unreadable"].includes(problem.code))
      throw error;
    await endJob(this.context, job, { state: "failed", error: problem });
  }

  private takeTurns(run: TaskRun, { job }: StoredJob, ended: AbortSignal): void {
    const began = performance.now();
    let rival: string | undefined;
    const look = async (): Promise<void> => {
      if (rival || !run.isPausable) return;
      const found = await rivalOf(this.context, job, performance.now() - began, this.served);
      if (!found || this.served.has(found) || ended.aborted) return;
      rival = found;
      this.served.add(rival);
      run.pause();
    };
    void repeat(look, turnIntervalMs, ended, () => {});
    ended.addEventListener("abort", () => rival && this.served.delete(rival));
  }

  private watch(run: TaskRun, stop: AbortController): void {
    const timer = setInterval(async () => {
      if (!(await run.isWanted().catch(() => true))) stop.abort();
    }, watchIntervalMs);
    stop.signal.addEventListener("abort", () => clearInterval(timer));
  }
}
