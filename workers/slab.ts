import type { Metrics } from "../src/contract/metrics.ts";
import type { Plan, Submission } from "../src/contract/plan.ts";
import type { SlabOrder } from "../src/contract/tasks.ts";
import { Checkpoints, Paused } from "../src/pipeline/blocks/checkpoints.ts";
import {
  closeFiles,
  type Files,
  layOut,
  openFiles,
  planScan,
  Solver,
  whileUnchanged,
} from "../src/pipeline/index.ts";
import type { Sink } from "../src/pipeline/run.ts";
import { run } from "../src/pipeline/run.ts";
import { sketchOf } from "../src/pipeline/sketch.ts";
import { type Cacheable, JobCache } from "./job-cache.ts";
import { isPauseAsked, options, optionsFor, throwIfStopped } from "./thread.ts";

type Order = Pick<SlabOrder, "jobId" | "submission" | "plan" | "slices">;

/** A job's open files, and from its first slab on, the solver that reads them. */
interface OpenJob extends Cacheable {
  files: Files;
  solving?: { jobId: string; solver: Solver };
}

const cache = new JobCache<OpenJob>();

async function openJob(submission: Submission): Promise<OpenJob> {
  const job: OpenJob = {
    files: await openFiles(submission, options.limits),
    memoryBytes: 0,
    close() {
      job.solving?.solver.close();
      return closeFiles(job.files);
    },
  };
  return job;
}

/** The files stay open, so that this thread need not read the rows again that planning has corrected. */
export function plan(submission: Submission): Promise<Plan> {
  return cache.use(
    JSON.stringify(submission),
    () => openJob(submission),
    (job) =>
      whileUnchanged(job.files, async () => {
        const planned = await planScan(
          await layOut(job.files, submission.params, options.limits),
          optionsFor(1),
        );
        job.memoryBytes = planned.memoryBytes;
        return planned;
      }),
  );
}

function solverOf(job: OpenJob, { jobId, plan }: Order, among: number): Solver {
  if (job.solving?.jobId === jobId) return job.solving.solver;
  job.solving?.solver.close();
  job.solving = undefined;
  // Blocks may be too few, or too large, for all threads to have one.
  job.solving = { jobId, solver: new Solver(job, plan, optionsFor(plan.blocks ? 1 : among)) };
  job.memoryBytes = plan.memoryBytes;
  return job.solving.solver;
}

function withJob<T>({ submission, plan }: Order, work: (job: OpenJob) => Promise<T>): Promise<T> {
  // A source's version covers the files that were read to open it, so it is opened just as it was at first.
  const params = Object.values(submission.files).every((file) => typeof file === "string")
    ? plan.resolved
    : submission.params;
  return cache.use(
    JSON.stringify(submission),
    () => openJob({ ...submission, params }),
    (job) => whileUnchanged(job.files, () => work(job)),
  );
}

/** Solves the order's slices. `among` is the number that the pool has to do. */
export function solveSlab(order: Order, among: number, sink: Omit<Sink, "slices">): Promise<Metrics> {
  return withJob(order, (job) => run(solverOf(job, order, among), { ...sink, slices: order.slices }));
}

/** It throws `Paused` if that is asked for. */
export function drawSketch(order: Order): ReturnType<typeof sketchOf> {
  return withJob(order, (job) =>
    sketchOf(job, order.plan, optionsFor(1), () => {
      throwIfStopped();
      if (isPauseAsked()) throw new Paused();
    }),
  );
}

/** The same with checkpoints in a folder. Undefined if it was paused. */
export function solvePausably(
  order: Order,
  among: number,
  folder: string | undefined,
  sink: Omit<Sink, "slices">,
): Promise<Metrics | undefined> {
  const checkpoints =
    folder === undefined ? undefined : new Checkpoints(folder, order.plan, { isPauseAsked });
  return solveSlab(order, among, { ...sink, checkpoints }).catch((error) => {
    if (error instanceof Paused) return undefined;
    throw error;
  });
}
