import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { cp, readdir } from "node:fs/promises";
import { join } from "node:path";
import { type Api, apiAt } from "../../support/api.ts";
import { removeDir } from "../../support/processes.ts";
import type { Build } from "../build.ts";
import { save, saveJson } from "../recordings.ts";
import { runJob, upload } from "../requests.ts";
import { type Request, storeRequests } from "./scans.ts";

const keyName = "lab";
const idempotencyKey = "first-slice";
const downloads = {
  "image.npy": "image?format=npy",
  "image.png": "image",
  "metrics.json": "metrics",
  "metrics.csv": "metrics?format=csv",
};

const submit = async (api: Api, { files, params }: Request, headers = {}): Promise<string> =>
  (await upload(api, files, params).set(headers).expect(202)).body.id;

async function saveResults(api: Api, id: string, folder: string) {
  for (const [name, route] of Object.entries(downloads))
    await save(join(folder, name), await api.bytes(`/v1/jobs/${id}/${route}`));
}

async function makeOwnedJob(release: Build, dataDir: string, answers: string) {
  const { url, stop } = await release.serve(dataDir, { PROXTOMO_API_KEYS: `${keyName}:recorded` });
  const api = apiAt(url, "recorded");
  const job = await runJob(api, storeRequests.slice.files, storeRequests.slice.params);
  await saveResults(api, job.id, join(answers, "owned"));
  await stop();
  return job;
}

async function makeFinishedJobs(api: Api) {
  const slice = await submit(api, storeRequests.slice, { "Idempotency-Key": idempotencyKey });
  const stack = await submit(api, storeRequests.stack);
  const patch = { algorithm: { smoothing: 3 } };
  const rerun: string = (await api.post(`/v1/jobs/${stack}/rerun`).send(patch).expect(202)).body.id;
  const failed = await submit(api, storeRequests.failing);
  for (const id of [slice, stack, rerun, failed]) await api.finished(id);
  return { slice, stack, rerun, failed };
}

/**
 * Jobs take turns on the one thread, and an endless job keeps it. So each time that one endless job is
 * replaced by the next, the stack gets one turn, and the kill finds it half done without a race.
 */
async function makeUnfinishedJobs(api: Api, resolved: object) {
  const iterating = (id: string) => api.until(id, (job) => job.progress.iteration);
  const cancelled = await submit(api, storeRequests.endless);
  await iterating(cancelled);
  const halfDone = await submit(api, storeRequests.halfDone);
  let running = cancelled;
  while ((await api.job(halfDone)).progress.slicesDone < 2) {
    const next = await submit(api, storeRequests.endless);
    await api.cancel(running);
    await iterating(next);
    running = next;
  }
  const queued = await submit(api, { files: storeRequests.bare.files, params: resolved });
  const queuedBare = await submit(api, storeRequests.bare);
  return { cancelled, halfDone, running, queued, queuedBare };
}

/** Git keeps neither empty folders nor hard links, and tar keeps both. */
function pack(folder: string, names: string[], archive: string) {
  const anonymous = ["--owner=0", "--group=0", "--numeric-owner"];
  execFileSync("tar", ["-czf", archive, ...anonymous, "-C", folder, ...names]);
}

/** Packs `data`, a store as a kill left it, and `answers`, which is what the release says of that store. */
export async function recordStore(release: Build, scratch: string, archive: string) {
  const [dataDir, answers, resumedDir] = ["data", "answers", "resumed"].map((name) => join(scratch, name));
  const owned = await makeOwnedJob(release, dataDir, answers);

  const killed = await release.serve(dataDir);
  const finished = await makeFinishedJobs(killed.api);
  const unfinished = await makeUnfinishedJobs(
    killed.api,
    (await killed.api.job(finished.slice)).resolved ?? {},
  );
  const { items } = (await killed.api.get("/v1/jobs").expect(200)).body;
  const ids = { ...finished, ...unfinished };
  const states = await Promise.all(Object.values(ids).map(async (id) => (await killed.api.job(id)).state));
  await killed.stop("SIGKILL");
  assert.equal(
    states.join(" "),
    "succeeded succeeded succeeded failed cancelled running running queued queued",
  );
  const keptSlices = (await readdir(join(dataDir, "jobs", ids.halfDone, "slices"))).map(Number);
  // The dead process's socket can be neither copied nor packed.
  for (const name of await readdir(join(dataDir, "locks"))) await removeDir(join(dataDir, "locks", name));

  await cp(dataDir, resumedDir, { recursive: true });
  const resumed = await release.serve(resumedDir);
  await resumed.api.cancel(ids.running);
  for (const name of ["slice", "stack", "rerun", "halfDone", "queued"] as const) {
    await resumed.api.finished(ids[name]);
    await saveResults(resumed.api, ids[name], join(answers, name));
  }
  await resumed.stop();

  for (const [part, bytes] of Object.entries(storeRequests.slice.files))
    await save(join(answers, "slice", "files", `${part}.npy`), bytes);
  await saveJson(join(answers, "jobs.json"), { ids, items, keptSlices, idempotencyKey, keyName, owned });
  pack(scratch, ["data", "answers"], archive);
}
