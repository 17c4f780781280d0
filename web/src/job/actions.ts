import type { Job } from "../../../src/client/index.ts";
import { curlButton } from "../form/curl-button.ts";
import { routes } from "../routes.ts";
import { service } from "../service/connection.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { startTrial } from "../trial/start.ts";
import { actionButton } from "../ui/action-button.ts";
import { button, div } from "../ui/dom.ts";
import { askForName } from "../ui/name-dialog.ts";
import type { Observable } from "../ui/observable.ts";
import type { ViewerState } from "../viewer/state.ts";
import { chooseComparison } from "./compare-dialog.ts";
import { chooseDownload } from "./download-dialog.ts";
import { endButton } from "./ending.ts";
import { rerunDialog } from "./rerun-dialog.ts";
import { filesOf } from "./summary.ts";

/** `viewing` gives the viewer's state, once there is something to view. */
export function jobActions(live: Observable<Job>, viewing: () => ViewerState | undefined): HTMLElement {
  const job = live.value;
  const download = (): void => {
    const state = viewing();
    if (state) chooseDownload(live.value, state);
  };
  return div(
    "actions",
    job.progress.slicesDone > 0 && button("Download", download, job.state === "succeeded" ? "primary" : ""),
    job.state === "succeeded" && actionButton("Compare", () => chooseComparison(job)),
    button("Run again", () => runAgain(job, viewing())),
    curlButton(() => ({ files: filesOf(job), params: job.params })),
    endButton(job),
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
  askForName(
    {
      title: "Rename this job",
      initial: job.value.name,
      maxLength: 1000,
      refusal: "The job was not renamed",
    },
    async (text) => {
      const { name } = await service().rename(job.value.id, text);
      job.value = { ...job.value, name };
      refreshJobs();
    },
  );
}
