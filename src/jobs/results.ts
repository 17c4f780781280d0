import { Readable } from "node:stream";
import { buffer } from "node:stream/consumers";
import type { GreyWindow } from "../contract/arrays.ts";
import { historyColumns } from "../contract/history.ts";
import { fileStem } from "../contract/names.ts";
import {
  type ImageFacts,
  isFolderFormat,
  isSixteenBit,
  type OutputFormat,
  outputFormats,
  type PlaneAddress,
  pagesOf,
} from "../contract/outputs.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import type { ImageValues } from "../contract/tasks.ts";
import { quote } from "../contract/text.ts";
import { type Download, downloadOfBytes, downloadOfOutput } from "./downloads.ts";
import { Finished, type Wanted } from "./finished.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { StoredJob } from "./store/job-folder.ts";
import { readSliceMetrics } from "./store/slice-file.ts";
import type { JobStore } from "./store/store.ts";
import { VolumeReader } from "./volume-reader.ts";

type ImageRequest = Wanted & Partial<GreyWindow> & { format?: OutputFormat };

function checkRequest({ format = "png", axis = "z", min, max }: ImageRequest): void {
  if ((min !== undefined || max !== undefined) && format !== "png" && !isSixteenBit(format))
    throw invalidParameter(
      `min and max window a PNG or 16 bits; ${format} holds the exact values. Leave them out.`,
    );
  if (axis !== "z" && isFolderFormat(format))
    throw invalidParameter(
      `A side view is one image, and ${format} is for volumes. Ask for tiff, h5, npy or png.`,
    );
}

/** `tooth.tiff`, `tooth-slice-89.png` by the scan's number, or `tooth-y-20-partial.npy`. */
function fileNameOf(
  { name, sliceNumbers, unfinished }: ImageFacts,
  format: OutputFormat,
  plane?: PlaneAddress,
): string {
  const place = plane && (plane.axis === "z" ? `slice-${sliceNumbers[0]}` : `${plane.axis}-${plane.index}`);
  return (
    [fileStem(name), place, unfinished && "partial"].filter(Boolean).join("-") + outputFormats[format].ending
  );
}

/** One slice if it is named, or else all that are finished. */
function chosenSlices(finished: Finished, wanted: Wanted): number[] {
  return wanted.slice === undefined ? finished.slices : [finished.indexOf(wanted)];
}

const byteStream = (chunks: AsyncIterable<Uint8Array | string>): Readable =>
  Readable.from(chunks, { objectMode: false });

/** A job's images and metrics. Stacks are streamed a slice at a time, and threads do the encoding. */
export class Results {
  private readonly reader: VolumeReader;

  constructor(
    private readonly store: JobStore,
    private readonly threads: RequestThreads["quick"],
  ) {
    this.reader = new VolumeReader(threads);
  }

  /** The volume or one plane as a file. A PNG and a side view are by default the middle plane. */
  async image(stored: StoredJob, request: ImageRequest): Promise<Download & { name: string }> {
    checkRequest(request);
    const finished = await Finished.of(this.store, stored, request);
    const { format = "png", axis = "z", slice } = request;
    const isWhole = axis === "z" && slice === undefined && format !== "png";
    const plane = isWhole ? undefined : { axis, index: finished.indexOf(request) };
    const image = { ...finished.facts(plane), window: await this.windowOf(finished, request) };
    const values = await this.valuesOf(finished, plane);
    const { type } = outputFormats[format];
    const name = fileNameOf(image, format, finished.plan.slices > 1 || axis !== "z" ? plane : undefined);
    if (format === "png") return { ...downloadOfBytes(await this.png(image, values), type), name };
    const order = { format, image, values };
    return {
      ...((await downloadOfOutput(this.threads, order, type, [stored.job.id, plane])) as Download),
      name,
    };
  }

  async zarrFile(stored: StoredJob, member: string): Promise<Download> {
    const finished = await Finished.of(this.store, stored);
    const image = { ...finished.facts(), window: (await finished.summary()).window };
    const order = { format: "zarr", image, values: await this.valuesOf(finished), member } as const;
    const type = member.includes(".z") ? "application/json" : "application/octet-stream";
    const download = await downloadOfOutput(this.threads, order, type, stored.job.id);
    if (download) return download;
    const detail = `The OME-Zarr store has no file ${quote(member)}. Its .zattrs lists the scales.`;
    throw new ProblemError(404, "file-not-found", detail);
  }

  /** The latest iterate, or failing that a finished slice. */
  async preview(stored: StoredJob): Promise<Uint8Array> {
    if (!stored.outcome) {
      const iterate = await this.threads.run("previewPng", this.store.folder(stored.job.id).preview);
      if (iterate) return iterate;
      if (!stored.plan || (await this.store.finishedSlices(stored.job.id)).size === 0)
        throw new ProblemError(409, "no-preview", "The job has no iterate to show yet. Ask again shortly.");
    }
    const png = await this.image(stored, { partial: !stored.outcome });
    return buffer(png.read({ start: 0, stop: png.bytes }));
  }

  private png(image: ImageFacts, values: ImageValues): Promise<Uint8Array> {
    const { width, height } = pagesOf(image);
    return this.threads.run("png", { values, width, height, window: image.window });
  }

  private async valuesOf({ volume }: Finished, plane?: PlaneAddress): Promise<ImageValues> {
    if (!plane || plane.axis === "z") return { ...volume, first: plane?.index ?? 0 };
    return this.reader.sideView(volume, plane.axis, plane.index);
  }

  /** It is the whole stack's unless another is given, so that a level means the same in each plane. */
  private async windowOf(finished: Finished, request: ImageRequest): Promise<GreyWindow | undefined> {
    const { format = "png" } = request;
    if (format !== "png" && format !== "zarr" && !isSixteenBit(format)) return undefined;
    const usual = isSixteenBit(format)
      ? await this.reader.range(finished.volume)
      : (await finished.summary()).window;
    if (request.min === undefined && request.max === undefined) return usual;
    const { min = usual.min, max = usual.max } = request;
    if (min >= max) throw invalidParameter(`The window's min (${min}) must be below its max (${max}).`);
    return { min, max };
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
