import type { Job, Metrics } from "../../../src/client/index.ts";
import { historyPlots, objectiveName } from "../plots/history.ts";
import { service } from "../service/connection.ts";
import { retryLater } from "../service/recovery.ts";
import { div, fill, foldedCard, h } from "../ui/dom.ts";
import { formatNumber, formatSeconds, unitSymbol } from "../ui/format.ts";
import { failure, isDoubt } from "../ui/notice.ts";
import { Observable } from "../ui/observable.ts";
import { slot } from "../ui/slot.ts";
import { type Column, table } from "../ui/table.ts";
import { afterPause, latestOnly } from "../ui/tasks.ts";

/** A finished slice, by its place in the job's result. */
export interface JobSlice {
  job: Job;
  index: number;
  /** Needed where there are several side by side. */
  title?: string;
}

type Measured = JobSlice & { metrics: Metrics };

const stopReasons = { converged: "Converged", "max-iterations": "At the limit", stalled: "Stalled" };

/** The scan's numbers of the slices that were solved together, and share a residual and an objective. */
function spanOf({ job, index, metrics }: Measured): string {
  const { start = index, stop = index + 1 } = metrics.slices[0].block ?? {};
  const [first, ...others] = job.grid?.sliceNumbers.slice(start, stop) ?? [];
  return others.length > 0 ? `slices ${first} to ${others.at(-1)}` : "one slice";
}

/** Sums over different slices are not to be compared, so each then says what it is a sum of. */
const scopeOf = (one: Measured, all: Measured[]): string =>
  all.every((other) => spanOf(other) === spanOf(one)) ? "" : ` of ${spanOf(one)}`;

/** One slice's metrics, in words. */
function figuresOf(one: Measured, all: Measured[]): Column {
  const {
    job,
    metrics: {
      kernel,
      slices: [slice],
    },
  } = one;
  const number = (value?: number, unit = ""): string | undefined =>
    value === undefined ? undefined : formatNumber(value) + unit;
  const length = (value?: number): string | undefined =>
    job.grid?.unit
      ? number(value, ` ${unitSymbol(job.grid.unit)}`)
      : number(value && value / (job.grid?.voxelSize.x ?? 1), " px");
  const iterated = slice.iterations > 0;
  // An iteration settles on a wrong image as well as on a right one.
  const stop =
    slice.stopReason === "converged" && job.warnings.some(isDoubt)
      ? "Settled, in doubt"
      : stopReasons[slice.stopReason];
  const numbers = slice.block && job.grid?.sliceNumbers.slice(slice.block.start, slice.block.stop);
  const percent = (share?: number): string | undefined =>
    share === undefined ? undefined : `${formatNumber(100 * share, 2)} %`;
  return {
    "Solved together": numbers && numbers.length > 1 ? `${numbers[0]} to ${numbers.at(-1)}` : undefined,
    "Unexplained data": percent(slice.fit?.unexplained),
    "Expected from noise": percent(slice.fit?.expected),
    "Error on held-out views": percent(slice.trust?.heldOutError),
    "Finest detail that holds": length(slice.trust?.resolution),
    RMSE: number(slice.rmse),
    PSNR: number(slice.psnr, " dB"),
    SSIM: number(slice.ssim),
    [`Residual${scopeOf(one, all)}`]: number(
      slice.residual,
      slice.residualViews ? ` (${slice.residualViews} views)` : "",
    ),
    [objectiveName(job.resolved?.algorithm?.method) + scopeOf(one, all)]: number(slice.objective),
    Iterations: iterated ? String(slice.iterations) : undefined,
    Stopped: iterated ? stop : undefined,
    "Time per slice": formatSeconds(slice.seconds),
    Kernel: kernel === "wasm" ? "WebAssembly" : "Native",
  };
}

/**
 * The figures of the slices on view, and their convergence in a card that is folded away. `wanted` is empty while
 * those are not finished.
 */
export function sliceMetrics(
  wanted: Observable<JobSlice[]>,
  signal: AbortSignal,
): { figures: HTMLElement; convergence: HTMLElement } {
  const figures = h("section", { className: "figures", ariaLabel: "Metrics" });
  const measured = new Observable<Measured[]>([]);
  const nextRequest = latestOnly(signal);

  async function load(failures = 0): Promise<void> {
    const request = nextRequest();
    const measure = async (one: JobSlice): Promise<Measured> => ({
      ...one,
      metrics: await service().metrics(one.job.id, { slice: one.index, partial: true, signal: request }),
    });
    try {
      measured.value = await Promise.all(wanted.value.map(measure));
    } catch (error) {
      if (!request.aborted)
        fill(
          figures,
          failure("The metrics could not be loaded", error, () => load()),
        );
      retryLater(error, failures, () => load(failures + 1), request);
    }
    if (!request.aborted) figures.ariaBusy = "false";
  }
  // A held key passes slices faster than their figures could be read.
  const loadSoon = afterPause(load, signal);
  wanted.onChange(() => {
    figures.ariaBusy = "true";
    loadSoon();
  }, signal);
  load();

  const iterated = (all: Measured[]): Measured[] =>
    all.filter(({ metrics }) => metrics.slices[0].history.length > 0);
  const plots = (all: Measured[], shown: AbortSignal): HTMLElement => {
    const histories = iterated(all).map((one, _, plotted) => ({
      name: (one.title ?? "") + scopeOf(one, plotted),
      method: one.job.resolved?.algorithm?.method,
      iterations: one.metrics.slices[0].history,
    }));
    return historyPlots(histories, shown);
  };
  const convergence = foldedCard(
    "Convergence",
    div(
      "",
      slot(measured, (all) => all, plots, signal),
    ),
  );
  measured.watch((all) => {
    convergence.hidden = iterated(all).length === 0;
    if (all.length === 0) return fill(figures);
    const titles = all.length > 1 ? all.map(({ title = "" }) => title) : undefined;
    const isShared = all.every(({ metrics }) => metrics.slices[0].block);
    fill(
      figures,
      h("h3", {}, isShared ? "This slice’s block" : "This slice"),
      table(
        all.map((one) => figuresOf(one, all)),
        titles,
      ),
    );
  }, signal);
  return { figures, convergence };
}
