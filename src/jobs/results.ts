import { Readable } from "node:stream";
import type { GreyWindow } from "../contract/arrays.ts";
import { historyColumns } from "../contract/history.ts";
import { middleSlice, type Plan } from "../contract/plan.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { JobFolder, StoredJob } from "./store/job-folder.ts";
import { imageBytes, readSliceMetrics, streamSliceImage } from "./store/slice-file.ts";
import { type JobStore, stateOf } from "./store/store.ts";

interface Result extends Plan {
  folder: JobFolder;
  kernel: string;
  window: GreyWindow;
}

function noResult(stored: StoredJob): ProblemError {
  const { outcome } = stored;
  if (outcome?.state === "failed") {
    return new ProblemError(
      409,
      "job-failed",
      `The job failed, so it has no result: ${outcome.error.detail}`,
    );
  }
  if (outcome?.state === "cancelled") {
    return new ProblemError(
      409,
      "job-cancelled",
      "The job was cancelled, so it has no result. Run it again.",
    );
  }
  const detail = `The job is still ${stateOf(stored)}. Ask again once its state is "succeeded".`;
  return new ProblemError(409, "job-not-finished", detail);
}

function requireSlice(slice: number, slices: number): number {
  if (slice < slices) return slice;
  throw invalidParameter(`slice is ${slice}, but this job's slices are numbered 0 to ${slices - 1}.`);
}

/** One slice if it is named, or else all. */
function chosenSlices(slice: number | undefined, slices: number): number[] {
  return slice === undefined
    ? Array.from({ length: slices }, (_, index) => index)
    : [requireSlice(slice, slices)];
}

const byteStream = (chunks: AsyncIterable<Uint8Array | string>): Readable =>
  Readable.from(chunks, { objectMode: false });

/** A job's images and metrics. Stacks are streamed a slice at a time, and threads do the encoding. */
export class Results {
  constructor(
    private readonly store: JobStore,
    private readonly threads: RequestThreads["quick"],
  ) {}

  private resultOf(stored: StoredJob): Result {
    const { job, plan, outcome } = stored;
    if (!plan || outcome?.state !== "succeeded") throw noResult(stored);
    return {
      ...plan.plan,
      folder: this.store.folder(job.id),
      kernel: outcome.kernel,
      window: outcome.window,
    };
  }

  /** The exact values of one slice or of all: the format's header, then the stored bytes. */
  async values(
    stored: StoredJob,
    format: "npy" | "tiff",
    slice?: number,
  ): Promise<{ bytes: number; stream: Readable }> {
    const { folder, slices, size, pixelSize } = this.resultOf(stored);
    const chosen = chosenSlices(slice, slices);
    const header = await this.threads.run("imageHeader", { format, slices: chosen.length, size, pixelSize });
    async function* chunks(): AsyncGenerator<Uint8Array> {
      yield header;
      for (const index of chosen) yield* streamSliceImage(folder.slice(index), size);
    }
    return { bytes: header.length + chosen.length * imageBytes(size), stream: byteStream(chunks()) };
  }

  /** One slice, by default the middle one, in the stack's window unless another is given. */
  async png(stored: StoredJob, wanted: { slice?: number } & Partial<GreyWindow>): Promise<Uint8Array> {
    const { folder, slices, size, window } = this.resultOf(stored);
    const { slice = middleSlice(slices), min = window.min, max = window.max } = wanted;
    if (min >= max) throw invalidParameter(`The window's min (${min}) must be below its max (${max}).`);
    const path = folder.slice(requireSlice(slice, slices));
    return this.threads.run("slicePng", { path, size, window: { min, max } });
  }

  /** The latest iterate, or failing that the latest finished slice. */
  async preview(stored: StoredJob): Promise<Uint8Array> {
    if (stored.outcome) return this.png(stored, {});
    const folder = this.store.folder(stored.job.id);
    const iterate = await this.threads.run("previewPng", folder.preview);
    if (iterate) return iterate;
    const latest = [...(await this.store.finishedSlices(stored.job.id))].sort((a, b) => b - a).at(0);
    if (latest === undefined || !stored.plan) {
      throw new ProblemError(409, "no-preview", "The job has no iterate to show yet. Ask again shortly.");
    }
    return this.threads.run("slicePng", { path: folder.slice(latest), size: stored.plan.plan.size });
  }

  metricsJson(stored: StoredJob, slice?: number): Readable {
    const { folder, slices, size, kernel } = this.resultOf(stored);
    const chosen = chosenSlices(slice, slices);
    async function* chunks(): AsyncGenerator<Uint8Array | string> {
      yield `{"kernel":${JSON.stringify(kernel)},"slices":[`;
      for (const index of chosen) {
        if (index > chosen[0]) yield ",";
        yield await readSliceMetrics(folder.slice(index), size);
      }
      yield "]}";
    }
    return byteStream(chunks());
  }

  historyCsv(stored: StoredJob, slice?: number): Readable {
    const { folder, slices, size } = this.resultOf(stored);
    const chosen = chosenSlices(slice, slices);
    const { threads } = this;
    async function* chunks(): AsyncGenerator<string> {
      yield `slice,${historyColumns.join(",")}\n`;
      for (const index of chosen) {
        yield await threads.run("historyRows", { path: folder.slice(index), size, index });
      }
    }
    return byteStream(chunks());
  }
}
