import { isFinished, type Job } from "../../../src/client/index.ts";
import { curlButton } from "../form/curl-button.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { startTrial } from "../trial/start.ts";
import { actionButton } from "../ui/action-button.ts";
import { confirmAction, openDialog } from "../ui/dialog.ts";
import { button, div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import type { Observable } from "../ui/observable.ts";
import type { ViewerState } from "../viewer/state.ts";
import { chooseComparison } from "./compare-dialog.ts";
import { chooseDownload } from "./download-dialog.ts";
import { rerunDialog } from "./rerun-dialog.ts";

/** `viewing` gives the viewer's state, once there is something to view. */
export function jobActions(live: Observable<Job>, viewing: () => ViewerState | undefined): HTMLElement {
  const job = live.value;
  const cancel = async (): Promise<void> => {
    await service().cancel(job.id);
  };
  const download = (): void => {
    const state = viewing();
    if (state) chooseDownload(live.value, state);
  };
  return div(
    "actions",
    job.progress.slicesDone > 0 && button("Download", download, job.state === "succeeded" ? "primary" : ""),
    job.state === "succeeded" && actionButton("Compare", () => chooseComparison(job)),
    button("Run again", () => runAgain(job, viewing())),
    curlButton(() => job),
    isFinished(job)
      ? actionButton("Delete", () => remove(job), "danger")
      : actionButton("Cancel", cancel, "danger"),
  );
}

function runAgain(job: Job, viewing: ViewerState | undefined): void {
  const slice = viewing?.volume.stack.numbers[viewing.position.value.z];
  rerunDialog("Run again on the same files", job, job.chosen, {
    "Run with these parameters": async (params) =>
      routes.job((await service().rerun(job.id, params, { replace: true })).id),
    [slice === undefined ? "Try a slice" : `Try slice ${slice}`]: (params) =>
      startTrial((tried) => service().rerun(job.id, tried, { replace: true, trial: true }), params, slice),
  });
}

export function rename(job: Observable<Job>): void {
  const input = h("input", { value: job.value.name, required: true, maxLength: 1000 });
  const trouble = div("");
  const close = button("Close", () => dialog.close());
  const form = h(
    "form",
    { className: "stack" },
    div("field", h("label", {}, "Name", input)),
    trouble,
    div("actions end", close, h("button", { className: "primary" }, "Save")),
  );
  const dialog = openDialog("Rename this job", form);
  input.select();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const { name } = await service().rename(job.value.id, input.value);
      job.value = { ...job.value, name };
      dialog.close();
      refreshJobs();
    } catch (error) {
      fill(trouble, failure("The job was not renamed", error));
    }
  };
}

async function remove(job: Job): Promise<void> {
  const text = `“${job.name}” will be removed from the service, with its uploaded files and its result.`;
  if (!(await confirmAction("Delete this job?", text, "Delete it"))) return;
  await service().delete(job.id);
  location.hash = routes.jobList;
  await refreshJobs();
}
