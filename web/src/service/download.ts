import type { ImageQuery, Job } from "../../../src/client/index.ts";
import { h } from "../ui/dom.ts";
import { apiKey, baseUrl, service } from "./connection.ts";

/** Without a name, the file gets the one that the service gives it. */
function save(href: string, download = ""): void {
  h("a", { href, download }).click();
}

function saveBlob(blob: Blob, name: string): void {
  const url = URL.createObjectURL(blob);
  save(url, name);
  // The browser gives no sign of having taken the data.
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

export async function downloadImage(job: Job, query: ImageQuery): Promise<void> {
  if (apiKey.value) {
    // A link cannot carry the key.
    const { name, stream } = await service().file(job.id, query);
    saveBlob(await new Response(stream).blob(), name);
  } else {
    const given = Object.entries(query).filter(([, value]) => value !== undefined);
    const search = new URLSearchParams(given.map(([key, value]) => [key, String(value)]));
    save(`${baseUrl}/v1/jobs/${job.id}/image?${search}`);
  }
}

export async function downloadHistory(job: Job): Promise<void> {
  saveBlob(new Blob([await service().metricsCsv(job.id)], { type: "text/csv" }), `${job.name}-history.csv`);
}
