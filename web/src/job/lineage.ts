import { ApiError, type Job } from "../../../src/client/index.ts";
import { differences, isSame } from "../form/differences.ts";
import { valueAt } from "../form/paths.ts";
import { addressOf, routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { type Child, fill, h } from "../ui/dom.ts";
import { sliceSpan } from "./summary.ts";

/** What a job from a trial's settings does not take over from it. */
const trialOnly = ["input.slices", "image.blockSlices"];

/** Undefined if it has none, or that was deleted. */
async function parentOf({ parent }: Job, signal?: AbortSignal): Promise<Job | undefined> {
  try {
    return parent ? await service().job(parent, { signal }) : undefined;
  } catch (error) {
    if (error instanceof ApiError && error.problem.status === 404) return undefined;
    throw error;
  }
}

/** What was asked to be different, with the values that came of it. */
function changesFrom(parent: Job, job: Job): string[] {
  const [before, after] =
    parent.resolved && job.resolved ? [parent.resolved, job.resolved] : [parent.params, job.params];
  return differences(before, after)
    .filter(({ key }) => !isSame(valueAt(parent.chosen, key), valueAt(job.chosen, key)))
    .filter(({ key }) => !(parent.trial && trialOnly.includes(key)))
    .map(({ label, values }) => `${label} ${values.join(" → ")}`);
}

function descent(job: Job, parent: Job | undefined): Child[] {
  if (!parent) return ["A rerun of a job or trial that has been deleted."];
  const name = parent.trial && parent.grid ? `the trial of ${sliceSpan(parent)}` : parent.name;
  const changes = changesFrom(parent, job);
  const canCompare = [parent, job].every(({ state }) => state === "succeeded");
  return [
    parent.trial ? "From " : "A rerun of ",
    h("a", { href: addressOf(parent) }, name),
    changes.length > 0 ? ", with " : ", with the same settings",
    changes.length > 0 && h("strong", {}, changes.join(", ")),
    ". ",
    canCompare && h("a", { href: routes.compare(job.id, parent.id) }, "Compare the two"),
  ];
}

/** A line that links a rerun to its parent and says what changed. */
export function lineage(job: Job, signal: AbortSignal): Child {
  if (!job.parent) return undefined;
  const line = h("p", { className: "muted lineage" });
  parentOf(job, signal).then(
    (parent) => fill(line, ...descent(job, parent)),
    () => fill(line, "A rerun of ", h("a", { href: routes.job(job.parent as string) }, "another job"), "."),
  );
  return line;
}
