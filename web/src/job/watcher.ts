import { ApiError, type Job } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";
import { follow } from "../service/follow.ts";
import { listing, refreshJobs } from "../service/recent-jobs.ts";
import { div, fill, h } from "../ui/dom.ts";
import { failure } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";

/** Changes with all that a page says of a job but its progress. */
export const stageOf = ({ state, name, resolved }: Job): string => `${state} ${resolved !== null} ${name}`;

const isGone = (error: unknown): boolean => error instanceof ApiError && error.problem.status === 404;

/**
 * Renders a job once it is known, and keeps the value that `render` got up to date. The signal that it gets aborts
 * when the job is deleted.
 */
export function jobWatcher(
  id: string,
  render: (job: Observable<Job>, signal: AbortSignal) => HTMLElement,
  signal: AbortSignal,
): HTMLElement {
  const holder = div("", div("placeholder", "Loading the job…"));
  const announcement = h("span", { role: "status", className: "unseen" });
  const nextContent = latestOnly(signal);
  const alive = nextContent();
  let job: Observable<Job> | undefined;

  function onChange(next: Job): void {
    if (!job) {
      job = new Observable(next);
      fill(holder, render(job, alive));
    } else if (job.value.state === next.state) {
      // Progress comes on a copy of the job that may be older than its latest name.
      job.value = { ...next, name: job.value.name };
    } else {
      job.value = next;
      announcement.textContent = `Job ${next.state}`;
      refreshJobs();
    }
  }
  function onFailure(error: unknown): void {
    if (alive.aborted) return;
    nextContent();
    fill(
      holder,
      failure(isGone(error) ? "This job does not exist, or was deleted" : "The job cannot be shown", error),
    );
  }
  // A finished job has no more events, but another tab may still rename or delete it.
  async function recheck(): Promise<void> {
    const polled = listing.value;
    try {
      const { name } =
        polled?.items.find((one) => one.id === id) ??
        (await service().job(id, { signal: alive, retries: 0 }));
      if (job && polled === listing.value && !polled?.error && name !== job.value.name)
        job.value = { ...job.value, name };
    } catch (error) {
      if (isGone(error)) onFailure(error);
    }
  }
  follow(id, onChange, alive).then(() => listing.onChange(recheck, alive), onFailure);
  return div("", holder, announcement);
}
