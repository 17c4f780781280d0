import type { Plan, Submission } from "../src/contract/plan.ts";
import type { SlabOrder } from "../src/contract/tasks.ts";
import { planScan, type SliceProgress, solveSlices, withScan } from "../src/pipeline/index.ts";
import type { SolvedSlice } from "../src/pipeline/solve.ts";
import { options, optionsFor } from "./thread.ts";

export function plan(submission: Submission): Promise<Plan> {
  return withScan(submission, options, (scan) => planScan(scan, optionsFor(1)));
}

/** Solves a span of slices, and hands each to `keep` as it is done. `among` is the number that the pool has to do. */
export function solveSlab(
  { submission, plan, slices }: Pick<SlabOrder, "submission" | "plan" | "slices">,
  among: number,
  onProgress: (progress: SliceProgress) => void,
  keep: (solved: SolvedSlice) => unknown,
): Promise<void> {
  return withScan({ ...submission, params: plan.resolved }, options, async (scan) => {
    for await (const solved of solveSlices(scan, plan, slices, optionsFor(among), onProgress))
      await keep(solved);
  });
}
