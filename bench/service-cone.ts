// A lab's wide cone through the service: what a second worker gains, how long a trial waits behind it, and how true its time left is.
// `--full` instead runs one of 1024³ on all cores, and kills the service once on the way. PROXTOMO_BENCH_PICTURES names a folder for its views.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { isFinal, type Job } from "../src/contract/job.ts";
import { type Api, discScan, parseNpy } from "../test/support/api.ts";
import { repeated } from "../test/support/service-bench.ts";
import { queues, withSite } from "../test/support/site.ts";
import { errorOf, trueSlicesOf, withLabScan } from "./lab-scans.ts";
import { quick, type Row, table } from "./report.ts";

async function submit(api: Api, scan: string): Promise<Job> {
  const params = JSON.parse(readFileSync(join(scan, "params.json"), "utf8"));
  return (
    await api
      .post("/v1/jobs")
      .send({ sources: { sinogram: join(scan, "frames") }, params })
      .expect(202)
  ).body;
}

/** Each look at a job, with its time in seconds. */
type Looks = (Job["progress"] & { at: number })[];

/** Looks at a job until it ends, or until it has come so far. */
async function follow(api: Api, id: string, looks: Looks, until = 2): Promise<Job> {
  for (;;) {
    const job = await api.job(id);
    looks.push({ ...job.progress, at: Date.now() / 1000 });
    if (job.error) throw new Error(job.error.detail);
    if (isFinal(job.state) || job.progress.fraction >= until) return job;
    await setTimeout(250);
  }
}

/** `secondsLeft` over the truth, from a tenth of the job on, for as long as a twentieth is left. */
function timeLeft(looks: Looks): Row {
  const [first, end] = [looks[0].at, looks[looks.length - 1].at];
  const counted = looks.filter(
    ({ at, fraction, secondsLeft }) => secondsLeft && fraction >= 0.1 && end - at > (end - first) / 20,
  );
  const ratios = counted.map(({ at, secondsLeft = 0 }) => secondsLeft / (end - at));
  return { "Time left over the truth, least": Math.min(...ratios), Most: Math.max(...ratios) };
}

const secondsOf = ({ createdAt, finishedAt }: Job): number =>
  (Date.parse(finishedAt ?? "") - Date.parse(createdAt)) / 1000;
const sketchedAfter = (looks: Looks): number =>
  (looks.find(({ hasSketch }) => hasSketch)?.at ?? Number.NaN) - looks[0].at;

function onWorkers(scan: string, workers: number): Promise<Row> {
  return withSite("redis", async ({ start }) => {
    const settings = { PROXTOMO_SOURCE_ROOTS: scan, PROXTOMO_THREADS: "1" };
    const { api } = await start("serve --no-worker", settings);
    await repeated(workers, () => start("worker", settings));
    const looks: Looks = [];
    const job = await follow(api, (await submit(api, scan)).id, looks);
    return {
      Workers: workers,
      Seconds: secondsOf(job),
      "Sketch after, s": sketchedAfter(looks),
      ...timeLeft(looks),
    };
  });
}

function trialBehind(scan: string, queue: (typeof queues)[number]): Promise<Row> {
  return withSite(queue, async ({ start }) => {
    const { api } = await start("serve", { PROXTOMO_SOURCE_ROOTS: scan, PROXTOMO_THREADS: "1" });
    await follow(api, (await submit(api, scan)).id, [], 0.2);
    const trial = (await api.upload(discScan()).query({ trial: true }).expect(202)).body;
    return { Queue: queue, "A small trial is done after, s": secondsOf(await api.finished(trial.id)) };
  });
}

const peakOf = (pid: number): number =>
  Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1]) / 2 ** 20;

function killedOnce(scan: string, size: number): Promise<Row> {
  return withSite("embedded", async ({ start }) => {
    const settings = {
      PROXTOMO_SOURCE_ROOTS: scan,
      PROXTOMO_MAX_MEMORY_BYTES: String(2 ** 33),
      PROXTOMO_THREADS: undefined,
    };
    const [before, after]: Looks[] = [[], []];
    const first = await start("serve", settings);
    const { id } = await follow(first.api, (await submit(first.api, scan)).id, before, 0.45);
    const firstPeak = peakOf(first.pid);
    await first.stop("SIGKILL");
    const { api, pid } = await start("serve", settings);
    const job = await follow(api, id, after);
    const [peak, killed] = [Math.max(firstPeak, peakOf(pid)), before[before.length - 1]];
    const slices = new Map<number, Float32Array>();
    for (const slice of trueSlicesOf(scan))
      slices.set(slice, parseNpy(await api.bytes(`/v1/jobs/${id}/image?format=npy&slice=${slice}`)).values);
    for (const axis of process.env.PROXTOMO_BENCH_PICTURES ? ["z", "y", "x"] : [])
      writeFileSync(
        join(process.env.PROXTOMO_BENCH_PICTURES ?? "", `${axis}.npy`),
        await api.bytes(`/v1/jobs/${id}/image?format=npy&axis=${axis}&slice=${size / 2}`),
      );
    return {
      Minutes: secondsOf(job) / 60,
      "Sketch after, s": sketchedAfter(before),
      "Back at the kill's progress after, s":
        (after.find(({ fraction }) => fraction >= killed.fraction)?.at ?? Number.NaN) - killed.at,
      "Peak, GiB": peak,
      Error: errorOf(scan, [0, 0, 0], [size, size, size], (slice) => slices.get(slice) as Float32Array),
      ...timeLeft([...before, ...after]),
    };
  });
}

const [size, views] = quick ? [160, 113] : process.argv.includes("--full") ? [1024, 720] : [320, 225];
await withLabScan(size, views, async (scan) => {
  const title = `A cone of ${size}³ from ${views} views`;
  if (process.argv.includes("--full")) return table(`${title}, with a kill`, [await killedOnce(scan, size)]);
  table(title, [await onWorkers(scan, 1), await onWorkers(scan, 2)]);
  table("Behind it, on one thread", [await trialBehind(scan, queues[0]), await trialBehind(scan, queues[1])]);
});
