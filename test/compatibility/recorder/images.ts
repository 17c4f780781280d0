import assert from "node:assert/strict";
import { join } from "node:path";
import type { Build } from "../build.ts";
import { save, saveJson } from "../recordings.ts";
import { runJob } from "../requests.ts";
import { imageRequests } from "./scans.ts";

/** A folder for each request, with its files, the release's `resolved` and the release's image. */
export async function recordImages(release: Build, dataDir: string, folder: string) {
  const { api, stop } = await release.serve(dataDir);
  for (const [name, { files, params }] of Object.entries(imageRequests)) {
    const job = await runJob(api, files, params);
    assert.equal(job.state, "succeeded", `${name}: ${job.error?.detail}`);
    for (const [part, bytes] of Object.entries(files))
      await save(join(folder, name, "files", `${part}.npy`), bytes);
    await saveJson(join(folder, name, "resolved.json"), job.resolved);
    await save(join(folder, name, "image.npy"), await api.npy(job.id));
  }
  await stop();
}
