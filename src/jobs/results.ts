import { Readable } from "node:stream";
import type { GreyWindow } from "../contract/arrays.ts";
import { historyColumns } from "../contract/history.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { Finished, type Wanted } from "./finished.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { StoredJob } from "./store/job-folder.ts";
import { readSliceMetrics } from "./store/slice-file.ts";
import type { JobStore } from "./store/store.ts";

/** One slice if it is named, or else all that are finished. */
function chosenSlices(finished: Finished, wanted: Wanted): number[] {
  return wanted.slice === undefined ? finished.slices : [finished.indexOf(wanted)];
}

const byteStream = (chunks: AsyncIterable<Uint8Array | string>): Readable =>
  Readable.from(chunks, { objectMode: false });

/** A job's images and metrics. Stacks are streamed a slice at a time, and threads do the encoding. */
export class Results {
  constructor(
    private readonly store: JobStore,
    private readonly threads: RequestThreads["quick"],
  ) {}

  /** The exact values of one plane or of all slices: the format's header, then the stored bytes. */
  async values(
    stored: StoredJob,
    format: "npy" | "tiff",
    wanted: Wanted,
  ): Promise<{ bytes: number; stream: Readable }> {
    const finished = await Finished.of(this.store, stored, wanted);
    const { volume, plan } = finished;
    const { axis = "z" } = wanted;
    const isWhole = axis === "z" && wanted.slice === undefined;
    const chosen = isWhole ? [...Array(plan.slices).keys()] : [finished.indexOf(wanted)];
    const { size, pixelSize } = plan;
    const height = axis === "z" ? size : plan.slices;
    const { threads } = this;
    const header = await threads.run("imageHeader", {
      format,
      slices: chosen.length,
      size,
      height,
      pixelSize,
    });
    async function* chunks(): AsyncGenerator<Uint8Array> {
      yield header;
      for (const index of chosen) yield await threads.run("plane", { ...volume, axis, index });
    }
    return { bytes: header.length + 4 * chosen.length * height * size, stream: byteStream(chunks()) };
  }

  /** One plane, by default the middle one, in the stack's window unless another is given. */
  async png(stored: StoredJob, wanted: Wanted & Partial<GreyWindow>): Promise<Uint8Array> {
    const finished = await Finished.of(this.store, stored, wanted);
    const { window } = await finished.summary();
    const { axis = "z", min = window.min, max = window.max } = wanted;
    if (min >= max) throw invalidParameter(`The window's min (${min}) must be below its max (${max}).`);
    const index = finished.indexOf(wanted);
    return this.threads.run("planePng", { ...finished.volume, axis, index, window: { min, max } });
  }

  /** The latest iterate, or failing that a finished slice. */
  async preview(stored: StoredJob): Promise<Uint8Array> {
    if (stored.outcome) return this.png(stored, {});
    const iterate = await this.threads.run("previewPng", this.store.folder(stored.job.id).preview);
    if (iterate) return iterate;
    if ((await this.store.finishedSlices(stored.job.id)).size > 0 && stored.plan)
      return this.png(stored, { partial: true });
    throw new ProblemError(409, "no-preview", "The job has no iterate to show yet. Ask again shortly.");
  }

  async metricsJson(stored: StoredJob, wanted: Wanted): Promise<Readable> {
    const finished = await Finished.of(this.store, stored, wanted);
    const chosen = chosenSlices(finished, wanted);
    const { kernel } = await finished.summary();
    async function* chunks(): AsyncGenerator<Uint8Array | string> {
      yield `{"kernel":${JSON.stringify(kernel)},"slices":[`;
      for (const index of chosen) {
        if (index > chosen[0]) yield ",";
        yield await readSliceMetrics(finished.folder.slice(index), finished.plan.size);
      }
      yield "]}";
    }
    return byteStream(chunks());
  }

  async historyCsv(stored: StoredJob, wanted: Wanted): Promise<Readable> {
    const finished = await Finished.of(this.store, stored, wanted);
    const chosen = chosenSlices(finished, wanted);
    const { threads } = this;
    async function* chunks(): AsyncGenerator<string> {
      yield `slice,${historyColumns.join(",")}\n`;
      for (const index of chosen) {
        yield await threads.run("historyRows", {
          path: finished.folder.slice(index),
          size: finished.plan.size,
          index,
        });
      }
    }
    return byteStream(chunks());
  }
}
