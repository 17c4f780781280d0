import type { Job, Params } from "../../../src/client/index.ts";
import { differences } from "../form/differences.ts";
import { sliceMetrics } from "../job/metrics.ts";
import { pair, pairedVolume } from "../job/pairing.ts";
import { jobStatus } from "../job/progress.ts";
import { methodName, sliceSpan, stateBadge } from "../job/summary.ts";
import { gridOf } from "../job/volume.ts";
import { jobWatcher } from "../job/watcher.ts";
import { addressOf, routes } from "../routes.ts";
import { type Child, card, div, h } from "../ui/dom.ts";
import { counted, formatNumber } from "../ui/format.ts";
import { isDoubt, notice } from "../ui/notice.ts";
import type { Observable } from "../ui/observable.ts";
import { slot } from "../ui/slot.ts";
import { table } from "../ui/table.ts";
import { ViewerState } from "../viewer/state.ts";
import { rootMeanSquare } from "../viewer/statistics.ts";
import { viewer } from "../viewer/viewer.ts";

export function comparePage([first, second]: string[], signal: AbortSignal): HTMLElement {
  document.title = "Comparison · proxtomo";
  return onceSucceeded(first, signal, (a, waiting) =>
    onceSucceeded(second, waiting, (b, shown) => comparison([a, b], shown)),
  );
}

/** Shows the job's progress, or why it has no image, until it has one. */
function onceSucceeded(
  id: string,
  signal: AbortSignal,
  render: (job: Job, signal: AbortSignal) => HTMLElement,
): HTMLElement {
  const page = (job: Observable<Job>, shown: AbortSignal): HTMLElement => {
    if (job.value.state === "succeeded") return render(job.value, shown);
    const title = div("title", h("h1", {}, "Comparison"), h("p", {}, "Waiting for ", ...jobLink(job.value)));
    return div("page", title, jobStatus(job, shown));
  };
  return jobWatcher(
    id,
    (job, alive) =>
      slot(
        job,
        ({ state }) => state,
        (_, shown) => page(job, shown),
        alive,
      ),
    signal,
  );
}

function jobLink(job: Job): Child[] {
  const link = h("a", { href: addressOf(job) }, `${job.name} (${methodName(job)})`);
  return job.warnings.some(isDoubt) ? [link, " ", stateBadge(job)] : [link];
}

function comparison(jobs: Job[], signal: AbortSignal): HTMLElement {
  const [a, b] = jobs;
  const pairing = pair(jobs);
  const { slices, isMatched, obstacle } = pairing;
  const titles = jobs.map((job, i) => {
    const slice = isMatched ? "" : `, slice ${gridOf(job).sliceNumbers[slices[i][0]]}`;
    return `${"AB"[i]}: ${methodName(job)}${slice}`;
  });
  const state = new ViewerState(pairedVolume(jobs, titles, pairing));
  const onView = state.position
    .map(({ z }) => z, signal)
    .map((z) => jobs.map((job, i) => ({ job, index: slices[i][z], title: "AB"[i] })), signal);
  const { figures, convergence } = sliceMetrics(onView, signal);

  const isPart = isMatched && jobs.some((job) => job.progress.slices > slices[0].length);
  const title = div(
    "title",
    h("h1", {}, "Comparison"),
    h("p", { className: "muted" }, "A: ", ...jobLink(a), " · B: ", ...jobLink(b), distance(state, signal)),
    isPart &&
      h(
        "p",
        { className: "muted" },
        `A has ${sliceSpan(a)} and B ${sliceSpan(b)}: ${counted(slices[0].length, "slice")} in common.`,
      ),
  );
  const differing = differences(a.resolved as Params, b.resolved as Params);
  const columns = [0, 1].map((i) =>
    Object.fromEntries(differing.map(({ label, values }) => [label, values[i]])),
  );
  return div(
    "page",
    div("heading", title, h("a", { className: "button", href: routes.compare(b.id, a.id) }, "Swap A and B")),
    obstacle && notice("info", "These two cannot be subtracted", h("p", {}, obstacle)),
    viewer(state, { beside: figures }, signal),
    card("Parameters that differ", table(columns, titles)),
    convergence,
  );
}

/** The size of the difference on view. */
function distance(state: ViewerState, signal: AbortSignal): HTMLElement {
  const element = h("span");
  const show = (): void => {
    const difference = state.exact[state.active.value].value?.rasters[2];
    element.textContent = difference
      ? ` · RMS difference ${formatNumber(rootMeanSquare(difference.values), 3)}`
      : "";
  };
  for (const source of [state.active, ...Object.values(state.exact)]) source.watch(show, signal);
  return element;
}
