import { Type } from "typebox";
import { linkable } from "../../contract/links.ts";
import { Metrics } from "../../contract/metrics.ts";
import { fileStem } from "../../contract/names.ts";
import { outputFormats } from "../../contract/output-formats.ts";
import {
  Binary,
  DownloadHeaders,
  ImageQuery,
  JobPath,
  MetricsQuery,
  ZarrPath,
} from "../../contract/requests.ts";
import type { Services } from "../../jobs/services.ts";
import { nameOf } from "../../jobs/store/job-folder.ts";
import { answer, problems } from "../answers.ts";
import { asFile, downloadAnswers, sendDownload } from "../downloads.ts";
import { clientGone } from "../plugins/connections.ts";
import type { App } from "../types.ts";

const mediaTypes = {
  [outputFormats.png.type]: Binary("One plane in grey. All planes of a job share one window."),
  [outputFormats.npy.type]: Binary("NPY, NIfTI or NRRD, with little-endian float32."),
  [outputFormats.tiff.type]: Binary(
    "TIFF with a page per slice, and the voxel size and unit as ImageJ has them.",
  ),
  [outputFormats.h5.type]: Binary("NeXus HDF5, with the image at `/entry/data/data`."),
  [outputFormats.zarr.type]: Binary("A series of TIFFs or of DICOM images, or an OME-Zarr store."),
};

const image = {
  operationId: "getJobImage",
  tags: ["results"],
  summary: "Download the image",
  description:
    "Attenuation per unit of length, row 0 on top: (rows, columns) for one slice, (slices, rows, columns) for several, and a line for each slice in a side view. With `partial`, what is not finished is NaN.",
  params: JobPath,
  querystring: linkable(ImageQuery),
  headers: DownloadHeaders,
  response: { ...downloadAnswers("The image.", mediaTypes), ...problems(404, 409, 416, 503) },
};

const zarr = {
  operationId: "getJobZarr",
  tags: ["results"],
  summary: "Read the volume as OME-Zarr",
  description: "OME-Zarr 0.4 with several scales. Give a viewer the address up to `/zarr`.",
  params: ZarrPath,
  headers: DownloadHeaders,
  response: {
    ...downloadAnswers("One file of the store.", {
      "application/json": Type.Unknown({ description: "Metadata." }),
      "application/octet-stream": Binary("A chunk of little-endian float32, not compressed."),
    }),
    ...problems(404, 409, 416, 503),
  },
};

/** OpenAPI has no wildcards, so the document names the rest of the path. */
const zarrConfig = {
  swaggerTransform: ({ schema, url }: { schema: object; url: string }) => ({
    url: url.replace("*", ":file"),
    schema: { ...schema, params: Type.Object({ ...JobPath.properties, file: ZarrPath.properties["*"] }) },
  }),
};

const preview = {
  operationId: "getJobPreview",
  tags: ["results"],
  summary: "See the latest iterate",
  description: "Renewed a few times a second while the job runs. Of a job that succeeded, the middle slice.",
  params: JobPath,
  response: {
    200: answer("The picture.", { [outputFormats.png.type]: Binary("A large iterate is shrunk.") }),
    ...problems(404, 409, 503),
  },
};

const metrics = {
  operationId: "getJobMetrics",
  tags: ["results"],
  summary: "Read the metrics",
  params: JobPath,
  querystring: linkable(MetricsQuery),
  response: {
    200: answer("Each slice's figures and history.", {
      "application/json": Metrics,
      "text/csv": Type.String(),
    }),
    ...problems(404, 409, 503),
  },
};

export function resultRoutes(app: App, { jobs, results }: Services): void {
  const config = { isLinkable: true };

  app.get("/v1/jobs/:id/image", { schema: image, config }, async ({ owner, params, query }, reply) => {
    const stored = await jobs.find(owner, params.id);
    return sendDownload(reply, await results.image(stored, { ...query, abandoned: clientGone(reply) }));
  });

  app.get("/v1/jobs/:id/zarr/*", { schema: zarr, config: zarrConfig }, async ({ owner, params }, reply) =>
    sendDownload(reply, await results.zarrFile(await jobs.find(owner, params.id), params["*"])),
  );

  app.get("/v1/jobs/:id/preview", { schema: preview }, async ({ owner, params }, reply) => {
    const png = await results.preview(await jobs.find(owner, params.id));
    return reply.type(outputFormats.png.type).send(png);
  });

  app.get("/v1/jobs/:id/metrics", { schema: metrics, config }, async ({ owner, params, query }, reply) => {
    const stored = await jobs.find(owner, params.id);
    if (query.format === "csv") {
      const table = await results.historyCsv(stored, query);
      return asFile(reply, "text/csv; charset=utf-8", `${fileStem(nameOf(stored))}-history.csv`).send(table);
    }
    const json = await results.metricsJson(stored, query);
    return reply.type("application/json; charset=utf-8").send(json);
  });
}
