import { ApiError, type Job } from "../../../src/client/index.ts";
import { follow } from "../service/follow.ts";
import { refreshJobs } from "../service/recent-jobs.ts";
import { div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";

/** Changes with all that a page says of a job but its progress. */
export const stageOf = ({ state, name, resolved }: Job): string => `${state} ${resolved !== null} ${name}`;

/** Renders a job once it is known, and keeps the value that `render` got up to date. */
export function jobWatcher(
  id: string,
  render: (job: Observable<Job>) => HTMLElement,
  signal: AbortSignal,
): HTMLElement {
  const holder = div("", div("placeholder", "Loading the job…"));
  const announcement = h("span", { role: "status", className: "unseen" });
  let job: Observable<Job> | undefined;

  function onChange(next: Job): void {
    if (!job) {
      job = new Observable(next);
      fill(holder, render(job));
    } else if (job.value.state === next.state) {
      // Progress comes on a copy of the job that may be older than its latest name.
      job.value = { ...next, name: job.value.name };
    } else {
      job.value = next;
      announcement.textContent = `Job ${next.state}`;
      refreshJobs();
    }
  }
  follow(id, onChange, signal).catch((error) => {
    if (signal.aborted) return;
    const gone = error instanceof ApiError && error.problem.status === 404;
    fill(
      holder,
      failure(gone ? "This job does not exist, or was deleted" : "The job cannot be shown", error),
    );
  });
  return div("", holder, announcement);
}
