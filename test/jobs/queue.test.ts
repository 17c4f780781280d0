import { setTimeout as sleep } from "node:timers/promises";
import { pino } from "pino";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { closeDeployment, type Deployment, openDeployment } from "../../src/jobs/deployment.ts";
import type { Notice } from "../../src/jobs/queue/queue.ts";
import { eventually } from "../support/processes.ts";
import { makeSite, queues, type Site } from "../support/site.ts";

const task = (jobId: string, own = {}) => ({ jobId, slab: 0, tier: 2, owner: "ann", bulk: 2, ...own });

describe.each(queues)("the %s queue", (kind) => {
  let site: Site;
  let deployment: Deployment;
  const open = (dataDir: string) =>
    openDeployment({ dataDir, redisUrl: site.redis?.url, minFreeBytes: 0 }, pino({ level: "silent" }));
  beforeEach(async () => {
    site = await makeSite(kind);
    deployment = await open(site.dataDir);
  });
  afterEach(async () => {
    await closeDeployment(deployment);
    await site.remove();
  });

  it("runs an owner's jobs in turn, and each once while it waits or runs", async () => {
    const { queue } = deployment;
    for (const jobId of ["a", "b", "a", "c"]) await queue.add(task(jobId));
    const ran: string[] = [];
    const stop = queue.work(async (task) => {
      expect(await queue.withoutTasks([task.jobId])).toEqual([]);
      await queue.add(task);
      if (ran.push(`${task.jobId}.${task.slab}`) === 1) await queue.add({ ...task, slab: 1 });
      return "done";
    }, 1);
    await eventually(async () => ran.length > 3 && (await queue.withoutTasks([..."abc"])).length === 3);
    await stop();
    expect(ran).toEqual(["a.0", "a.1", "b.0", "c.0"]);
  });

  async function orderOf(tasks: ReturnType<typeof task>[], work = async (_jobId: string) => {}) {
    for (const one of tasks) await deployment.queue.add(one);
    const ran: string[] = [];
    const stop = deployment.queue.work(async ({ jobId }) => {
      await work(jobId);
      ran.push(jobId);
      return "done";
    }, 1);
    await eventually(() => ran.length === tasks.length);
    await stop();
    return ran;
  }

  it("takes earlier tiers first, and an owner's brief jobs before the long ones", async () => {
    const tasks = [
      task("a", { tier: 3 }),
      task("b"),
      task("c", { bulk: 0 }),
      task("d", { tier: 1, owner: "bob" }),
      task("e", { tier: 0 }),
    ];
    expect(await orderOf(tasks)).toEqual([..."edcba"]);
  });

  it("shares time between owners, however many tasks each has and however long they are", async () => {
    const tasks = [..."abcd"]
      .map((id) => task(id))
      .concat([..."wxyz"].map((id) => task(id, { owner: "bob" })));
    const ran = await orderOf(tasks, (jobId) => sleep(jobId === "a" ? 2000 : 0));
    expect(ran.filter((jobId) => jobId !== "a")).toEqual([..."wxyzbcd"]);
    expect(ran.indexOf("a")).toBeLessThan(2);
  });

  it.runIf(kind === "redis")("replaces a turn that was lost", async () => {
    await deployment.queue.add(task("lost"));
    await site.redis.ask(`DEL ${await site.redis.ask("KEYS *:tasks:wait")}`);
    const ran: string[] = [];
    const stop = deployment.queue.work(async ({ jobId }) => ran.push(jobId) && "done", 1);
    await eventually(() => ran.length);
    await stop();
    expect(ran).toEqual(["lost"]);
  });

  it("keeps a task that is handed back, and keeps it from other stores", async () => {
    const { queue } = deployment;
    let stopped: Promise<void> | undefined;
    const stop = queue.work(async () => {
      stopped = stop();
      return "handed-back";
    }, 1);
    await queue.add(task("a"));
    await eventually(() => stopped !== undefined);
    await stopped;
    expect(await queue.withoutTasks(["a", "b"])).toEqual(["b"]);

    const other = await open(`${site.dataDir}/other`);
    expect(await other.queue.withoutTasks(["a"])).toEqual(["a"]);
    await closeDeployment(other);
  });

  it("knows a job whose later slab waits", async () => {
    const { queue } = deployment;
    await queue.add(task("a", { slab: 7 }));
    expect(await queue.withoutTasks(["a", "b"])).toEqual(["b"]);
  });

  it("carries notices", async () => {
    const heard: Notice[] = [];
    deployment.queue.subscribe((notice) => heard.push(notice));
    await eventually(() => {
      deployment.queue.publish({ type: "changed", jobId: "a" });
      return heard.length;
    });
    expect(heard[0]).toEqual({ type: "changed", jobId: "a" });
  });
});
