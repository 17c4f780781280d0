import { Readable } from "node:stream";
import { type GreyWindow, spanning } from "../contract/arrays.ts";
import { lineLength } from "../contract/grid.ts";
import { historyColumns } from "../contract/history.ts";
import { fileStem } from "../contract/names.ts";
import {
  checkWindow,
  isFolderFormat,
  isSixteenBit,
  type OutputFormat,
  outputFormats,
  windowFor,
} from "../contract/output-formats.ts";
import type { ImageFacts, PlaneAddress } from "../contract/outputs.ts";
import { sliceShapeOf } from "../contract/plan.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import type { RecipeContent } from "../contract/recipe.ts";
import { coarsened } from "../contract/sampling.ts";
import type { ImageValues, OutputOrder, StackSummary } from "../contract/tasks.ts";
import { quote } from "../contract/text.ts";
import { version } from "../contract/version.ts";
import type { Deployment } from "./deployment.ts";
import { type Download, Downloads, tagOf } from "./downloads.ts";
import { Finished, type Wanted } from "./finished.ts";
import { Mender } from "./mender.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { StoredJob } from "./store/job-folder.ts";
import type { JobStore } from "./store/store.ts";
import { VolumeReader } from "./volume-reader.ts";
import { MemoryGate } from "./work/memory-gate.ts";

interface ImageRequest extends Wanted, Partial<GreyWindow> {
  format?: OutputFormat;
  maxSide?: number;
  squarePixels?: boolean;
  /** Comes when the client has left. */
  abandoned?: AbortSignal;
}

/** Lends an image's values for one task. */
type Lender = <T>(use: (values: ImageValues) => Promise<T>) => Promise<T>;

/** A PNG and a side view are always one plane. */
const isVolume = ({ format = "png", axis = "z", slice }: ImageRequest): boolean =>
  axis === "z" && slice === undefined && format !== "png";

function checkRequest(request: ImageRequest): void {
  const { format = "png", axis = "z", min, max, maxSide, squarePixels } = request;
  checkWindow(format, { min, max });
  if (squarePixels && format !== "png")
    throw invalidParameter(
      `squarePixels stretches a PNG; ${format} has a value for each voxel. Leave it out.`,
    );
  if (maxSide && (isVolume(request) || (format !== "png" && format !== "npy")))
    throw invalidParameter(
      "maxSide is for one plane as png or npy. Name a slice and one of these, or leave it out.",
    );
  if (axis !== "z" && isFolderFormat(format))
    throw invalidParameter(
      `A side view is one image, and ${format} is for volumes. Ask for a format of one file, such as tiff.`,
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

/** The side views that requests may have in memory at once, on their way to a thread. */
const sideViewBytes = 64 * 2 ** 20;

/** A job's images and metrics. Stacks are streamed a piece at a time, and threads do the reading and the encoding. */
export class Results {
  private readonly store: JobStore;
  private readonly reader: VolumeReader;
  private readonly mender: Mender;
  private readonly downloads = new Downloads();
  private readonly sideViews = new MemoryGate(sideViewBytes);

  constructor(
    deployment: Deployment,
    private readonly threads: RequestThreads["quick"],
  ) {
    this.store = deployment.store;
    this.reader = new VolumeReader(threads);
    this.mender = new Mender(deployment);
  }

  /** The volume or one plane as a file. A PNG and a side view are by default the middle plane. */
  async image(stored: StoredJob, request: ImageRequest): Promise<Download & { name: string }> {
    checkRequest(request);
    const finished = await Finished.of(this.store, stored, request);
    const { format = "png", axis = "z", maxSide, squarePixels } = request;
    const plane = isVolume(request) ? undefined : { axis, index: finished.indexOf(request) };
    await this.mender.require(
      stored,
      plane?.axis === "z" ? finished.slices.filter((slice) => slice === plane.index) : finished.slices,
    );
    const facts = { ...finished.facts(plane), window: await this.windowOf(finished, request) };
    const image = maxSide ? coarsened(facts, maxSide) : facts;
    const lend = this.lenderOf(finished, plane, request);
    const { type } = outputFormats[format];
    const name = fileNameOf(image, format, finished.plan.slices > 1 || axis !== "z" ? plane : undefined);
    if (format !== "png")
      return { ...((await this.output(finished, { format, image }, type, lend, plane)) as Download), name };
    const png = (): Promise<Uint8Array> =>
      lend((values) => this.threads.run("png", { image, values, squarePixels }));
    return { ...(await this.downloads.ofWhole(type, png)), name };
  }

  async zarrFile(stored: StoredJob, member: string): Promise<Download> {
    const finished = await Finished.of(this.store, stored);
    const image = { ...finished.facts(), window: (await this.summaryOf(finished)).window };
    const type = member.includes(".z") ? "application/json" : "application/octet-stream";
    const download = await this.output(
      finished,
      { format: "zarr", image, member },
      type,
      this.lenderOf(finished),
    );
    if (download) return download;
    const detail = `The OME-Zarr store has no file ${quote(member)}. Its .zattrs lists the scales.`;
    throw new ProblemError(404, "file-not-found", detail);
  }

  /** The latest iterate, or failing that a finished slice, or one of the sketch. */
  async preview(stored: StoredJob): Promise<Uint8Array | Readable> {
    const sketch = await this.store.hasSketch(stored.job.id);
    if (!stored.outcome) {
      const iterate = await this.threads.run("previewPng", this.store.folder(stored.job.id).preview);
      if (iterate) return iterate;
      if (!stored.plan || (!sketch && (await this.store.finishedSlices(stored.job.id)).size === 0))
        throw new ProblemError(409, "no-preview", "The job has no iterate to show yet. Ask again shortly.");
    }
    const png = await this.image(stored, { partial: !stored.outcome, sketch });
    return byteStream(png.read({ start: 0, stop: png.bytes }));
  }

  /** A file that threads make as it is read. Undefined if there is no such file. */
  private async output(
    finished: Finished,
    file: Omit<OutputOrder, "values">,
    type: string,
    lend: Lender,
    plane?: PlaneAddress,
  ): Promise<Download | undefined> {
    const measure = await this.threads.run("measureOutput", file);
    if (!measure) return undefined;
    const { bytes, segments } = measure;
    const read = this.downloads.inPieces(() => {
      const memo = new Float64Array(new SharedArrayBuffer(8 * segments));
      return (span) => lend((values) => this.threads.run("readOutput", { ...file, values, span, memo }));
    });
    // A slice that was solved again may differ in its last bits.
    const { job, outcome } = finished.stored;
    const slices = outcome?.state === "succeeded" && (await this.store.slicesVersion(job.id));
    return { type, bytes, read, tag: tagOf(JSON.stringify([version, slices, plane, file, bytes])) };
  }

  /** A side view is gathered anew for each task, so that a download that stalls holds none. */
  private lenderOf(
    { stored, volume }: Finished,
    { axis, index }: PlaneAddress = { axis: "z", index: 0 },
    { maxSide, abandoned = new AbortController().signal }: ImageRequest = {},
  ): Lender {
    const { threads, reader, sideViews } = this;
    return (use) =>
      this.mender.read(stored, async () => {
        if (maxSide) return use(await threads.run("coarsePlane", { ...volume, axis, index, maxSide }));
        if (axis === "z") return use({ ...volume, first: index });
        return sideViews.run(
          4 * volume.slices * lineLength(volume, axis),
          new AbortController().signal,
          async () => use(await reader.sideView(volume, axis, index, abandoned)),
        );
      });
  }

  private async summaryOf({ stored, volume, slices }: Finished): Promise<Omit<StackSummary, "fits">> {
    if (stored.outcome?.state === "succeeded") return stored.outcome;
    return this.mender.read(stored, () => this.threads.run("summarize", { ...volume, slices }));
  }

  /** It is the whole stack's unless another is given, so that a level means the same in each plane. */
  private async windowOf(finished: Finished, request: ImageRequest): Promise<GreyWindow | undefined> {
    const { format = "png" } = request;
    if (format === "npy" || format === "h5") return undefined;
    const usual = await (isSixteenBit(format) ? this.rangeOf(finished) : this.displayWindowOf(finished));
    return windowFor(format, { window: usual, range: usual }, request);
  }

  private async rangeOf({ stored, volume, greyScale }: Finished): Promise<GreyWindow> {
    return greyScale.range ?? this.mender.read(stored, () => this.reader.range(volume));
  }

  private async displayWindowOf(finished: Finished): Promise<GreyWindow> {
    if (finished.greyScale.window) return finished.greyScale.window;
    if (finished.slices.length > 0) return (await this.summaryOf(finished)).window;
    return spanning([await this.threads.run("sketchWindow", finished.folder.path)]);
  }

  /** Of a job that has succeeded. */
  async recipeOf(stored: StoredJob): Promise<RecipeContent> {
    const finished = await Finished.of(this.store, stored);
    return finished.recipe({ ...finished.greyScale, range: await this.rangeOf(finished) });
  }

  async metricsJson(stored: StoredJob, wanted: Wanted): Promise<Readable> {
    const finished = await Finished.of(this.store, stored, wanted);
    const { kernel } = await this.summaryOf(finished);
    const frame = { head: `{"kernel":${JSON.stringify(kernel)},"slices":[`, between: ",", tail: "]}" };
    return this.ofEachSlice(finished, wanted, "sliceMetrics", frame);
  }

  async historyCsv(stored: StoredJob, wanted: Wanted): Promise<Readable> {
    const finished = await Finished.of(this.store, stored, wanted);
    const frame = { head: `slice,${historyColumns.join(",")}\n`, between: "", tail: "" };
    return this.ofEachSlice(finished, wanted, "historyRows", frame);
  }

  private async ofEachSlice(
    finished: Finished,
    wanted: Wanted,
    task: "sliceMetrics" | "historyRows",
    { head, between, tail }: Record<"head" | "between" | "tail", string>,
  ): Promise<Readable> {
    const { mender, threads } = this;
    const { stored, volume } = finished;
    const chosen = chosenSlices(finished, wanted);
    await mender.require(stored, chosen);
    async function* chunks(): AsyncGenerator<string> {
      for (const slice of chosen) {
        const order = { folder: volume.folder, ...sliceShapeOf(finished.plan), slice };
        const text = await mender.read(stored, () => threads.run(task, order));
        yield (slice === chosen[0] ? head : between) + text + (slice === chosen.at(-1) ? tail : "");
      }
    }
    return byteStream(chunks());
  }
}
