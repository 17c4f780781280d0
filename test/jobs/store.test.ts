import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdir, readdir, readFile, rename, utimes, writeFile } from "node:fs/promises";
import { createServer } from "node:net";
import { dirname, join } from "node:path";
import { pino } from "pino";
import { v7 } from "uuid";
import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { closeDeployment, type Deployment, openDeployment } from "../../src/jobs/deployment.ts";
import { Jobs } from "../../src/jobs/jobs.ts";
import { Recovery } from "../../src/jobs/recovery.ts";
import { DataDirectory } from "../../src/jobs/store/data-directory.ts";
import { writeOnce } from "../../src/jobs/store/files.ts";
import { expireJobs } from "../../src/jobs/upkeep.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { storeJob } from "../support/stored-jobs.ts";

const never = new AbortController().signal;
const longAgo = new Date(0);
let root: string;
let deployment: Deployment;
const listed = async (query = {}) =>
  (await new Jobs(deployment).list("anonymous", { limit: 100, ...query })).items;

beforeEach(async () => {
  root = await makeTempDir();
  deployment = await openDeployment(
    { dataDir: join(root, "data"), minFreeBytes: 0 },
    pino({ level: "silent" }),
  );
});
afterEach(async () => {
  await closeDeployment(deployment);
  await removeDir(root);
});

describe("fencing", () => {
  it("lets one of many writers win, whole", async () => {
    const path = join(root, "slice");
    const won = await Promise.all([..."abcdefgh"].map((letter) => writeOnce(path, letter.repeat(1e5), root)));
    expect(won.filter(Boolean)).toHaveLength(1);
    expect(await readFile(path, "utf8")).toBe("abcdefgh"[won.indexOf(true)].repeat(1e5));
    expect((await readdir(root)).sort()).toEqual(["data", "slice"]);
  });

  it("does not let a late worker undo a cancel or a delete", async () => {
    const { store } = deployment;
    const job = await storeJob(store);
    await store.finish(job, { state: "cancelled" });
    await store.start(job);
    expect(await store.finish(job, { state: "succeeded", kernel: "wasm", window: { min: 0, max: 1 } })).toBe(
      false,
    );
    expect(await listed({ state: "cancelled" })).toMatchObject([{ id: job.id }]);

    await store.remove(job);
    await store.start(job);
    expect(await store.finish(job, { state: "cancelled" })).toBe(false);
    expect(await readdir(store.directory.path("jobs"))).toEqual([]);
  });
});

describe("recovery from a crash", () => {
  it("queues a job that was stored and never queued", async () => {
    const { id } = await storeJob(deployment.store);
    await new Recovery(deployment, never).round();
    expect(await deployment.queue.withoutTasks([id])).toEqual([]);
  });

  it("indexes a job that ended just before", async () => {
    const { store } = deployment;
    const { id } = await storeJob(store);
    await writeFile(store.folder(id).record("outcome"), '{"version":1,"state":"cancelled"}');
    expect(await listed({ state: "queued" })).toEqual([]);
    await new Recovery(deployment, never).round();
    expect(await listed({ state: "cancelled" })).toMatchObject([{ id }]);
    expect(await deployment.queue.withoutTasks([id])).toEqual([id]);
  });

  it("drops an entry whose job never came, but not one whose job is on its way", async () => {
    const { index, directory } = deployment.store;
    const [old, fresh] = [v7(), v7()].map((id) => ({ id, owner: "anonymous" }));
    await Promise.all([index.add(old), index.add(fresh)]);
    await utimes(directory.path("index/queued", `${old.id}.anonymous`), longAgo, longAgo);
    await new Recovery(deployment, never).round();
    expect(await index.entries("queued")).toEqual([fresh]);
    expect(await listed()).toEqual([]);
  });

  it("gives a retry the id that its first request had reserved", async () => {
    const ids = await Promise.all([1, 2, 3].map(() => deployment.store.reserveId("digest")));
    expect(new Set([...ids, await deployment.store.reserveId("digest")]).size).toBe(1);
  });

  it("removes the scratch space of dead processes only", async () => {
    const { directory } = deployment.store;
    const [dead, alive] = ["dead", "alive"].map((name) => join(directory.scratch, name));
    for (const path of [dead, alive]) await mkdir(join(path, "upload"), { recursive: true });
    await directory.withScratch(async (own) => {
      for (const path of [dead, dirname(own)]) await utimes(path, longAgo, longAgo);
      await directory.sweepScratch();
      expect([dead, alive, own].map(existsSync)).toEqual([false, true, true]);
    });
  });

  it("lists and recovers the other jobs when one is damaged", async () => {
    const [damaged, sound] = [await storeJob(deployment.store), await storeJob(deployment.store)];
    await writeFile(deployment.store.folder(damaged.id).record("job"), '{"version":1,"id');
    await expect(deployment.store.read(damaged.id)).rejects.toThrow(/damaged job.json/);
    expect(await listed()).toMatchObject([{ id: sound.id }]);
    await new Recovery(deployment, never).round();
    expect(await deployment.queue.withoutTasks([damaged.id, sound.id])).toEqual([damaged.id]);
  });
});

describe("the index", () => {
  it("pages across its shards and past stale entries", async () => {
    const ids: string[] = [];
    for (let step = 0; step < 30; step++) {
      const job = await storeJob(deployment.store, { id: v7({ msecs: 1e12 + 2 ** (step + 2) }) });
      if (step % 3) await deployment.store.finish(job, { state: "cancelled" });
      if (step % 7 < 5) ids.unshift(job.id);
      else await rename(deployment.store.folder(job.id).path, join(root, job.id));
    }
    for (const at of ids.keys()) {
      const page = await new Jobs(deployment).list("anonymous", { limit: 4, cursor: ids[at - 1] });
      expect(page.items.map(({ id }) => id)).toEqual(ids.slice(at, at + 4));
      expect(page.nextCursor).toBe(at + 4 < ids.length ? ids[at + 3] : null);
    }
  });

  it("expires jobs by when they finished, and leaves no shard behind", async () => {
    const job = await storeJob(deployment.store, { id: v7({ msecs: 1e12 }) });
    await deployment.store.finish(job, { state: "cancelled" });
    await expireJobs(deployment, Date.now() - 60_000, never);
    expect(await listed()).toHaveLength(1);
    await expireJobs(deployment, Date.now() + 1, never);
    expect(await listed()).toEqual([]);
    expect(await readdir(deployment.store.directory.path("index/cancelled/anonymous"))).toEqual([]);
  });
});

describe("the data directory", () => {
  it("is shared by sharers and by nobody else, however long its path", async () => {
    const open = (lock: "shared" | "exclusive") =>
      DataDirectory.open({ path: join(root, "é ".repeat(80)), lock, minFreeBytes: 0 });
    const sharers = await Promise.all([open("shared"), open("shared")]);
    expect(sharers[0].id).toBe(sharers[1].id);
    await expect(open("exclusive")).rejects.toThrow(/in use/);
    for (const sharer of sharers) await sharer.close();
    const alone = await open("exclusive");
    await expect(open("shared")).rejects.toThrow(/in use/);
    await alone.close();
  });

  it("is not shared with a process of an older release", async () => {
    const path = join(root, "old");
    await mkdir(join(path, "locks"), { recursive: true });
    const holder = createServer((socket) => socket.destroy());
    await once(holder.listen(join(path, "locks", "shared-0123456789ab-2")), "listening");
    await expect(DataDirectory.open({ path, lock: "shared", minFreeBytes: 0 })).rejects.toThrow(/Stop that/);
    await once(holder.close(), "close");
  });

  it("is upgraded from version 1 by sharers at once, after a crash in an earlier try", async () => {
    const { id } = await storeJob(deployment.store);
    const path = join(root, "data");
    const record = deployment.store.folder(id).record("job");
    const old = (await readFile(record, "utf8")).replace('"version":3', '"version":1');
    await closeDeployment(deployment);
    await writeFile(record, old);
    await writeFile(join(path, "store.json"), '{"version":1,"id":"old"}');
    await writeFile(join(path, "scratch", "draft"), '{"vers');

    const open = () => DataDirectory.open({ path, lock: "shared", minFreeBytes: 0 });
    for (const sharer of await Promise.all([open(), open()])) await sharer.close();
    expect(JSON.parse(await readFile(join(path, "store.json"), "utf8"))).toEqual({ version: 3, id: "old" });
    deployment = await openDeployment({ dataDir: path, minFreeBytes: 0 }, pino({ level: "silent" }));
    expect(await listed()).toMatchObject([{ id }]);
    expect(await readFile(record, "utf8")).toBe(old);
  });

  it("loses the work folder of a job whose process died as it ended", async () => {
    const { store } = deployment;
    const { id } = await storeJob(store);
    await store.prepareWork(id);
    await writeFile(join(store.folder(id).work, "copy"), "rows");
    await writeFile(store.folder(id).record("outcome"), '{"version":2,"state":"cancelled"}');
    await new Recovery(deployment, never).round();
    expect(existsSync(store.folder(id).work)).toBe(false);
  });

  it("is refused untouched if a later release made it", async () => {
    await writeFile(join(root, "store.json"), '{"version":4}');
    await expect(DataDirectory.open({ path: root, lock: "exclusive", minFreeBytes: 0 })).rejects.toThrow(
      /format 4/,
    );
    expect((await readdir(root)).sort()).toEqual(["data", "store.json"]);
  });
});
