import { isDeepStrictEqual as isSame } from "node:util";
import type { GreyScale } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { patchParams } from "../contract/params-patch.ts";
import { isObject } from "../contract/parse.ts";
import { invalidParameter, ProblemError, type Warning } from "../contract/problem.ts";
import { keysConcerned } from "../contract/warnings/index.ts";
import { chosenOf, dependsOn, type FlatParams, flatten, isAmong, nest, solvingOf } from "./choices.ts";
import { plannedWarningsOf, type StoredJob } from "./store/job-folder.ts";

export interface RerunOptions {
  replace?: boolean;
  from?: "params" | "resolved";
  trial?: boolean;
}

export interface Rerun {
  params: Params;
  chosen: Params;
  inherited: Warning[];
  greyScale?: Partial<GreyScale>;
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

function baseOf(old: StoredJob, { replace, from, trial = false }: RerunOptions): Params {
  if (replace && from) {
    throw invalidParameter(
      "replace=true takes nothing from the old job, so it can't go with from. Leave one out.",
    );
  }
  if (replace) return {};
  return from === "resolved" ? settledParams(old, trial) : solvingOf(old.job.params);
}

/**
 * The guesses that a body has merely copied from the old job's `params` or `resolved`. A copy repeats most guesses about
 * the scan, where someone who confirms a guess repeats a few. The algorithm doesn't count, since a copy may swap it whole.
 */
function copiedGuesses(body: FlatParams, used: FlatParams, chosen: FlatParams): string[] {
  const guesses = [...used.keys()].filter((key) => !isSame(used.get(key), chosen.get(key)));
  const repeated = guesses.filter((key) => isSame(body.get(key), used.get(key)));
  const ofScan = (keys: string[]): number => keys.filter((key) => !isAmong(key, ["algorithm"])).length;
  return ofScan(repeated) > ofScan(guesses) / 2 ? repeated : [];
}

/**
 * A rerun's parameters. What its body states is chosen. What the old job worked out is taken over with its warnings,
 * unless it depends on a value that changes: then the old choice, or none, takes its place, and planning finds it anew.
 */
function solvingRerun(old: StoredJob, body: unknown, options: RerunOptions): Rerun {
  const base = baseOf(old, options);
  const merged = patchParams(base, body);
  const [next, stated] = [flatten(merged), flatten(body as object)];
  const oldChoices = flatten(solvingOf(chosenOf(old.job)));
  const used = flatten(old.plan?.plan.resolved ?? solvingOf(old.job.params));
  const copied = copiedGuesses(stated, used, oldChoices);
  const removed = [...flatten(base).keys()].filter((key) => !next.has(key));
  const named = [...stated.keys(), ...removed].filter((key) => !copied.includes(key));
  const changed = named.filter((key) => !isSame(next.get(key), used.get(key)));

  const isOutdated = (key: string): boolean => !stated.has(key) && changed.some((one) => dependsOn(key, one));
  const params = flatten(
    nest([...next].map(([key, value]) => [key, isOutdated(key) ? oldChoices.get(key) : value])),
  );
  const chosen = nest(
    [...params].map(([key, value]) => [key, named.includes(key) ? value : oldChoices.get(key)]),
  );

  // Stating a guess makes it no more certain, but planning would no longer warn of it.
  const takesResolved = options.from === "resolved" || copied.length > 0;
  const before = takesResolved ? used : flatten(solvingOf(old.job.params));
  const isUntouched = (key: string): boolean =>
    isSame(params.get(key), before.get(key)) &&
    (!named.includes(key) || isSame(params.get(key), oldChoices.get(key)));
  const stands = ({ code }: Warning): boolean => {
    const keys = keysConcerned(code);
    if (!keys) return !isSame(nest(params), chosen);
    return keys.some((key) => params.has(key)) && keys.every(isUntouched);
  };
  const keepsScale = !options.replace && !changed.some((one) => dependsOn("greyScale", one));
  const greyScale = keepsScale ? old.job.greyScale : undefined;
  const warnings = takesResolved ? plannedWarningsOf(old) : (old.job.inherited ?? []);
  return {
    params: isSame(params, next) ? merged : nest(params),
    chosen,
    inherited: warnings.filter(stands),
    greyScale,
  };
}

/** `job` is patched apart from the rest, on which it has no bearing. A place is handed on only by a job that left it empty. */
export function rerunOf(old: StoredJob, body: unknown, options: RerunOptions): Rerun {
  const { deliver = [], ...handling } = (!options.replace && old.job.params.job) || {};
  const open = options.trial || !old.outcome ? [] : deliver.slice(old.delivery?.made.length ?? 0);
  const { job: patch = {}, ...changes } = isObject(body) ? body : {};
  const { job = {} } = patchParams(
    { job: { ...handling, ...(open.length > 0 && { deliver: open }) } },
    { job: patch },
  );
  const rerun = solvingRerun(old, isObject(body) ? changes : body, options);
  if (Object.keys(job).length === 0) return rerun;
  return { ...rerun, params: { ...rerun.params, job }, chosen: { ...rerun.chosen, job } };
}
