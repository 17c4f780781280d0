import type { ImageQuery, Job } from "../../../src/client/index.ts";
import { h } from "../ui/dom.ts";
import { service } from "./connection.ts";

/**
 * The browser writes the file to disk as it comes, under the service's name for it. It tells the page nothing of
 * that, so it is the request for the link that fails if there is no such file.
 */
async function save(link: Promise<string>): Promise<void> {
  h("a", { href: await link, download: "" }).click();
}

export const downloadImage = (job: Job, query: ImageQuery): Promise<void> =>
  save(service().fileUrl(job.id, query));

export const downloadHistory = (job: Job): Promise<void> => save(service().metricsCsvUrl(job.id));
