import { isFinished, type Job } from "../../../src/client/index.ts";
import { jobActions, rename } from "../job/actions.ts";
import { boxButton } from "../job/box-dialog.ts";
import { lineage } from "../job/lineage.ts";
import { sliceMetrics } from "../job/metrics.ts";
import { jobStatus, latestIterate } from "../job/progress.ts";
import { scanCard } from "../job/scan-card.ts";
import { jobOutline, stateBadge } from "../job/summary.ts";
import { isDone, jobVolume } from "../job/volume.ts";
import { jobWatcher, stageOf } from "../job/watcher.ts";
import { button, type Child, div, h } from "../ui/dom.ts";
import { doubts } from "../ui/notice.ts";
import { derived, type Observable } from "../ui/observable.ts";
import { slot } from "../ui/slot.ts";
import { ViewerState } from "../viewer/state.ts";
import { viewer } from "../viewer/viewer.ts";

const hasSlices = ({ progress }: Job): boolean => progress.slicesDone > 0 || !!progress.hasSketch;

export function jobPage(id: string, signal: AbortSignal): HTMLElement {
  return jobWatcher(id, render, signal);
}

function render(job: Observable<Job>, signal: AbortSignal): HTMLElement {
  let viewing: ViewerState | undefined;
  function top(now: Job, shown: AbortSignal): Child[] {
    document.title = `${now.name} · proxtomo`;
    const title = div(
      "title",
      div(
        "name",
        h("h1", {}, now.name),
        button("Rename", () => rename(job), "quiet link"),
      ),
      h("p", { className: "muted" }, stateBadge(now), " ", jobOutline(now)),
    );
    const heading = div(
      "heading",
      title,
      jobActions(job, () => viewing),
      lineage(now, shown),
    );
    return [heading, doubts(now.warnings), jobStatus(job, shown)];
  }
  // The viewer comes with the sketch or the first slice, and stays as it is when the job ends.
  function image(now: Job, shown: AbortSignal): Child | Child[] {
    if (!hasSlices(now)) return !isFinished(now) && latestIterate(job, shown);
    viewing = new ViewerState(jobVolume(job, shown));
    return result(job, viewing, shown);
  }
  return div(
    "page",
    slot(job, (now) => `${stageOf(now)} ${hasSlices(now)}`, top, signal),
    slot(job, (now) => hasSlices(now) || `none ${isFinished(now)}`, image, signal),
    slot(job, stageOf, scanCard, signal),
  );
}

function result(job: Observable<Job>, state: ViewerState, signal: AbortSignal): Child[] {
  const finished = (): number => (isDone(job.value, state.position.value.z) ? state.position.value.z : -1);
  const onView = derived([job, state.position], () => `${finished()} ${job.value.state}`, signal).map(
    () => (finished() < 0 ? [] : [{ job: job.value, index: finished() }]),
    signal,
  );
  const { figures, convergence } = sliceMetrics(onView, signal);
  const note = h("p", { className: "hint" }, "Slices that are not finished show a coarse first picture.");
  const sketchNote = slot(
    job,
    ({ progress }) => !!progress.hasSketch,
    ({ progress }) => !!progress.hasSketch && note,
    signal,
  );
  return [
    sketchNote,
    viewer(state, { beside: figures, regionAction: boxButton(job, state) }, signal),
    convergence,
  ];
}
