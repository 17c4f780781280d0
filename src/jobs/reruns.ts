import type { Params } from "../contract/params.ts";
import { patchParams } from "../contract/params-patch.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import type { StoredJob } from "./store/job-folder.ts";

export interface RerunOptions {
  replace?: boolean;
  from?: "params" | "resolved";
  trial?: boolean;
}

function settledParams({ job, plan }: StoredJob, isTrial: boolean): Params {
  if (!plan) {
    const detail =
      "The job has no `resolved`, since its scan has not been read. Wait for that, or leave out from=resolved.";
    throw new ProblemError(409, "job-not-resolved", detail);
  }
  if (!job.trial) return plan.plan.resolved;
  // The few slices of a trial, and the thin block that holds them, are no settings for a whole volume.
  return patchParams(plan.plan.resolved, {
    input: isTrial ? {} : { slices: null },
    image: { blockSlices: job.params.image?.blockSlices ?? null },
  });
}

/** The parameters of a rerun: its changes, merged over what it takes from the old job. */
export function rerunParams(old: StoredJob, changes: unknown, options: RerunOptions): Params {
  const { replace, from, trial = false } = options;
  if (replace && from) {
    throw invalidParameter(
      "replace=true takes nothing from the old job, so it can't go with from. Leave one out.",
    );
  }
  if (replace) return patchParams({}, changes);
  return patchParams(from === "resolved" ? settledParams(old, trial) : old.job.params, changes);
}
