import type { FastifyReply } from "fastify";
import { Type } from "typebox";
import { Metrics } from "../../contract/metrics.ts";
import { invalidParameter } from "../../contract/problem.ts";
import { Binary, ImageQuery, JobPath, MetricsQuery } from "../../contract/requests.ts";
import type { Services } from "../../jobs/services.ts";
import { answer, problems } from "../answers.ts";
import type { App } from "../types.ts";

const mediaTypes = { png: "image/png", npy: "application/octet-stream", tiff: "image/tiff" };

const image = {
  operationId: "getJobImage",
  tags: ["results"],
  summary: "Download the image",
  description:
    "Attenuation per unit of length, row 0 on top: (N, N) for one slice, (slices, N, N) for several.",
  params: JobPath,
  querystring: ImageQuery,
  response: {
    200: answer("The image.", {
      [mediaTypes.png]: Binary("One slice in grey. All slices of a job share one window."),
      [mediaTypes.npy]: Binary("NPY, little-endian float32."),
      [mediaTypes.tiff]: Binary("Float32 TIFF with a page per slice and the pixel size."),
    }),
    ...problems(404, 409),
  },
};

const preview = {
  operationId: "getJobPreview",
  tags: ["results"],
  summary: "See the latest iterate",
  description: "Renewed a few times a second while the job runs. Of a job that succeeded, the middle slice.",
  params: JobPath,
  response: {
    200: answer("The picture.", { [mediaTypes.png]: Binary("A large iterate is shrunk.") }),
    ...problems(404, 409),
  },
};

const metrics = {
  operationId: "getJobMetrics",
  tags: ["results"],
  summary: "Read the metrics",
  params: JobPath,
  querystring: MetricsQuery,
  response: {
    200: answer("Each slice's figures and history.", {
      "application/json": Metrics,
      "text/csv": Type.String(),
    }),
    ...problems(404, 409),
  },
};

/** File names are made of ids and numbers, never of a user's text. */
export function download(reply: FastifyReply, type: string, name: string): FastifyReply {
  const disposition = type === mediaTypes.png ? "inline" : "attachment";
  return reply.type(type).header("content-disposition", `${disposition}; filename="${name}"`);
}

export function resultRoutes(app: App, { jobs, results }: Services): void {
  app.get("/v1/jobs/:id/image", { schema: image }, async ({ owner, params, query }, reply) => {
    const stored = await jobs.find(owner, params.id);
    const { format = "png", slice, min, max } = query;
    const name = `${stored.job.id}${slice === undefined ? "" : `-${slice}`}.${format}`;
    if (format === "png") {
      const png = await results.png(stored, query);
      return download(reply, mediaTypes.png, name).send(png);
    }
    if (min !== undefined || max !== undefined) {
      throw invalidParameter(`min and max window a PNG; ${format} holds the exact values. Leave them out.`);
    }
    const { bytes, stream } = await results.values(stored, format, query);
    return download(reply, mediaTypes[format], name).header("content-length", bytes).send(stream);
  });

  app.get("/v1/jobs/:id/preview", { schema: preview }, async ({ owner, params }, reply) => {
    const png = await results.preview(await jobs.find(owner, params.id));
    return reply.type(mediaTypes.png).send(png);
  });

  app.get("/v1/jobs/:id/metrics", { schema: metrics }, async ({ owner, params, query }, reply) => {
    const stored = await jobs.find(owner, params.id);
    if (query.format === "csv") {
      const table = await results.historyCsv(stored, query);
      return download(reply, "text/csv; charset=utf-8", `${stored.job.id}.csv`).send(table);
    }
    const json = await results.metricsJson(stored, query);
    return reply.type("application/json; charset=utf-8").send(json);
  });
}
