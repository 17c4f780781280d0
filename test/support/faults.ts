import { setTimeout as sleep } from "node:timers/promises";
import { uniformInt } from "pure-rand/distribution/uniformInt";
import { xoroshiro128plus } from "pure-rand/generator/xoroshiro128plus";
import type { Job } from "../../src/contract/job.ts";
import type { Params } from "../../src/contract/params.ts";
import { type Api, discScan, sweeps } from "./api.ts";
import { coneJob } from "./cones.ts";
import { startOutside } from "./outside.ts";
import { eventually, freePort } from "./processes.ts";
import { makeSite, type QueueKind, withSite } from "./site.ts";

interface Trial {
  queue: QueueKind;
  jobs: number;
  kills: number;
  seed: number;
  /** Whether jobs are also delivered to S3, which is away for a while. */
  withS3?: boolean;
}

/** Every job has its own image, so that a result under the wrong id would show. Each fourth is a stack or a cone. */
function jobOf(job: number): [scan: Buffer, params: Params] {
  const tint = 1 + job / 100;
  if (job % 8 === 4) return coneJob({ tint });
  return [discScan({ views: 60, detectors: 96, slices: job % 4 ? 1 : 5, tint }), sweeps(80)];
}

const images: Buffer[] = [];

async function undisturbedImages(jobs: number) {
  if (images.length < jobs)
    await withSite("embedded", async ({ start }) => {
      const { api } = await start("serve", { PROXTOMO_THREADS: "2" });
      while (images.length < jobs) images.push(await api.npy((await api.run(...jobOf(images.length))).id));
    });
  return images.slice(0, jobs);
}

/** As a careful client does: again, under the same key, until the answer is 202. */
function submitUntilAccepted(api: Api, job: number, handling: Params["job"]): Promise<string> {
  const [scan, params] = jobOf(job);
  return eventually(async () => {
    const answer = await api
      .upload(scan, { ...params, job: handling })
      .set("Idempotency-Key", `job-${job}`)
      .catch(() => undefined);
    if (answer && ![202, 503].includes(answer.status))
      throw new Error(`Job ${job} was refused: ${answer.text}`);
    return answer?.body.id;
  });
}

/** Submits jobs to real processes while killing them at random. Each is delivered, and has a webhook. One kill brings Redis back empty. */
export async function runFaultTrial({ queue, jobs, kills, seed, withS3 }: Trial) {
  const random = xoroshiro128plus(seed);
  const expected = await undisturbedImages(jobs);
  const outside = await startOutside(withS3);
  const site = await makeSite(queue, { PORT: String(await freePort()), ...outside.env });
  const commands = site.redis ? ["serve --no-worker", "worker", "worker"] : ["serve"];
  const processes = await Promise.all(commands.map((command) => site.start(command)));
  const { api } = processes[0];
  // Victims are drawn without replacement, so that even a short trial kills each process.
  const urn: number[] = [];
  const victims: string[] = [];

  async function killOne() {
    if (urn.length === 0) urn.push(...Array(commands.length + (site.redis ? 1 : 0)).keys());
    const [victim] = urn.splice(uniformInt(random, 0, urn.length - 1), 1);
    if (victim < commands.length) {
      victims.push(commands[victim].split(" ")[0]);
      await processes[victim].stop("SIGKILL");
      processes[victim] = await site.start(commands[victim]);
    } else {
      const empty = !victims.includes("redis, emptied");
      victims.push(empty ? "redis, emptied" : "redis");
      await site.redis?.kill();
      await site.redis?.revive({ empty });
    }
  }

  try {
    const ids: string[] = [];
    for (let round = 0; round < kills; round++) {
      outside.atShare(round / kills);
      const due = Math.ceil(((round + 1) * jobs) / kills) - ids.length;
      const accepted = Array.from({ length: due }, (_, next) =>
        submitUntilAccepted(api, ids.length + next, outside.handling(ids.length + next)),
      );
      const killed = sleep(uniformInt(random, 0, 500)).then(killOne);
      ids.push(...(await Promise.all([Promise.all(accepted), killed]))[0]);
    }
    outside.atShare(1);
    const ended: Job[] = [];
    for (const id of ids) ended.push(await api.finished(id));
    let identical = 0;
    for (const [job, { id, state }] of ended.entries()) {
      if (state === "succeeded" && (await api.npy(id)).equals(expected[job])) identical++;
    }
    const listed: number = (await api.get("/v1/jobs?limit=1000")).body.items.length;
    const seen = await outside.check(api, ended, expected);
    return {
      ...seen,
      victims,
      listed,
      identical,
      others: ended.filter(({ state }) => state !== "succeeded"),
    };
  } finally {
    await site.remove();
    await outside.stop();
  }
}
