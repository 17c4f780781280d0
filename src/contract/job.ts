import { type Static, type TSchema, Type } from "typebox";
import { lengthUnits } from "./arrays.ts";
import { Iteration } from "./metrics.ts";
import { Params } from "./params.ts";
import { Problem, Warning } from "./problem-schemas.ts";
import { verdicts } from "./verdict.ts";

export const unfinishedStates = ["queued", "running"] as const;
export const finalStates = ["succeeded", "failed", "cancelled"] as const;
/** In the order in which a job passes through them. It never goes back. */
export const jobStates = [...unfinishedStates, ...finalStates] as const;

export const JobState = Type.Enum(jobStates, {
  title: "JobState",
  description: "`succeeded`, `failed` and `cancelled` are final.",
});
export type JobState = Static<typeof JobState>;

export function isFinal(state: JobState): boolean {
  return state !== "queued" && state !== "running";
}

/** A version 7 UUID: its first 48 bits are the time of acceptance, so ids sort by age. */
export const jobIdPattern = "[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}";
export const exampleJobId = "019b3f6e-5c1a-7d42-9a0b-6f1e2d3c4b5a";

const OrNull = <Schema extends TSchema>(schema: Schema, description: string) =>
  Type.Union([schema, Type.Null()], { description });
const Time = Type.String({ format: "date-time" });

export const Progress = Type.Object(
  {
    fraction: Type.Number({ minimum: 0, maximum: 1, description: "The share of the work that is done." }),
    slices: Type.Integer({ description: "The slices to reconstruct." }),
    slicesDone: Type.Integer({ description: "The slices that are finished and stored." }),
    done: Type.Array(Type.Object({ start: Type.Integer(), stop: Type.Integer() }), {
      description:
        "Which slices those are: runs from `start` up to but not including `stop`, in rising order.",
    }),
    hasSketch: Type.Optional(
      Type.Boolean({
        description: "Present if a coarse picture of the whole volume is there for `sketch=true`.",
      }),
    ),
    slice: Type.Optional(Type.Integer({ description: "While running: the slice that reported last." })),
    iteration: Type.Optional(Iteration.properties.iteration),
    residual: Type.Optional(Iteration.properties.residual),
    objective: Type.Optional(Iteration.properties.objective),
    rmse: Iteration.properties.rmse,
    waitingFor: Type.Optional(
      Type.String({ description: "While a delivery is tried again: why the last try failed." }),
    ),
    secondsLeft: Type.Optional(
      Type.Number({
        description: "While running: an estimate of the time left, without any wait for other jobs.",
      }),
    ),
  },
  {
    title: "Progress",
    description: "How far a job is. While it runs, with the figures of the latest iteration.",
    examples: [
      {
        fraction: 0.7,
        slices: 2,
        slicesDone: 1,
        done: [{ start: 0, stop: 1 }],
        slice: 1,
        iteration: 24,
        secondsLeft: 0.9,
      },
    ],
  },
);
export type Progress = Static<typeof Progress>;

const UploadedFile = Type.Object(
  {
    name: Type.String({ description: "The file's name as sent, or empty.", examples: ["tooth.h5"] }),
    bytes: Type.Integer({ description: "Its size in bytes; of a folder, that of its files." }),
    path: Type.Optional(
      Type.String({ description: "Of a source that was named: its path or address, as sent." }),
    ),
  },
  { title: "UploadedFile" },
);
export type UploadedFile = Static<typeof UploadedFile>;

export const VoxelGrid = Type.Object(
  {
    sliceNumbers: Type.Array(Type.Integer(), {
      description:
        "For each slice of the result, its row in the scan, as `input.slices` counts them. With binning, the first row of its bin.",
    }),
    scanRows: Type.Optional(
      Type.Integer({
        description: "The rows of the whole scan, or else its `image.depth`. Old jobs lack it.",
      }),
    ),
    voxelSize: Type.Object(
      { z: Type.Number(), y: Type.Number(), x: Type.Number() },
      { description: "The distance between slices, rows and columns, in `unit`." },
    ),
    origin: Type.Object(
      { z: Type.Number(), y: Type.Number(), x: Type.Number() },
      {
        description:
          "Where the first voxel lies, in `unit` from that of the whole volume. Slices in reverse order count down from 0.",
      },
    ),
    unit: OrNull(Type.Enum([...lengthUnits]), "Null if neither the file nor a parameter names one."),
  },
  { title: "VoxelGrid", description: "Where the result's voxels lie in the scan, and how large they are." },
);
export type VoxelGrid = Static<typeof VoxelGrid>;

const Name = Type.String({
  minLength: 1,
  maxLength: 1000,
  description: "For lists and downloads. Until it is changed, the `label`, or else the scan's name.",
  examples: ["tooth"],
});

export const JobPatch = Type.Object({ name: Name }, { additionalProperties: false, title: "JobPatch" });

export const Delivery = Type.Object(
  {
    to: Type.String({ description: "As it was asked for." }),
    bytes: Type.Integer({ description: "The file's size; of a folder, that of its files." }),
    sha256: Type.String({
      description:
        "The file's checksum in hex. Of a folder, that of the list that `sha256sum` prints for its files, sorted by name.",
    }),
  },
  { title: "Delivery", description: "A file or a folder that is in its place." },
);
export type Delivery = Static<typeof Delivery>;

/** A trial is deleted this long after its end. */
export const trialHours = 24;

export const Job = Type.Object(
  {
    id: Type.String({ format: "uuid", description: "Ids sort by age.", examples: [exampleJobId] }),
    name: Name,
    trial: Type.Boolean({ description: "Whether the job was made with `?trial=true`." }),
    parent: OrNull(
      Type.String({ format: "uuid" }),
      "The job that this is a rerun of. It may have been deleted.",
    ),
    state: JobState,
    progress: Progress,
    createdAt: Type.String({ format: "date-time", description: "When the job was accepted." }),
    startedAt: OrNull(Time, "When a worker first took the job."),
    finishedAt: OrNull(Time, "When the job reached its final state."),
    files: Type.Object(
      {
        sinogram: UploadedFile,
        flat: Type.Optional(UploadedFile),
        dark: Type.Optional(UploadedFile),
        angles: Type.Optional(UploadedFile),
        vectors: Type.Optional(UploadedFile),
        mask: Type.Optional(UploadedFile),
        reference: Type.Optional(UploadedFile),
      },
      { description: "The uploaded files or the sources in place, by part." },
    ),
    imageShape: Type.Array(Type.Integer(), {
      description:
        "(rows, columns) for one slice, (slices, rows, columns) for several. Settled once `resolved` is.",
      examples: [[2, 640, 640]],
    }),
    grid: OrNull(VoxelGrid, "Null until the scan has been read."),
    window: OrNull(
      Type.Object({ min: Type.Number(), max: Type.Number() }),
      "The values that PNGs show as black and white. Null unless the job has succeeded.",
    ),
    range: OrNull(
      Type.Object({ min: Type.Number(), max: Type.Number() }),
      "The values that 16 bits span. Null unless the job has succeeded; old jobs lack it.",
    ),
    params: Params,
    chosen: Params,
    resolved: OrNull(
      Params,
      "`params` with every default and guess filled in; sent again, it gives the same image. Null until the scan has been read.",
    ),
    warnings: Type.Array(Warning),
    verdict: OrNull(
      Type.Enum([...verdicts]),
      "`in-doubt` if any warning is a doubt. Null unless the job has succeeded, or has failed for a doubt.",
    ),
    metadata: OrNull(Type.Record(Type.String(), Type.Unknown()), "Your own, from `params.job.metadata`."),
    deliveries: Type.Array(Delivery, { description: "Those of `params.job.deliver` that have been made." }),
    error: OrNull(Problem, "Why the job failed."),
  },
  {
    title: "Job",
    description:
      "One reconstruction. Its `params` are as they were sent, or as a rerun merged them. `chosen` is those with their recipe's, and without the guesses that a rerun took over.",
  },
);
export type Job = Static<typeof Job>;

export const ServerEvent = Type.Union(
  [
    Type.Object({ event: Type.Literal("state"), data: Job }),
    Type.Object({ event: Type.Literal("progress"), data: Progress }),
  ],
  { title: "ServerEvent", description: "One event of a job's stream, with its `data` parsed as JSON." },
);
export type ServerEvent = Static<typeof ServerEvent>;

export const WebhookEvent = Type.Object(
  {
    type: Type.Enum(["job.succeeded", "job.failed", "job.cancelled"]),
    timestamp: Type.String({ format: "date-time", description: "When the job ended." }),
    data: Job,
  },
  {
    title: "WebhookEvent",
    description: "The body of a webhook, which is signed as Standard Webhooks has it.",
  },
);
export type WebhookEvent = Static<typeof WebhookEvent>;

export const JobPage = Type.Object(
  {
    items: Type.Array(Job, { description: "Newest first." }),
    nextCursor: OrNull(Type.String(), "Pass it as `cursor` for the next page. Null on the last page."),
  },
  { title: "JobPage" },
);
export type JobPage = Static<typeof JobPage>;
