import type { Job, Metrics } from "../../../src/client/index.ts";
import { type History, objectiveName } from "../plots/history.ts";
import { service } from "../service/connection.ts";
import { div, fill } from "../ui/dom.ts";
import { formatNumber, formatSeconds } from "../ui/format.ts";
import { failure } from "../ui/notice.ts";
import type { Observable } from "../ui/observable.ts";
import { latestOnly } from "../ui/tasks.ts";
import type { Raster } from "../viewer/raster.ts";

const stopReasons = { converged: "Converged", "max-iterations": "At the limit", stalled: "Stalled" };

export async function loadRaster(job: Job, slice: number, signal: AbortSignal): Promise<Raster> {
  const { shape, values } = await service().image(job.id, { slice, signal });
  return { size: shape[1], values };
}

/** One slice's metrics, in words. */
export function metricFacts(
  job: Job,
  { kernel, slices: [slice] }: Metrics,
): Record<string, string | undefined> {
  const number = (value?: number, unit = ""): string | undefined =>
    value === undefined ? undefined : formatNumber(value) + unit;
  const iterated = slice.iterations > 0;
  return {
    RMSE: number(slice.rmse),
    PSNR: number(slice.psnr, " dB"),
    SSIM: number(slice.ssim),
    Residual: number(slice.residual, slice.residualViews ? ` (from ${slice.residualViews} views)` : ""),
    [objectiveName(job.resolved?.algorithm?.method)]: number(slice.objective),
    Iterations: iterated ? String(slice.iterations) : undefined,
    Stopped: iterated ? stopReasons[slice.stopReason] : undefined,
    "Solved with": slice.block && `Slices ${slice.block.start} to ${slice.block.stop - 1}`,
    Time: formatSeconds(slice.seconds),
    Kernel: kernel === "wasm" ? "WebAssembly" : "Native",
  };
}

export function historyOf(job: Job, metrics: Metrics, name = ""): History {
  return { name, method: job.resolved?.algorithm?.method, iterations: metrics.slices[0].history };
}

/** Shows what `render` makes of the jobs' metrics for the slice on view, and follows the slider. */
export function sliceMetrics(
  jobs: Job[],
  slice: Observable<number>,
  render: (metrics: Metrics[], signal: AbortSignal) => HTMLElement[],
  signal: AbortSignal,
): HTMLElement {
  const panel = div("stack");
  const [nextRequest, nextRender] = [latestOnly(signal), latestOnly(signal)];
  async function show(): Promise<void> {
    const options = { slice: slice.value, signal: nextRequest() };
    try {
      const metrics = await Promise.all(jobs.map((job) => service().metrics(job.id, options)));
      fill(panel, ...render(metrics, nextRender()));
    } catch (error) {
      if (!options.signal.aborted) fill(panel, failure("The metrics could not be loaded", error, show));
    }
  }
  slice.watch(show, signal);
  return panel;
}
