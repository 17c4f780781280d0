import { downloadImage } from "./download.ts";
import { JobError } from "./errors.ts";
import { followJob } from "./events.ts";
import { newIdempotencyKey } from "./keys.ts";
import { decodeNpy } from "./npy.ts";
import { sendingAhead } from "./resumable.ts";
import { Transport } from "./transport.ts";
import type {
  CallOptions,
  ClientOptions,
  ImageFile,
  ImageQuery,
  Inspection,
  Job,
  JobEvent,
  JobPage,
  ListQuery,
  Metrics,
  MetricsQuery,
  NdArray,
  Params,
  ParamsPatch,
  PlaneQuery,
  Progress,
  Recipe,
  RecipeRequest,
  RerunQuery,
  Scan,
  Simulation,
  SubmitOptions,
  UploadOptions,
} from "./types.ts";
import { type ServiceCalls, upload } from "./upload.ts";

/** A proxtomo service, from Node or a browser. Every call is safe to repeat, and is repeated if need be. */
export class Client {
  readonly #transport: Transport;

  constructor(options: ClientOptions) {
    this.#transport = new Transport(options);
  }

  #callsFor(options: UploadOptions): ServiceCalls {
    return {
      sendAhead: sendingAhead(this.#transport, options),
      recipeParams: async (name) => (await this.recipe(name, options)).params,
    };
  }

  /** Uploads a scan or names it in place, and returns its job as soon as that is accepted. */
  async submit(scan: Scan, params: Params = {}, options: SubmitOptions = {}): Promise<Job> {
    const query = { trial: options.trial };
    const { unused: _, ...sent } = await upload(scan, params, this.#callsFor(options));
    const request = { ...sent, params: { query }, ...once(options) };
    return this.#transport.send((api) => api.POST("/v1/jobs", request), options);
  }

  /** Tells how a scan would be read, without reconstructing it. */
  async inspect(scan: Scan, params: Params = {}, options: UploadOptions = {}): Promise<Inspection> {
    const { unused, ...sent } = await upload(scan, params, this.#callsFor(options));
    const request = { ...sent, signal: options.signal };
    const inspection = await this.#transport.send((api) => api.POST("/v1/inspect", request), options);
    // The service can't list what it was not sent.
    return unused.length > 0
      ? { ...inspection, files: [...(inspection.files ?? []), ...unused] }
      : inspection;
  }

  /** Makes a new job from an old one's files. `params` are merged over the old ones, or `replace` them. */
  rerun(id: string, params: ParamsPatch = {}, options: SubmitOptions & RerunQuery = {}): Promise<Job> {
    const { replace, from, trial } = options;
    const request = { ...about(id, options, { replace, from, trial }), ...once(options), body: params };
    return this.#transport.send((api) => api.POST("/v1/jobs/{id}/rerun", request), options);
  }

  job(id: string, options: CallOptions = {}): Promise<Job> {
    return this.#transport.send((api) => api.GET("/v1/jobs/{id}", about(id, options)), options);
  }

  /** One page of jobs, newest first. */
  list(options: ListQuery & CallOptions = {}): Promise<JobPage> {
    const { state, q, trial, parent, verdict, finishedAfter, limit, cursor, signal } = options;
    const request = {
      params: { query: { state, q, trial, parent, verdict, finishedAfter, limit, cursor } },
      signal,
    };
    return this.#transport.send((api) => api.GET("/v1/jobs", request), options);
  }

  /** The job as it is now, then its progress and its changes up to the final state. */
  events(id: string, options: CallOptions = {}): AsyncGenerator<JobEvent> {
    return followJob(this.#transport, id, options);
  }

  /** Returns the job once it has succeeded. Throws a `JobError` if it fails or is cancelled. */
  async wait(
    id: string,
    options: CallOptions & { onProgress?(progress: Progress): void } = {},
  ): Promise<Job> {
    let job!: Job;
    for await (const event of this.events(id, options)) {
      if (event.type === "state") job = event.job;
      options.onProgress?.(event.type === "state" ? job.progress : event.progress);
    }
    if (job.state !== "succeeded") throw new JobError(job);
    return job;
  }

  rename(id: string, name: string, options: CallOptions = {}): Promise<Job> {
    const request = { ...about(id, options), body: { name } };
    return this.#transport.send((api) => api.PATCH("/v1/jobs/{id}", request), options);
  }

  cancel(id: string, options: CallOptions = {}): Promise<Job> {
    return this.#transport.send((api) => api.POST("/v1/jobs/{id}/cancel", about(id, options)), options);
  }

  /** Removes the job and its files. */
  delete(id: string, options: CallOptions = {}): Promise<void> {
    return this.#transport.remove((api) => api.DELETE("/v1/jobs/{id}", about(id, options)), options);
  }

  /** Saves what a series shares, `{ fromJob }` or `{ params }`, for `params.job.recipe` to name. */
  saveRecipe(name: string, body: RecipeRequest, options: CallOptions = {}): Promise<Recipe> {
    return this.#transport.send(
      (api) => api.PUT("/v1/recipes/{name}", { ...named(name, options), body }),
      options,
    );
  }

  recipe(name: string, options: CallOptions = {}): Promise<Recipe> {
    return this.#transport.send((api) => api.GET("/v1/recipes/{name}", named(name, options)), options);
  }

  async recipes(options: CallOptions = {}): Promise<Recipe[]> {
    return (await this.#transport.send((api) => api.GET("/v1/recipes", { signal: options.signal }), options))
      .items;
  }

  deleteRecipe(name: string, options: CallOptions = {}): Promise<void> {
    return this.#transport.remove((api) => api.DELETE("/v1/recipes/{name}", named(name, options)), options);
  }

  /** The exact values of the image, or of one `slice` of it along an `axis`. */
  async image(id: string, options: CallOptions & PlaneQuery = {}): Promise<NdArray> {
    const { axis, slice, partial, sketch, maxSide } = options;
    const request = about(id, options, { format: "npy", axis, slice, partial, sketch, maxSide } as const);
    return decodeNpy(
      await this.#transport.send(
        (api) => api.GET("/v1/jobs/{id}/image", { ...request, parseAs: "arrayBuffer" }),
        options,
      ),
    );
  }

  /** The image as a file with its name and length. It is streamed, so a volume need not fit in memory. */
  file(id: string, options: ImageQuery & CallOptions = {}): Promise<ImageFile> {
    return downloadImage(this.#transport, id, imageQueryOf(options), options);
  }

  /** An address of `file` that needs no key for a few minutes, so that a browser can save it as it comes. */
  async fileUrl(id: string, options: ImageQuery & CallOptions = {}): Promise<string> {
    const request = about(id, options, imageQueryOf(options));
    const link = await this.#transport.send((api) => api.POST("/v1/jobs/{id}/image/link", request), options);
    return this.#urlOf(link.path);
  }

  /** The content of `file` alone. */
  async download(id: string, options: ImageQuery & CallOptions = {}): Promise<ReadableStream<Uint8Array>> {
    return (await this.file(id, options)).stream;
  }

  /** The address of the volume as OME-Zarr, for a viewer. A service with keys wants one there too. */
  zarrUrl(id: string): string {
    return this.#urlOf(`/v1/jobs/${encodeURIComponent(id)}/zarr`);
  }

  /** A PNG of a running job's latest iterate. */
  preview(id: string, options: CallOptions = {}): Promise<Blob> {
    const request = { ...about(id, options), parseAs: "blob" } as const;
    return this.#transport.send((api) => api.GET("/v1/jobs/{id}/preview", request), options);
  }

  /** The metrics of all slices, or of one `slice`. */
  metrics(id: string, options: CallOptions & MetricsQuery = {}): Promise<Metrics> {
    const request = about(id, options, { slice: options.slice, partial: options.partial });
    return this.#transport.send(
      (api) => api.GET("/v1/jobs/{id}/metrics", request),
      options,
    ) as Promise<Metrics>;
  }

  /** The history of iterations as a table. */
  metricsCsv(id: string, options: CallOptions & MetricsQuery = {}): Promise<string> {
    const { slice, partial } = options;
    const request = {
      ...about(id, options, { format: "csv", slice, partial } as const),
      parseAs: "text",
    } as const;
    return this.#transport.send((api) => api.GET("/v1/jobs/{id}/metrics", request), options);
  }

  /** An address of `metricsCsv`, as `fileUrl` gives one of a file. */
  async metricsCsvUrl(id: string, options: CallOptions & MetricsQuery = {}): Promise<string> {
    const { slice, partial } = options;
    const request = about(id, options, { format: "csv", slice, partial } as const);
    const link = await this.#transport.send(
      (api) => api.POST("/v1/jobs/{id}/metrics/link", request),
      options,
    );
    return this.#urlOf(link.path);
  }

  /** A phantom's scan as an NPZ file, which serves as both the `sinogram` and the `reference` of a job. */
  simulate(simulation: Simulation = {}, options: CallOptions = {}): Promise<Blob> {
    const request = { body: simulation, parseAs: "blob", signal: options.signal } as const;
    return this.#transport.send((api) => api.POST("/v1/simulations", request), options);
  }

  #urlOf(path: string): string {
    return this.#transport.baseUrl.replace(/\/+$/, "") + path;
  }
}

/** Leaves out the options of the call, which the service would refuse. */
function imageQueryOf(options: ImageQuery): ImageQuery {
  const { format, axis, slice, partial, sketch, min, max, maxSide, squarePixels } = options;
  return { format, axis, slice, partial, sketch, min, max, maxSide, squarePixels };
}

function about<Query = undefined>(id: string, { signal }: CallOptions, query?: Query) {
  return { params: { path: { id }, query }, signal };
}

function named(name: string, { signal }: CallOptions) {
  return { params: { path: { name } }, signal };
}

/** With one key for all attempts, a request that arrives twice makes one job. */
function once({ idempotencyKey = newIdempotencyKey(), signal }: SubmitOptions) {
  return { headers: { "Idempotency-Key": idempotencyKey }, signal };
}
