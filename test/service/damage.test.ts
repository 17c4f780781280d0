import { copyFile, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { outputFormatNames } from "../../src/contract/output-formats.ts";
import { type Api, apiAt, discScan, filesUnder, parseNpy, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { coneJob } from "../support/cones.ts";
import { startTestService, type TestService } from "../support/service.ts";
import { queues } from "../support/site.ts";
import { deployment, volume } from "./deployment.ts";

const edit = (change: (bytes: Buffer) => Buffer | string) => async (path: string) =>
  writeFile(path, change(await readFile(path)));
const flip = (at: number) => edit((bytes) => bytes.map((byte, i) => (i === at ? byte ^ 1 : byte)) as Buffer);

const damages = {
  flipped: flip(4 * (8 * 16 + 8)),
  "cut short": edit((bytes) => bytes.subarray(0, 1000)),
  emptied: edit(() => ""),
  missing: (path: string) => rm(path),
  "another's": (path: string) => copyFile(join(path, "../0"), path),
};

describe.each(queues)("a finished job on the %s queue", (queue) => {
  let service: TestService;
  let api: Api;
  beforeAll(async () => {
    service = await startTestService({ queue });
    api = apiAt(service.url);
  });
  afterAll(() => service.stop());

  const fileOf = (id: string, name: string) => join(service.dataDir, "jobs", id, name);
  const stack = () => api.run(discScan({ slices: 5 }));

  it.each(Object.keys(damages))("solves a slice again that is %s", async (damage) => {
    const job = await stack();
    const before = await api.npy(job.id);
    await damages[damage](fileOf(job.id, "slices/2"));
    expect(await api.npy(job.id)).toEqual(before);
    expect(await api.job(job.id)).toEqual(job);
  });

  it("serves a flipped value by no route", async () => {
    const { id } = await stack();
    const queries = [
      ...outputFormatNames.map((format) => `format=${format}`),
      "format=npy&axis=y&slice=8",
      "axis=x",
    ];
    const sound = await readFile(fileOf(id, "slices/2"));
    for (const route of [...queries.map((query) => `image?${query}`), "zarr/1/1/0/0", "preview"]) {
      await damages.flipped(fileOf(id, "slices/2"));
      const served = await api.bytes(`/v1/jobs/${id}/${route}`);
      expect((await readFile(fileOf(id, "slices/2"))).subarray(0, 1024), route).toEqual(
        sound.subarray(0, 1024),
      );
      expect(await api.bytes(`/v1/jobs/${id}/${route}`)).toEqual(served);
    }
  });

  it("mends its metrics, and a cone's slice within its block", async () => {
    const { id } = await api.run(...coneJob());
    const residuals = async () =>
      (await api.get(`/v1/jobs/${id}/metrics`).expect(200)).body.slices.map(({ residual }) => residual);
    const [image, before] = [await api.npy(id), await residuals()];
    await edit((bytes) =>
      Buffer.from(bytes.toString("latin1").replace(/"residual":./, '"residual":7'), "latin1"),
    )(fileOf(id, "slices/3"));
    expect(await residuals()).toEqual(before);
    expect((await api.npy(id)).equals(image)).toBe(true);
  });

  it.each([
    ["gone", (path: string) => rm(path)],
    ["another", (path: string) => writeFile(path, discScan({ slices: 5, tint: 2 }))],
  ])("says that a slice is lost if its scan is %s, and gives the others", async (_, spoil) => {
    const { id } = await stack();
    // A thread keeps a scan open until it has had another job.
    await Promise.all([stack(), stack()]);
    await spoil(fileOf(id, "sinogram"));
    await damages.flipped(fileOf(id, "slices/2"));
    for (const route of ["image?format=npy", "image?format=tiff&slice=2", "image", "metrics"])
      await expectProblem(api.get(`/v1/jobs/${id}/${route}`), 500, "slice-damaged");
    await api.get(`/v1/jobs/${id}/image?slice=1`).expect(200);
  });

  it("checks what it can of a slice without checksums", async () => {
    const { id } = await stack();
    const before = await api.npy(id);
    const withoutSums = edit((bytes) => bytes.subarray(0, -4 * (16 + 3)));
    const outOfRange = edit((bytes) => bytes.fill(0x7e, 400, 404));
    for (const damage of [outOfRange, damages["cut short"]]) {
      await withoutSums(fileOf(id, "slices/2"));
      expect(await api.npy(id)).toEqual(before);
      await damage(fileOf(id, "slices/2"));
      expect(await api.npy(id)).toEqual(before);
    }
  });
});

describe("a half-done job", () => {
  async function interrupted() {
    const site = await deployment("embedded");
    const first = await site.start("serve");
    const expected = await first.api.npy((await first.api.run(volume.scan, volume.params)).id);
    const { id } = await first.api.submit(volume.scan, volume.params);
    await first.api.until(id, (job) => job.progress.slicesDone >= 6);
    await first.stop("SIGKILL");
    const folder = join(site.dataDir, "jobs", id);
    const slices = (await readdir(join(folder, "slices"))).map((name) => join(folder, "slices", name));
    return { ...site, id, expected, folder, slices };
  }

  it("solves its damaged slices again before it succeeds", async () => {
    const { start, id, expected, folder, slices } = await interrupted();
    for (const [at, damage] of Object.values(damages).slice(0, 4).entries()) await damage(slices[at]);
    const { api } = await start("serve");
    expect((await api.finished(id)).state).toBe("succeeded");
    await rm(join(folder, "sinogram"));
    expect((await api.npy(id)).equals(expected)).toBe(true);
  });

  it("is solved anew if an older release read its scan differently", async () => {
    const { start, id, expected, folder, slices } = await interrupted();
    await edit((bytes) => String(bytes).replace(/"version":\d/, '"version":2'))(join(folder, "plan.json"));
    const turned = edit((bytes) => {
      const values = new Float32Array(new Uint8Array(bytes.subarray(0, 4 * 96 * 96)).buffer).reverse();
      return Buffer.concat([Buffer.from(values.buffer), bytes.subarray(values.byteLength, -4 * (96 + 3))]);
    });
    for (const slice of slices) await turned(slice);
    const { api } = await start("serve");
    await api.finished(id);
    expect(parseNpy(await api.npy(id))).toEqual(parseNpy(expected));
  });
});

it("lets the owner, and nobody else, delete a job whatever record is damaged", async () => {
  const { start, dataDir } = await deployment("embedded");
  const keys = { PROXTOMO_API_KEYS: "a:one,b:two" };
  const first = await start("serve", keys);
  const ids: string[] = [];
  for (const name of ["job", "start", "plan", "outcome", "name"]) {
    for (const damage of [edit(() => ""), edit(() => '{"version":3}'), flip(12), damages.missing]) {
      const api = apiAt(first.url, "one");
      const sent = api.upload(discScan(), sweeps(1), `/v1/jobs?trial=${ids.length % 2 > 0}`);
      const { id } = (await sent.set({ Prefer: "wait=100", "Idempotency-Key": `key ${ids.length}` })).body;
      await api.call("patch", `/v1/jobs/${id}`).send({ name: "named" }).expect(200);
      await damage(join(dataDir, "jobs", id, `${name}.json`));
      ids.push(id);
    }
  }
  await first.stop();
  const { url } = await start("serve", keys);
  for (const id of ids) {
    await expectProblem(apiAt(url, "two").delete(`/v1/jobs/${id}`), 404, "job-not-found");
    await apiAt(url, "one").delete(`/v1/jobs/${id}`).expect(204);
  }
  expect(await filesUnder(dataDir)).toEqual(["store.json"]);
});
