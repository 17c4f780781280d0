import { execFileSync } from "node:child_process";
import { readdir, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { apiAt, discScan, filesUnder, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { coneJob } from "../support/cones.ts";
import { eventually, spawnProxtomo } from "../support/processes.ts";
import { startTestService } from "../support/service.ts";
import { queues } from "../support/site.ts";
import { deployment, slicesDoneBy, volume } from "./deployment.ts";

describe("one process", () => {
  it("resumes a stack from its finished slices after SIGKILL, and remembers its Idempotency-Key", async () => {
    const { start, dataDir } = await deployment("embedded");
    const first = await start("serve");
    const { id } = (await first.api.upload(volume.scan, volume.params).set("Idempotency-Key", "k")).body;
    await first.api.until(id, (job) => job.progress.slicesDone >= 3);
    await first.stop("SIGKILL");
    const kept = (await readdir(join(dataDir, "jobs", id, "slices"))).map(Number);

    const second = await start("serve");
    expect((await second.api.upload(volume.scan, volume.params).set("Idempotency-Key", "k")).body.id).toBe(
      id,
    );
    expect((await second.api.finished(id)).state).toBe("succeeded");
    await second.line("job succeeded");
    expect([...kept, ...slicesDoneBy(second)].sort((a, b) => a - b)).toEqual([...Array(40).keys()]);
  });

  it("resumes a cone within a block, and gives the image that one thread does", async () => {
    const { start, dataDir } = await deployment("embedded");
    const first = await start("serve", { PROXTOMO_THREADS: "1" });
    const expected = await first.api.npy((await first.api.run(...coneJob())).id);
    const { id } = await first.api.submit(...coneJob());
    await first.api.until(id, (job) => job.progress.slicesDone >= 3);
    await first.stop("SIGKILL");
    // As if the kill had come while the first block's slices were stored.
    const slices = join(dataDir, "jobs", id, "slices");
    for (const name of await readdir(slices)) if (Number(name) >= 2) await rm(join(slices, name));

    const { api } = await start("serve", { PROXTOMO_THREADS: "2" });
    expect((await api.finished(id)).state).toBe("succeeded");
    expect((await api.npy(id)).equals(expected)).toBe(true);
  });

  it("refuses a second process on its data directory, with Redis or without", async () => {
    const { start, env, redis } = await deployment("redis");
    const { api } = await start("serve", { REDIS_URL: "" });
    for (const REDIS_URL of ["", redis?.url]) {
      const second = spawnProxtomo(["serve"], { ...env, REDIS_URL });
      expect(await second.exit).not.toBe(0);
      expect(second.lines.join()).toMatch(/in use by another proxtomo process.*REDIS_URL/);
    }
    expect((await api.run()).state).toBe("succeeded");
  });

  it("does not start if its threads can't load", async () => {
    const file = join(import.meta.dirname, "no-such-thread.js");
    await expect(startTestService({ file })).rejects.toThrow(/threads can't start: .*no-such-thread/);
  });

  it("fails a job whose attempts keep ending with their process", async () => {
    const { start, dataDir } = await deployment("embedded");
    const first = await start("serve");
    const { id } = await first.api.occupy();
    await first.stop("SIGKILL");
    await writeFile(join(dataDir, "jobs", id, "attempts-0"), ".".repeat(11), { flag: "a" });
    const { api } = await start("serve");
    expect(await api.finished(id)).toMatchObject({ state: "failed", error: { code: "worker-crashed" } });
  });

  it("refuses uploads while files can't be written, and finishes its jobs afterwards", async () => {
    const { start, dataDir } = await deployment("embedded");
    const { api, pid, line } = await start("serve");
    const limitFiles = (bytes: string) =>
      execFileSync("prlimit", ["--pid", String(pid), `--fsize=${bytes}:`]);
    const done = await api.run();
    limitFiles("8192");
    const tooLarge = await api.submit(discScan(), { ...sweeps(1), image: { size: 64 } });
    await line("will be tried again");
    await expectProblem(api.upload(volume.scan), 507, "storage-full");
    await api.npy(done.id);
    expect((await api.job(tooLarge.id)).state).toBe("running");

    limitFiles("unlimited");
    expect((await api.finished(tooLarge.id)).state).toBe("succeeded");
    await eventually(async () => (await filesUnder(join(dataDir, "scratch"))).length === 0);
  });
});

describe.each(queues)("on the %s queue", (queue) => {
  it("SIGTERM answers those who wait, and hands unfinished work back", async () => {
    const { start, dataDir } = await deployment(queue);
    const first = await start("serve", { PROXTOMO_DRAIN_SECONDS: "1" });
    const { id } = await first.api.occupy();
    const queued = await first.api.submit();
    for await (const { event } of first.api.events(id)) if (event === "state") first.signal("SIGTERM");
    expect(await first.exit).toBe(0);
    expect(first.lines.join()).toContain("handing the job back");
    expect((await filesUnder(dataDir)).filter((file) => /scratch|attempts/.test(file))).toEqual([]);

    const { api, lines } = await start("serve", { PROXTOMO_THREADS: "2" });
    await api.until(id, (job) => job.progress.iteration);
    expect((await api.finished(queued.id)).state).toBe("succeeded");
    expect(lines.join()).not.toContain("went silent");
  });

  it("a job that crashes its thread fails after three tries and hurts no other", async () => {
    const service = await startTestService({ queue, file: join(import.meta.dirname, "crashing-thread.js") });
    onTestFinished(() => service.stop());
    const api = apiAt(service.url);
    const bystander = await api.submit(volume.scan, sweeps(30));
    const crashing = await api.run(discScan(), { label: "crash" });
    expect(crashing).toMatchObject({ state: "failed", error: { code: "worker-crashed" } });
    const crashes = service.logLines.filter((line) => line.includes("thread crashed"));
    expect(crashes.map((line) => JSON.parse(line).jobId)).toEqual(Array(3).fill(crashing.id));
    expect((await api.finished(bystander.id)).state).toBe("succeeded");
  });
});
