import { DownloadLink, linkSeconds } from "../../contract/links.ts";
import { ImageQuery, JobPath, MetricsQuery } from "../../contract/requests.ts";
import type { Services } from "../../jobs/services.ts";
import { jsonAnswer, problems } from "../answers.ts";
import { linkTo } from "../links.ts";
import type { App } from "../types.ts";

const link = {
  tags: ["results"],
  description: `For a browser, or for a program that can't send the key. Whoever has the link can begin this one download for ${linkSeconds} s. What the download would refuse is refused here.`,
  params: JobPath,
  response: { 200: jsonAnswer("The link.", DownloadLink), ...problems(404, 409, 503) },
};

const image = { ...link, operationId: "linkJobImage", summary: "Link to the image", querystring: ImageQuery };

const metrics = {
  ...link,
  operationId: "linkJobMetrics",
  summary: "Link to the metrics",
  querystring: MetricsQuery,
};

/** Each prepares its download and reads none of it, since a page never learns why a link that it followed failed. */
export function linkRoutes(app: App, { jobs, results }: Services): void {
  app.post("/v1/jobs/:id/image/link", { schema: image }, async ({ owner, apiKey, params, query }) => {
    await results.image(await jobs.find(owner, params.id), query);
    return linkTo({ route: "/v1/jobs/:id/image", id: params.id, query }, apiKey);
  });

  app.post("/v1/jobs/:id/metrics/link", { schema: metrics }, async ({ owner, apiKey, params, query }) => {
    (await results.historyCsv(await jobs.find(owner, params.id), query)).destroy();
    return linkTo({ route: "/v1/jobs/:id/metrics", id: params.id, query }, apiKey);
  });
}
