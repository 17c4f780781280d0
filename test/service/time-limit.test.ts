import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it } from "vitest";
import { WorkClock } from "../../src/jobs/work/work-clock.ts";
import { discScan, endless, sweeps } from "../support/api.ts";
import { eventually } from "../support/processes.ts";
import { deployment } from "./deployment.ts";

const limit = { PROXTOMO_MAX_JOB_SECONDS: "3" };
const overdue = { state: "failed", error: { code: "time-limit-exceeded" } };

describe("the time limit", () => {
  it("doesn't count the wait behind another job", async () => {
    const { api } = await (await deployment("embedded")).start("serve", limit);
    // The stack starts, and then takes turns with two jobs that each keep the thread up to the limit.
    const [stack, ...hogs] = [
      await api.submit(discScan({ slices: 64 }), sweeps(20)),
      await api.submit(endless.scan, endless.params),
      await api.submit(endless.scan, endless.params),
    ];
    expect(await api.finished(stack.id)).toMatchObject({ state: "succeeded" });
    for (const { id } of hogs) expect(await api.finished(id)).toMatchObject(overdue);
  });

  it("doesn't count a suspension", async () => {
    const { start, dataDir } = await deployment("embedded");
    const { api, signal } = await start("serve");
    const { id } = await api.occupy();
    const counted = async () =>
      (await readFile(join(dataDir, "jobs", id, "worked"), "utf8")).split(" ").map(Number);
    signal("SIGSTOP");
    await sleep(3500);
    const [before, until] = await counted();
    signal("SIGCONT");
    const [after, now] = await eventually(async () => {
      const totals = await counted();
      return totals[1] > until + 3000 ? totals : undefined;
    });
    expect(now - until - (after - before)).toBeGreaterThan(2500);
  });

  it("goes on from one worker's count on the next", async () => {
    const { start, dataDir } = await deployment("redis");
    const [{ api }, first] = await Promise.all([
      start("serve --no-worker"),
      start("worker", { PROXTOMO_DRAIN_SECONDS: "0" }),
    ]);
    const { id } = await api.occupy();
    const path = join(dataDir, "jobs", id, "worked");
    await eventually(async () => Number.parseInt(await readFile(path, "utf8"), 10) > 0);
    await first.stop();
    // As if the first had worked for a second less than the default's seven days.
    await writeFile(path, (await readFile(path, "utf8")).replace(/^\d+/, String(7 * 86_400_000 - 1000)));
    await start("worker");
    expect(await api.finished(id)).toMatchObject(overdue);
  });

  it("counts a time in which many threads work once", async () => {
    const path = join((await deployment("embedded")).dataDir, "worked");
    const began = Date.now();
    await Promise.all(
      [1, 2, 3, 4].map(() => new WorkClock(path, 9, new AbortController()).during(() => sleep(600))),
    );
    const counted = Number.parseInt(await readFile(path, "utf8"), 10);
    expect(counted).toBeGreaterThan(0);
    expect(counted).toBeLessThanOrEqual(Date.now() - began);
  });
});
