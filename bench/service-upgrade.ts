// An upgrade without a pause, from a built checkout of an earlier release: `--release=FOLDER`.
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { buildAt } from "../test/compatibility/build.ts";
import { type Api, apiAt, discScan, parseNpy, sweeps } from "../test/support/api.ts";
import { coneJob } from "../test/support/cones.ts";
import { writeFrames } from "../test/support/frame-folder.ts";
import { startProcess } from "../test/support/processes.ts";
import { type Site, withSite } from "../test/support/site.ts";
import { quick, type Row, table } from "./report.ts";

const folder = process.argv.find((word) => word.startsWith("--release="))?.slice("--release=".length);
if (!folder) {
  console.log("service-upgrade is skipped: it needs --release=FOLDER.\n");
  process.exit(0);
}
const release = buildAt(folder);

type Submit = (api: Api) => Promise<{ id: string }>;

async function startOld({ env }: Site, ...args: string[]) {
  const command = [process.execPath, release.path("dist/src/cli/main.js"), ...args];
  const child = startProcess(command, { ...env, PORT: "0", PROXTOMO_THREADS: "1" });
  return { ...child, api: apiAt(JSON.parse(await child.line('"msg":"ready"')).url) };
}

const oldKinds = Array.from({ length: quick ? 3 : 12 }, (_, job): [string, Submit] => [
  `Stack ${job + 1}, accepted by the release`,
  (api) => api.submit(discScan({ views: 60, detectors: 96, slices: 20, tint: 1 + job }), sweeps(100)),
]);

const accepted = async (request: ReturnType<Api["post"]>) => (await request.expect(202)).body;
const newKinds = (frames: string): [string, Submit][] => [
  ["A cone", (api) => api.submit(...coneJob())],
  ["A folder in place", (api) => accepted(api.post("/v1/jobs").send({ sources: { sinogram: frames } }))],
  ["New parameters", (api) => api.submit(discScan({ slices: 4 }), { algorithm: { coupling: 0.5 } })],
  ["A trial", (api) => accepted(api.upload(discScan({ slices: 5 }), sweeps(3), "/v1/jobs?trial=true"))],
];

async function imageOf(api: Api, id: string): Promise<Float32Array> {
  const { state, error } = await api.until(id, (job) => job.finishedAt);
  if (state !== "succeeded") throw new Error(`Job ${id} ${state}: ${error?.detail}`);
  return parseNpy(await api.npy(id)).values;
}

function percentApart(image: Float32Array, expected: Float32Array): number {
  const squares = (of: (value: number, at: number) => number): number =>
    expected.reduce((sum, value, at) => sum + of(value, at) ** 2, 0);
  return 100 * Math.sqrt(squares((value, at) => image[at] - value) / squares((value) => value));
}

await withSite("redis", async (site) => {
  const frames = join(site.dataDir, "frames");
  await writeFrames(frames);
  const [oldApi, oldWorker] = await Promise.all([
    startOld(site, "serve", "--no-worker"),
    startOld(site, "worker"),
  ]);
  oldWorker.signal("SIGSTOP");
  const ids: string[] = [];
  for (const [, submit] of oldKinds) ids.push((await submit(oldApi.api)).id);

  // At first only the old worker runs, so it has every chance to get at the new jobs.
  const { api } = await site.start("serve --no-worker", { PROXTOMO_SOURCE_ROOTS: frames });
  for (const [, submit] of newKinds(frames)) ids.push((await submit(api)).id);
  oldWorker.signal("SIGCONT");
  await oldWorker.line("can't be recovered");
  await site.start("worker");
  await sleep(3000);
  await Promise.all([oldWorker.stop(), oldApi.stop()]);
  const left = await Promise.all(ids.map((id) => api.job(id)));

  const images: Float32Array[] = [];
  for (const id of ids) images.push(await imageOf(api, id));
  const rows: Row[] = [];
  for (const [at, [name, submit]] of [...oldKinds, ...newKinds(frames)].entries()) {
    const { state, progress } = left[at];
    const apart = percentApart(images[at], await imageOf(api, (await submit(api)).id));
    rows.push({
      Job: name,
      "When the release stopped": `${state}, ${progress.slicesDone} slices`,
      "Off an undisturbed run, %": apart,
    });
    if (!(apart <= (at < oldKinds.length ? 0.5 : 0))) process.exitCode = 1;
  }
  table("Jobs through an upgrade", rows);
});
