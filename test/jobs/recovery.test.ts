import { pino } from "pino";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { closeDeployment, type Deployment, openDeployment } from "../../src/jobs/deployment.ts";
import { taskOf } from "../../src/jobs/queue/task-of.ts";
import { Recovery } from "../../src/jobs/recovery.ts";
import { eventually } from "../support/processes.ts";
import { makeSite, queues, type Site } from "../support/site.ts";
import { storeJob } from "../support/stored-jobs.ts";

describe.each(queues)("recovery on the %s queue", (kind) => {
  let site: Site;
  let deployment: Deployment;
  let recovery: Recovery;
  beforeEach(async () => {
    site = await makeSite(kind);
    const options = { dataDir: site.dataDir, redisUrl: site.redis?.url, minFreeBytes: 0 };
    deployment = await openDeployment(options, pino({ level: "silent" }));
    recovery = new Recovery(deployment, new AbortController().signal);
  });
  afterEach(async () => {
    await recovery.close();
    await closeDeployment(deployment);
    await site.remove();
  });

  const storeJobs = async (count: number) =>
    (await Promise.all(Array.from({ length: count }, () => storeJob(deployment.store)))).map(({ id }) => id);

  it("rebuilds a lost queue in one round, in the order of acceptance", async () => {
    const ids = await storeJobs(250);
    await recovery.round();
    const ran: string[] = [];
    const stop = deployment.queue.work(async ({ jobId }) => {
      ran.push(jobId);
      return "done";
    }, 1);
    await eventually(() => ran.length === ids.length);
    await stop();
    expect(ran).toEqual(ids);
  });

  it("looks at a part of a long queue in each round, and so finds the few jobs that it lacks", async () => {
    const { queue } = deployment;
    const ids = await storeJobs(250);
    for (const [at, jobId] of ids.entries())
      if (at % 25) await queue.add(taskOf((await deployment.store.read(jobId)).job));
    const asked = vi.spyOn(queue, "withoutTasks");
    await recovery.round();
    await recovery.round();
    expect(asked.mock.calls.map(([some]) => some.length)).toEqual([200, 50]);
    expect(await queue.withoutTasks(ids)).toEqual([]);
  });
});
