import type { GreyScale } from "../../contract/arrays.ts";
import type { Destination } from "../../contract/deliveries.ts";
import { windowFor } from "../../contract/output-formats.ts";
import { middleSlice } from "../../contract/plan.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { DeliveryOrder, DeliveryTasks } from "../../contract/tasks.ts";
import { requireSound } from "../../contract/verdict.ts";
import type { Deployment } from "../deployment.ts";
import { Finished } from "../finished.ts";
import { endJob, jobLog } from "../lifecycle.ts";
import { taskOf } from "../queue/task-of.ts";
import { DamagedSlice, knownProblem } from "../store/files.ts";
import { jobWarningsOf, type StoredJob } from "../store/job-folder.ts";
import { builtPath, ThreadPool, type ThreadPoolOptions } from "../thread-pool.ts";
import { succeed } from "../work/conclude.ts";
import { Courier, type ErrandTry, patienceDays } from "./courier.ts";

const atOnce = 3;
/** How often a delivery looks whether it is still wanted. */
const watchIntervalMs = 200;

type Solved = StoredJob & Required<Pick<StoredJob, "solved">>;

/** Delivers the jobs that are solved, and ends them. It has threads of its own, so a slow place holds up no solving. */
export class Deliveries {
  private readonly threads: ThreadPool<DeliveryTasks>;
  private readonly courier: Courier<"delivery">;

  constructor(
    private readonly deployment: Deployment,
    { limits, kernel }: Pick<ThreadPoolOptions, "limits" | "kernel">,
  ) {
    const file = builtPath("workers/deliver.js");
    this.threads = new ThreadPool({
      limits,
      kernel,
      file,
      threads: atOnce,
      warmThreads: 0,
      log: deployment.log,
    });
    this.courier = new Courier(deployment, "delivery", atOnce, (attempt) => this.attempt(attempt));
  }

  async stop(): Promise<void> {
    await this.courier.stop();
    await this.threads.close();
  }

  private async attempt(attempt: ErrandTry<"delivery">): Promise<"over" | "again"> {
    const { jobId, message, tries, signal } = attempt;
    const { store } = this.deployment;
    const stored = await store.read(jobId);
    if (!stored?.solved || stored.outcome) {
      const tidying =
        tries > 1 && this.threads.run("tidy", { jobId, destinations: message.destinations }, signal);
      await Promise.allSettled([tidying]);
      return "over";
    }
    const unwanted = new AbortController();
    signal.addEventListener("abort", () => unwanted.abort());
    const watch = setInterval(async () => {
      if (!(await store.isOpen(jobId).catch(() => true))) unwanted.abort();
    }, watchIntervalMs);
    try {
      await this.deliverAll(stored as Solved, { ...attempt, signal: unwanted.signal });
      await succeed(this.deployment, stored.job, stored.solved);
      return "over";
    } catch (error) {
      // The next try tidies up after a job that has ended meanwhile.
      return unwanted.signal.aborted || signal.aborted ? "again" : this.afterFailure(stored, attempt, error);
    } finally {
      clearInterval(watch);
    }
  }

  private async deliverAll(
    stored: Solved,
    { jobId, message, tries, signal }: ErrandTry<"delivery">,
  ): Promise<void> {
    const { store } = this.deployment;
    const { job, solved } = stored;
    requireSound(job.params, jobWarningsOf(stored));
    // The files are those that downloads will give, and the same at each try.
    const outcome = { ...solved, state: "succeeded", finishedAt: "" } as const;
    const finished = await Finished.of(store, { ...stored, name: solved, outcome });
    const made = [...(stored.delivery?.made ?? [])];
    for (const destination of message.destinations.slice(made.length)) {
      const order = { jobId, destination, isRetry: tries > 1, ...contentOf(finished, destination) };
      made.push(await this.threads.run("deliver", order, signal));
      await store.replaceRecord(jobId, "delivery", { made });
    }
  }

  private async afterFailure(
    { job }: StoredJob,
    { tries, isLast }: ErrandTry<"delivery">,
    error: unknown,
  ): Promise<"over" | "again"> {
    const { store, queue, log } = this.deployment;
    if (error instanceof DamagedSlice) {
      jobLog(log, job).error({ slice: error.slice }, "a stored slice is damaged");
      await store.setAside(job.id, error.slice);
      await queue.add(taskOf(job));
      return "again";
    }
    const known = knownProblem(error)?.problem;
    const {
      status = 503,
      code = "delivery-failed",
      detail = "The delivery broke off. The operator's log says why.",
    } = known ?? {};
    // The message of a problem names the user's files, which are never logged.
    jobLog(log, job).warn({ tries, ...(known ? { code } : { err: error }) }, "the delivery failed");
    if (status >= 500 && !isLast) {
      const made = (await store.read(job.id))?.delivery?.made ?? [];
      await store.replaceRecord(job.id, "delivery", { made, waitingFor: detail });
      return "again";
    }
    const tried = status >= 500 ? ` It was tried for ${patienceDays} days.` : "";
    const kept =
      code === "in-doubt" ? "" : " The slices are kept: a rerun delivers them without solving again.";
    const { problem } = new ProblemError(status, code, detail + tried + kept);
    await endJob(this.deployment, job, { state: "failed", error: problem });
    return "over";
  }
}

function contentOf(finished: Finished, destination: Destination): Pick<DeliveryOrder, "image" | "values"> {
  const { format } = destination;
  const first = format === "png" ? middleSlice(finished.plan.slices) : 0;
  const facts = finished.facts(format === "png" ? { axis: "z", index: first } : undefined);
  const window = windowFor(format, finished.greyScale as GreyScale, destination);
  return { image: { ...facts, window }, values: { ...finished.volume, first } };
}
