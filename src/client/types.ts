import type { components, operations } from "./schema.ts";

type Schemas = components["schemas"];
type Query<Name extends keyof operations> = NonNullable<operations[Name]["parameters"]["query"]>;

export type Job = Schemas["Job"];
export type JobPage = Schemas["JobPage"];
export type Progress = Schemas["Progress"];
export type Params = Schemas["Params"];
export type ParamsPatch = Schemas["ParamsPatch"];
export type VoxelGrid = Schemas["VoxelGrid"];
export type Inspection = Schemas["Inspection"];
export type Metrics = Schemas["Metrics"];
export type Simulation = Schemas["Simulation"];
export type Problem = Schemas["Problem"];
export type Recipe = Schemas["Recipe"];
export type RecipeRequest = Schemas["RecipeRequest"];
export type Delivery = Schemas["Delivery"];
export type WebhookEvent = Schemas["WebhookEvent"];
export type Warning = Schemas["Warning"];

export type ListQuery = Query<"listJobs">;
export type ImageQuery = Query<"linkJobImage">;
export type ImageFormat = NonNullable<ImageQuery["format"]>;
export type PlaneQuery = Pick<ImageQuery, "axis" | "slice" | "partial" | "sketch" | "maxSide">;
export type MetricsQuery = Omit<Query<"linkJobMetrics">, "format">;
export type RerunQuery = Query<"rerunJob">;

export type JobEvent = { type: "state"; job: Job } | { type: "progress"; progress: Progress };

export interface ImageFile {
  /** After the job's name, such as `tooth.tiff`. */
  name: string;
  bytes: number;
  etag: string | null;
  stream: ReadableStream<Uint8Array>;
}

/** Values in row-major order, slowest axis first. */
export interface NdArray<Values = Float32Array> {
  shape: number[];
  values: Values;
}

/**
 * One of a scan's many files: a `File`, which lies at its `webkitRelativePath` or its name; a file with the path,
 * such as `flats/01.tif`, that it is to have; or in Node the path of a file or a folder.
 */
export type FolderFile = File | { path: string; file: Blob | string } | string;

/** A file, its bytes, an array, or in Node a path. Of a folder or a list, the files that the job needs are sent as a ZIP. */
export type Source =
  Blob | Uint8Array | NdArray<Float32Array | Float64Array> | string | ArrayLike<FolderFile>;

/** The files of a job. */
export type Files = { sinogram: Source } & { [Part in keyof Job["files"]]?: Source };

/** Paths or `s3://` addresses under the service's source roots, or `upload:ID`, by part. Nothing is uploaded. */
export type InPlace = Pick<Schemas["ScanInPlace"], "sources">;

export type Scan = Source | Files | InPlace;

export interface ClientOptions {
  /** Where the service is, such as `http://127.0.0.1:3000`. */
  baseUrl: string;
  apiKey?: string;
  /** How often to try a call again when the service is unreachable or busy. Default 8, about half a minute. */
  retries?: number;
  fetch?: (request: Request) => Promise<Response>;
}

export interface CallOptions {
  /** Ends the call, but not the job. */
  signal?: AbortSignal;
  retries?: number;
}

export interface UploadOptions extends CallOptions {
  /** A scan of this size or more goes by resumable uploads. Default: 32 MiB. */
  resumableBytes?: number;
  /** Called as a resumable upload gets on, with the bytes that the service has. */
  onUpload?(sent: number, total: number): void;
}

export interface SubmitOptions extends UploadOptions {
  /** Calls with the same key make one job. Default: a new key, shared by this call's retries. */
  idempotencyKey?: string;
  /** A trial stays out of the job list and is deleted after a day. Without `input.slices` it has the middle slice. */
  trial?: boolean;
}
