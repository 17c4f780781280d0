import { spawnSync } from "node:child_process";
import { rm, statfs, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, it, onTestFinished, type TestContext } from "vitest";
import { discScan, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { eventually } from "../support/processes.ts";
import { deployment } from "./deployment.ts";

const MiB = 2 ** 20;

/** Commands that mount 40 MiB at `$0`. On ext4, unlike tmpfs, a new folder takes a block too. */
const mounts = {
  tmpfs: 'mount -t tmpfs -o size=40m tmpfs "$0"',
  ext4: 'truncate -s 40M "$0/disk" && mkfs.ext4 -q -m 0 "$0/disk" && mount -o loop "$0/disk" "$0"',
};

/** A deployment whose data directory is a small file system. */
async function smallDisk({ skip }: TestContext, queue: "embedded" | "redis", kind = "tmpfs") {
  const site = await deployment(queue);
  skip(
    spawnSync("sh", ["-c", mounts[kind], site.dataDir]).status !== 0,
    `it needs the right to mount ${kind}`,
  );
  onTestFinished(() => void spawnSync("umount", ["--lazy", site.dataDir]));
  return site;
}

/** A small scan with a result of 24 MiB. */
const large = [discScan({ slices: 96 }), { ...sweeps(1), image: { size: 256 } }] as const;

/** An upload that doesn't announce its length. */
async function uploadInChunks(url: string, bytes: number) {
  async function* body() {
    yield Buffer.from('--b\r\nContent-Disposition: form-data; name="sinogram"; filename="a"\r\n\r\n');
    for (let sent = 0; sent < bytes; sent += MiB) yield Buffer.alloc(MiB);
    yield Buffer.from("\r\n--b--\r\n");
  }
  const headers = { "content-type": "multipart/form-data; boundary=b" };
  return (await fetch(url, { method: "POST", headers, body: body(), duplex: "half" })).status;
}

it("keeps room for the results of accepted jobs, against every process's requests", async (context) => {
  const { start } = await smallDisk(context, "redis");
  const [one, other] = await Promise.all([start("serve --no-worker"), start("serve --no-worker")]);
  const { id } = await one.api.submit(...large);
  for (const { api, url } of [one, other]) {
    await expectProblem(api.upload(...large), 507, "storage-full");
    await expectProblem(api.post(`/v1/jobs/${id}/rerun`), 507, "storage-full");
    await expectProblem(api.upload(Buffer.alloc(20 * MiB)), 507, "storage-full");
    for (const route of ["jobs", "inspect"])
      expect(await uploadInChunks(`${url}/v1/${route}`, 20 * MiB)).toBe(507);
  }
  const small = await other.api.submit();
  await start("worker");
  for (const job of [id, small.id]) expect((await one.api.finished(job)).state).toBe("succeeded");
  await one.api.delete(`/v1/jobs/${id}`).expect(204);
  expect((await other.api.run(...large)).state).toBe("succeeded");
});

it("gives the room to one of a burst, and frees it at a cancel", async (context) => {
  const { api } = await (await smallDisk(context, "redis")).start("serve --no-worker");
  const burst = await Promise.all([1, 2, 3, 4].map(() => api.upload(...large)));
  expect(burst.map(({ status }) => status).sort()).toEqual([202, 507, 507, 507]);
  await api.cancel(burst.find(({ status }) => status === 202)?.body.id);
  await api.submit(...large);
});

it.for(Object.keys(mounts))("cancels and deletes on %s without a free byte", async (kind, context) => {
  const { start, dataDir } = await smallDisk(context, "embedded", kind);
  const first = await start("serve");
  const running = await first.api.occupy();
  const queued = await first.api.submit();
  const fill = () =>
    eventually(async () => {
      // A large write fails while the last few blocks are still free.
      for (const bytes of [40 * MiB, 1024])
        await writeFile(join(dataDir, "filler"), Buffer.alloc(bytes), { flag: "a", flush: true }).catch(
          () => {},
        );
      return (await statfs(dataDir)).bavail === 0;
    });
  const cancelled = [];
  for (const { id } of [queued, running]) {
    await fill();
    cancelled.push((await first.api.cancel(id)).body);
  }
  expect(cancelled).toMatchObject([{ state: "cancelled" }, { state: "cancelled" }]);
  await first.stop("SIGKILL");

  await fill();
  const { api } = await start("serve");
  expect(await api.job(queued.id)).toEqual(cancelled[0]);
  await api.delete(`/v1/jobs/${running.id}`).expect(204);
  await rm(join(dataDir, "filler"));
  const listed = async () => (await api.get("/v1/jobs?state=cancelled")).body.items;
  await eventually(async () => (await listed()).length > 0);
  expect(await listed()).toEqual([cancelled[0]]);
});
