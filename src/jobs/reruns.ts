import { isDeepStrictEqual } from "node:util";
import { splitAtKeys } from "../contract/key-mentions.ts";
import type { Params } from "../contract/params.ts";
import { patchParams } from "../contract/params-patch.ts";
import { isObject } from "../contract/parse.ts";
import { invalidParameter, ProblemError, type Warning } from "../contract/problem.ts";
import { plannedWarningsOf, type StoredJob } from "./store/job-folder.ts";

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

/** The keys that differ, such as `geometry.center`, with those that hold them. */
function changedKeys(before: unknown, after: unknown, path: string[] = []): string[] {
  if (isDeepStrictEqual(before, after)) return [];
  const [old, now] = [before, after].map((value) => (isObject(value) ? value : {}));
  const inner = Object.keys({ ...old, ...now }).flatMap((key) =>
    changedKeys(old[key], now[key], [...path, key]),
  );
  return [path.join("."), ...inner];
}

/** These go by the stated parameters or by the selected slices, so each job finds its own. */
const judgedAnew = ["poor-fit", "center-misfit", "bad-rays", "blocked-views", "empty-rows", "blocks-thinned"];

/** `resolved` states what was only guessed, which makes it no more certain. Changing a key that a warning names does. */
function standingWarnings(old: StoredJob, changed: string[]): Warning[] {
  const isAnswered = (detail: string): boolean => splitAtKeys(detail, changed).some(({ key }) => key);
  return plannedWarningsOf(old).filter(
    ({ code, detail }) => !judgedAnew.includes(code) && !isAnswered(detail),
  );
}

export interface Rerun {
  params: Params;
  inherited?: Warning[];
}

/** A rerun's changes, merged over what it takes from the old job. */
export function rerunOf(old: StoredJob, changes: unknown, options: RerunOptions): Rerun {
  const { replace, from, trial = false } = options;
  if (replace && from) {
    throw invalidParameter(
      "replace=true takes nothing from the old job, so it can't go with from. Leave one out.",
    );
  }
  if (replace) return { params: patchParams({}, changes) };
  const isSettled = from === "resolved";
  const base = isSettled ? settledParams(old, trial) : old.job.params;
  const params = patchParams(base, changes);
  // An old job's own parameters may have come from a `resolved` in turn.
  const source = isSettled ? old : { job: old.job };
  return { params, inherited: standingWarnings(source, changedKeys(base, params)) };
}
