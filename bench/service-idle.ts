// What processes cost while they have nothing to do, beside a long queue. Linux only.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { v7 } from "uuid";
import { anonymous } from "../src/http/plugins/access.ts";
import { JobFolder } from "../src/jobs/store/job-folder.ts";
import { eventually } from "../test/support/processes.ts";
import type { TestRedis } from "../test/support/redis.ts";
import { milliseconds } from "../test/support/service-bench.ts";
import { withSite } from "../test/support/site.ts";
import { quick, table } from "./report.ts";

const [jobs, seconds] = quick ? [3000, 10] : [100_000, 60];
const mostPercent = 2;

/** Copies a queued job's record and index entry. No copy is ever run, so none needs its scan. */
function multiply(dataDir: string, id: string, count: number): void {
  const folderOf = (name: string): JobFolder => new JobFolder(join(dataDir, "jobs", name));
  const record = JSON.parse(readFileSync(folderOf(id).record("job"), "utf8"));
  for (let made = 0; made < count; made++) {
    const copy = v7();
    mkdirSync(folderOf(copy).path);
    writeFileSync(folderOf(copy).record("job"), JSON.stringify({ ...record, id: copy }));
    writeFileSync(join(dataDir, "index/queued", `${copy}.${anonymous}`), "");
  }
}

/** User and system time of all of a process's threads. Linux counts it in hundredths of a second. */
function cpuSeconds(pid: number): number {
  const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
  return (Number(fields[11]) + Number(fields[12])) / 100;
}

await withSite("redis", async (site) => {
  const redis = site.redis as TestRedis;
  const first = await site.start("serve --no-worker");
  const { id } = await first.api.submit();
  await first.stop();
  multiply(site.dataDir, id, jobs - 1);
  const waiting = await redis.ask("KEYS *:wait");
  const allWait = async (): Promise<boolean> => Number(await redis.ask(`LLEN ${waiting}`)) === jobs;
  // A worker is idle beside waiting jobs only if the queue is paused.
  await redis.ask(`HSET ${waiting.replace(/wait$/, "meta")} paused 1`);

  const api = await site.start("serve --no-worker");
  const rebuilt = await milliseconds(() => eventually(() => sleep(500).then(allWait), 1800));
  const processes = { API: api, Worker: await site.start("worker"), Redis: redis };
  await sleep((seconds / 4) * 1000);

  await redis.ask("CONFIG SET slowlog-log-slower-than 0 slowlog-max-len 100000");
  await redis.ask("SLOWLOG RESET");
  const before = Object.values(processes).map(({ pid }) => cpuSeconds(pid));
  const window = (await milliseconds(() => sleep(seconds * 1000))) / 1000;
  const percents = Object.values(processes).map(
    ({ pid }, at) => (100 * (cpuSeconds(pid) - before[at])) / window,
  );
  const commands: number[][] = JSON.parse(await redis.ask("--json SLOWLOG GET -1"));
  if (!(await allWait())) throw new Error("The queue has not stayed as it was");

  table(`Percent of a core over ${seconds} s, beside ${jobs} queued jobs`, [
    {
      ...Object.fromEntries(Object.keys(processes).map((name, at) => [name, percents[at]])),
      "Redis's longest command, ms": Math.max(...commands.map(([, , microseconds]) => microseconds)) / 1000,
      "Queue rebuilt in, s": rebuilt / 1000,
    },
  ]);
  if (!quick && Math.max(...percents) >= mostPercent) process.exitCode = 1;
});
