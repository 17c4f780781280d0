import type { Plan, Submission } from "../src/contract/plan.ts";
import type { SlabOrder } from "../src/contract/tasks.ts";
import {
  closeFiles,
  type Files,
  openFiles,
  planScan,
  type SliceProgress,
  type SolvedSlice,
  Solver,
  whileUnchanged,
  withScan,
} from "../src/pipeline/index.ts";
import { type Keepable, Keeper } from "./keeper.ts";
import { options, optionsFor } from "./thread.ts";

type Order = Pick<SlabOrder, "jobId" | "submission" | "plan" | "slices">;

/** A job's open files, and the solver that reads them. */
interface OpenJob extends Keepable {
  files: Files;
  solver: Solver;
}

const keeper = new Keeper<OpenJob>();

export async function plan(submission: Submission): Promise<Plan> {
  await keeper.makeRoom();
  return withScan(submission, options, (scan) => planScan(scan, optionsFor(1)));
}

async function openJob({ submission, plan }: Order, among: number): Promise<OpenJob> {
  const files = await openFiles({ ...submission, params: plan.resolved }, options.limits);
  try {
    const solver = await whileUnchanged(files, async () => new Solver({ files }, plan, optionsFor(among)));
    return {
      files,
      solver,
      memoryBytes: plan.memoryBytes,
      close() {
        solver.close();
        return closeFiles(files);
      },
    };
  } catch (error) {
    await closeFiles(files);
    throw error;
  }
}

/** Solves a span of slices, and hands each to `keep` as it is done. `among` is the number that the pool has to do. */
export function solveSlab(
  order: Order,
  among: number,
  onProgress: (progress: SliceProgress) => void,
  keep: (solved: SolvedSlice) => unknown,
): Promise<void> {
  return keeper.use(
    order.jobId,
    () => openJob(order, among),
    ({ files, solver }) =>
      whileUnchanged(files, async () => {
        for await (const solved of solver.solve(order.slices, onProgress)) await keep(solved);
      }),
  );
}
