import { isFinished, type Job } from "../../../src/client/index.ts";
import { service } from "../service/connection.ts";
import { type Child, div, h } from "../ui/dom.ts";
import { counted, formatNumber, formatSeconds } from "../ui/format.ts";
import { message, notice } from "../ui/notice.ts";
import type { Observable } from "../ui/observable.ts";

const previewMilliseconds = 200;

/** How far a job is, or why it has ended without its whole image. Nothing for one that has succeeded. */
export function jobStatus(job: Observable<Job>, signal: AbortSignal): Child {
  const { state, error, progress } = job.value;
  if (!isFinished(job.value)) return progressBar(job, signal);
  if (state === "succeeded") return undefined;
  const kept =
    progress.slicesDone > 0 &&
    h(
      "p",
      {},
      `What it had finished is kept: ${progress.slicesDone} of ${counted(progress.slices, "slice")}.`,
    );
  return error
    ? notice("error", "This job failed", message(error.detail), kept, h("small", {}, `Code: ${error.code}`))
    : notice(
        "info",
        "This job was cancelled",
        kept || h("p", {}, "Its files are kept, so it can run again."),
      );
}

function progressBar(job: Observable<Job>, signal: AbortSignal): HTMLElement {
  const bar = h("progress", { max: 1, ariaLabel: "Progress" });
  const stage = h("strong");
  const timeLeft = h("span", { className: "muted" });
  job.watch((current) => {
    const { fraction, secondsLeft } = current.progress;
    bar.value = fraction;
    stage.textContent = stageText(current);
    const left = secondsLeft === undefined ? "" : ` · about ${formatSeconds(Math.ceil(secondsLeft))} left`;
    timeLeft.textContent = `${Math.floor(fraction * 100)}%${left}`;
  }, signal);
  return div("progress", div("spread", stage, timeLeft), bar);
}

function stageText({ state, resolved, progress }: Job): string {
  const { slices, slicesDone, iteration, residual, waitingFor } = progress;
  if (waitingFor) return `Waiting to deliver: ${waitingFor}`;
  if (state === "queued") return "Waiting for a worker";
  if (slicesDone > 0) return `${slicesDone} of ${counted(slices, "slice")} done`;
  if (iteration === undefined) return resolved ? "Reconstructing" : "Reading the scan";
  return `Iteration ${iteration}${residual === undefined ? "" : ` · residual ${formatNumber(residual, 3)}`}`;
}

/** The latest iterate, for the time until a slice is finished. */
export function latestIterate(job: Observable<Job>, signal: AbortSignal): HTMLElement {
  const canvas = h("canvas", { className: "iterate", role: "img", ariaLabel: "The latest iterate" });
  const refresh = previewLoader(job.value.id, canvas, signal);
  job.watch(
    ({ state, progress }) => state === "running" && progress.iteration !== undefined && refresh(),
    signal,
  );
  return div("card waiting", div("stage", canvas));
}

/** Loads one preview at a time, and no more of them than the eye can follow. */
function previewLoader(id: string, canvas: HTMLCanvasElement, signal: AbortSignal): () => Promise<void> {
  let notBefore = 0;
  return async () => {
    if (performance.now() < notBefore) return;
    notBefore = Number.POSITIVE_INFINITY;
    try {
      const picture = await createImageBitmap(await service().preview(id, { signal, retries: 0 }));
      Object.assign(canvas, { width: picture.width, height: picture.height });
      canvas.getContext("2d")?.drawImage(picture, 0, 0);
      picture.close();
    } catch {
      // The last picture stays, and the next event brings another try.
    }
    notBefore = performance.now() + previewMilliseconds;
  };
}
