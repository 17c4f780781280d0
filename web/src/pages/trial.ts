import { isFinished, type Job } from "../../../src/client/index.ts";
import { endButton } from "../job/ending.ts";
import { sliceMetrics } from "../job/metrics.ts";
import { jobStatus, latestIterate } from "../job/progress.ts";
import { scanCard } from "../job/scan-card.ts";
import { jobOutline } from "../job/summary.ts";
import { jobWatcher, stageOf } from "../job/watcher.ts";
import { currentRoute } from "../routes.ts";
import { handlingNote, parametersButton, runAllButton, sweepControls } from "../trial/controls.ts";
import { knobs } from "../trial/knobs.ts";
import { strip } from "../trial/strip.ts";
import { type Outcome, Sweep } from "../trial/sweep.ts";
import { type Child, div, h } from "../ui/dom.ts";
import { doubts, failure } from "../ui/notice.ts";
import { derived, type Observable } from "../ui/observable.ts";
import { slot } from "../ui/slot.ts";
import type { Planes } from "../viewer/planes.ts";
import { ViewerState } from "../viewer/state.ts";
import { viewer } from "../viewer/viewer.ts";

/** One slice to try settings on, before the whole scan is run with them. */
export function trialPage(id: string, signal: AbortSignal): HTMLElement {
  const page = (job: Observable<Job>, alive: AbortSignal): HTMLElement => {
    document.title = `Trial of ${job.value.name} · proxtomo`;
    const render = (now: Job, shown: AbortSignal): Child[] =>
      now.state === "succeeded" ? workbench(now, shown) : waiting(job, shown);
    return div("page", slot(job, stageOf, render, alive));
  };
  return jobWatcher(id, page, signal);
}

function heading(job: Job, ...actions: Child[]): HTMLElement {
  const outline = h(
    "p",
    { className: "muted" },
    h("span", { className: "badge" }, "Trial"),
    " ",
    jobOutline(job),
  );
  return div(
    "heading",
    div("title", h("h1", {}, job.name), outline, handlingNote(job)),
    div("actions", ...actions, endButton(job)),
  );
}

function waiting(job: Observable<Job>, signal: AbortSignal): Child[] {
  return [
    heading(
      job.value,
      parametersButton(() => job.value),
    ),
    jobStatus(job, signal),
    isFinished(job.value) ? scanCard(job.value) : latestIterate(job, signal),
  ];
}

function workbench(base: Job, signal: AbortSignal): Child[] {
  const { query } = currentRoute();
  const step = Number(query.step);
  const sweep = new Sweep(
    base,
    knobs.get(query.sweep ?? ""),
    step > 0 && Number.isFinite(step) ? step : undefined,
  );
  const state = new ViewerState(sweep.asVolume(signal));
  const outcome = derived(
    [sweep.outcomes, state.position],
    () => sweep.outcomes.value[state.position.value.z],
    signal,
  );
  const picked = outcome.map(({ trial }) => trial, signal);
  const onView = picked.map(
    (job) => (job ? [{ job, index: Math.floor(job.progress.slices / 2) }] : []),
    signal,
  );
  const { figures, convergence } = sliceMetrics(onView, signal);
  sweep.run(signal);

  const retry = (): Promise<void> => sweep.attempt(state.position.value.z, signal, true);
  const verdict = ({ trial, error }: Outcome): Child =>
    error ? failure("This trial has no image", error, retry) : doubts(trial?.warnings ?? []);
  const below = (planes: Planes): Child => sweep.knob && strip(sweep, state, planes, signal);
  const image = viewer(
    state,
    { first: sweepControls(sweep, picked, signal), beside: figures, below },
    signal,
  );
  const remarks = slot(outcome, (now) => now, verdict, signal);
  return [
    heading(
      base,
      runAllButton(base, picked, signal),
      parametersButton(() => picked.value ?? base),
    ),
    // In a sweep the remarks change from trial to trial, and would make the images jump if they stood above them.
    ...(sweep.knob ? [image, remarks] : [remarks, image]),
    convergence,
    slot(
      picked,
      (trial) => trial,
      (trial) => scanCard(trial ?? base),
      signal,
    ),
  ];
}
