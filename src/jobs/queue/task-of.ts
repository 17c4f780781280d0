import type { JobRecord } from "../store/job-folder.ts";
import { type Task, tiers } from "./queue.ts";

/** A job of fewer ray-pixel steps is over in a moment. */
export const longWork = 3e9;

export function taskOf({ id, owner, trial, params, estimate }: JobRecord, slab = 0): Task {
  return {
    jobId: id,
    slab,
    tier: tiers.indexOf(trial ? "trial" : (params.job?.priority ?? "normal")),
    owner,
    bulk: estimate.work < longWork ? 0 : Math.min(estimate.slices, 2),
  };
}
