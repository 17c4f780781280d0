import { spansOf } from "../contract/grid.ts";
import type { Progress } from "../contract/job.ts";
import type { IterationReport } from "../contract/tasks.ts";
import type { Notice } from "./queue/queue.ts";

/** A job whose last notice got lost is forgotten after this long. */
const forgetAfterMs = 3_600_000;

/** About the share of a block that is done when it is solved. Judging and storing its slices is the rest. */
const SOLVING = 0.88;

interface Reports {
  /** The last one that ended an iteration. */
  latest?: IterationReport;
  receivedAt: number;
  fractions: Map<number, number>;
}

/** What the running slices have reported. It is in memory only: the store knows the finished ones. */
export class LiveProgress {
  /** In the order of their latest reports. */
  private readonly jobs = new Map<string, Reports>();

  note(notice: Notice): void {
    if (notice.type === "changed") return;
    const { latest, fractions = new Map<number, number>() } = this.jobs.get(notice.jobId) ?? {};
    this.jobs.delete(notice.jobId);
    if (notice.type !== "iteration") return;
    // A slice that is run again starts over, but a progress bar should never go back.
    const fraction = (notice.together ?? 1) > 1 ? SOLVING * notice.fraction : notice.fraction;
    for (let slice = notice.slice; slice < notice.slice + (notice.together ?? 1); slice++)
      fractions.set(slice, Math.max(fraction, fractions.get(slice) ?? 0));
    this.jobs.set(notice.jobId, {
      latest: notice.record ? notice : latest,
      receivedAt: Date.now(),
      fractions,
    });
    for (const [id, { receivedAt }] of this.jobs) {
      if (Date.now() - receivedAt < forgetAfterMs) break;
      this.jobs.delete(id);
    }
  }

  /** `workedMs`: the time in which any thread has worked on the slices. */
  of(jobId: string, slices: number, finished: ReadonlySet<number>, workedMs: number): Progress {
    const reports = this.jobs.get(jobId);
    let done = finished.size;
    for (const [slice, fraction] of reports?.fractions ?? []) if (!finished.has(slice)) done += fraction;
    const fraction = Math.min(done / slices, 1);
    const progress: Progress = { fraction, slices, slicesDone: finished.size, done: spansOf(finished) };
    if (fraction > 0) progress.secondsLeft = Math.round((workedMs * (1 - fraction)) / fraction / 100) / 10;
    if (!reports?.latest?.record) return progress;
    const { iteration, residual, objective, rmse } = reports.latest.record;
    return { ...progress, slice: reports.latest.slice, iteration, residual, objective, rmse };
  }
}
