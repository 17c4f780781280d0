import { pino } from "pino";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { closeDeployment, type Deployment, openDeployment } from "../../src/jobs/deployment.ts";
import { type Notice, taskKey } from "../../src/jobs/queue/queue.ts";
import { eventually } from "../support/processes.ts";
import { makeSite, queues, type Site } from "../support/site.ts";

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

  it("runs tasks in order, and each once while it waits or runs", async () => {
    const { queue } = deployment;
    for (const jobId of ["a", "b", "a", "c"]) await queue.add({ jobId, slab: 0 });
    const ran: string[] = [];
    const stop = queue.work(async (task) => {
      expect(await queue.withoutTasks([task.jobId])).toEqual([]);
      await queue.add(task);
      if (ran.push(taskKey(task)) === 1) await queue.add({ ...task, slab: 1 });
      return "done";
    }, 1);
    await eventually(async () => ran.length > 3 && (await queue.withoutTasks([..."abc"])).length === 3);
    await stop();
    expect(ran).toEqual(["a.0", "b.0", "c.0", "a.1"]);
  });

  it("keeps a task that is handed back, and keeps it from other stores", async () => {
    const { queue } = deployment;
    let stopped: Promise<void> | undefined;
    const stop = queue.work(async () => {
      stopped = stop();
      return "handed-back";
    }, 1);
    await queue.add({ jobId: "a", slab: 0 });
    await eventually(() => stopped !== undefined);
    await stopped;
    expect(await queue.withoutTasks(["a", "b"])).toEqual(["b"]);

    const other = await open(`${site.dataDir}/other`);
    expect(await other.queue.withoutTasks(["a"])).toEqual(["a"]);
    await closeDeployment(other);
  });

  it("knows a job whose later slab waits", async () => {
    const { queue } = deployment;
    await queue.add({ jobId: "a", slab: 7 });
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
