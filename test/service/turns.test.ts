import { describe, expect, it } from "vitest";
import { apiAt, discScan, sweeps } from "../support/api.ts";
import { eventually } from "../support/processes.ts";
import { queues } from "../support/site.ts";
import { deployment } from "./deployment.ts";

const iterationOf = async (api: ReturnType<typeof apiAt>, id: string): Promise<number> =>
  (await api.until(id, (job) => job.progress.iteration)).progress.iteration;

describe.each(queues)("on the %s queue", (queue) => {
  it("long work steps aside for a trial and for another user's small job, but not for its owner's next", async () => {
    const { start } = await deployment(queue);
    const keys = { first: "a".repeat(32), second: "b".repeat(32) };
    const PROXTOMO_API_KEYS = `first:${keys.first},second:${keys.second}`;
    const { url, lines } = await start("serve", { PROXTOMO_THREADS: "1", PROXTOMO_API_KEYS });
    const [first, second] = [apiAt(url, keys.first), apiAt(url, keys.second)];
    const long = await first.occupy();
    const next = await first.submit();

    const trial = (await first.upload(discScan()).query({ trial: true }).expect(202)).body;
    expect((await first.finished(trial.id)).state).toBe("succeeded");
    // At the turn that the trial got, the owner's brief job has passed too.
    expect((await first.finished(next.id)).state).toBe("succeeded");
    const reached = await iterationOf(first, long.id);
    await first.until(long.id, (job) => job.progress.iteration > reached);

    const waiting = await first.submit();
    const before = await iterationOf(first, long.id);
    await new Promise((resolve) => setTimeout(resolve, 1500));
    expect((await first.job(waiting.id)).state).toBe("queued");
    expect((await second.run()).state).toBe("succeeded");
    await first.until(long.id, (job) => job.progress.iteration > before);
    expect(lines.filter((line) => line.includes("stepping aside"))).toHaveLength(2);
  });

  it("a higher priority overtakes, and one user's volumes finish in turn", async () => {
    const { api } = await (await deployment(queue)).start("serve");
    const blocker = await api.occupy();
    const submit = (priority: "low" | "normal" | "high") =>
      api.submit(discScan({ slices: 8 }), { ...sweeps(3), job: { priority } });
    const [low, first, second, high] = [
      await submit("low"),
      await submit("normal"),
      await submit("normal"),
      await submit("high"),
    ];
    await api.finished(high.id);
    await api.cancel(blocker.id);
    const ended = await Promise.all([high, first, second, low].map(({ id }) => api.finished(id)));
    const times = ended.flatMap(({ startedAt, finishedAt }) => [startedAt, finishedAt]);
    expect(times.map(Date.parse)).toEqual(times.map(Date.parse).sort((a, b) => a - b));
    expect(ended.map(({ state }) => state)).toEqual(Array(4).fill("succeeded"));
  });

  it("after SIGTERM no iteration is done again", async () => {
    const { start } = await deployment(queue);
    const first = await start("serve", { PROXTOMO_DRAIN_SECONDS: "0" });
    const { id } = await first.api.occupy();
    const { progress } = await first.api.until(id, (job) => job.progress.iteration > 60);
    expect(await first.stop()).toBe(0);
    const { api } = await start("serve");
    expect(await iterationOf(api, id)).toBeGreaterThan(progress.iteration);
  });
});

it("a worker that is alive keeps its task when Redis has lost it", async () => {
  const { start, redis } = await deployment("redis");
  const [{ api }, holder] = await Promise.all([
    start("serve --no-worker"),
    start("worker", { PROXTOMO_THREADS: "1" }),
  ]);
  const { id } = await api.occupy();
  const other = await start("worker");
  await redis?.kill();
  await redis?.revive({ empty: true });
  await eventually(() => other.lines.join().includes("keeps it"));
  const reached = await iterationOf(api, id);
  await holder.stop("SIGKILL");
  // Without a checkpoint the other begins anew, which it has not done before.
  await api.until(id, (job) => job.progress.iteration < reached);
});
