import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parse } from "csv-parse/sync";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { type Api, apiAt, parseNpy } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { readArray } from "../support/discs.ts";
import { type Service, today } from "./build.ts";
import { readJson, recordedReleases } from "./recordings.ts";
import { readFiles, upload } from "./requests.ts";
import { expectReleasedImage } from "./same-image.ts";
import { type Store, unpackStore } from "./unpack-store.ts";

const pixelsOf = (png: Buffer) => sharp(png).raw().toBuffer({ resolveWithObject: true });
const rowsOf = (csv: Buffer): object[] => parse(csv, { columns: true });

describe.each(recordedReleases())("a store of $name", ({ folder }) => {
  let store: Store;
  let service: Service;
  let api: Api;
  let listed: { id: string }[];

  beforeAll(async () => {
    store = await unpackStore(folder);
    // One thread goes to the endless job that the kill interrupted.
    service = await today.serve(store.dataDir, { PROXTOMO_THREADS: "2" });
    api = service.api;
    listed = (await api.get("/v1/jobs").expect(200)).body.items;
  });
  afterAll(async () => {
    await service?.stop("SIGKILL");
    await store?.remove();
  });

  const download = (role: string, route: string) => api.bytes(`/v1/jobs/${store.ids[role]}/${route}`);
  const imageOf = async (id: string) => parseNpy(await api.npy(id));

  test("resumes a slice that was running, and can cancel it", async () => {
    const { id, resolved } = store.job("running");
    await api.until(id, (job) => job.progress.iteration || job.state !== "running");
    expect((await api.cancel(id)).body).toMatchObject({ state: "cancelled", resolved });
  });

  test("lists its jobs in their order, and the final ones as they were", () => {
    const expected = store.items.map((job) => {
      const { id, createdAt, params, files } = job;
      return job.finishedAt ? job : { id, createdAt, params, files };
    });
    expect(listed).toMatchObject(expected);
  });

  test.each(["slice", "stack", "rerun", "failed", "cancelled"])("has the %s job as it was", async (role) => {
    const job = store.job(role);
    expect(await api.job(job.id)).toMatchObject(job);
    const { items } = (await api.get(`/v1/jobs?state=${job.state}`).expect(200)).body;
    expect(items).toContainEqual(expect.objectContaining({ id: job.id }));
  });

  describe.each(["slice", "stack", "rerun"])("gives the stored results of the %s", (role) => {
    test("as NPY and TIFF", async () => {
      const stored = parseNpy(store.answer(role, "image.npy"));
      expect(await imageOf(store.ids[role])).toEqual(stored);
      const tiff = join(store.root, `${role}.tiff`);
      await writeFile(tiff, await download(role, "image?format=tiff"));
      expect(await readArray(tiff)).toEqual({ format: "tiff", ...stored });
    });

    test("as PNG", async () => {
      expect(await pixelsOf(await download(role, "image"))).toEqual(
        await pixelsOf(store.answer(role, "image.png")),
      );
    });

    test("as metrics in JSON and CSV", async () => {
      const metrics = JSON.parse(String(await download(role, "metrics")));
      expect(metrics).toMatchObject(readJson(store.answerPath(role, "metrics.json")));
      const rows = rowsOf(await download(role, "metrics?format=csv"));
      expect(rows).toMatchObject(rowsOf(store.answer(role, "metrics.csv")));
    });
  });

  test("finishes a queued `resolved` with the release's image", async () => {
    expect(await api.finished(store.ids.queued)).toMatchObject({ state: "succeeded", error: null });
    expectReleasedImage(await imageOf(store.ids.queued), store.answer("queued", "image.npy"));
  });

  // Its image is not compared, since the defaults may get better.
  test("finishes a queued job without parameters", async () => {
    const { id, imageShape } = store.job("queuedBare");
    expect(await api.finished(id)).toMatchObject({ state: "succeeded", error: null });
    expect((await imageOf(id)).shape).toEqual(imageShape);
  });

  test("finishes a half-done stack by its stored plan", async () => {
    const { id, resolved, warnings, startedAt } = store.job("halfDone");
    expect(await api.finished(id)).toMatchObject({ state: "succeeded", resolved, warnings, startedAt });
    expectReleasedImage(await imageOf(id), store.answer("halfDone", "image.npy"));
  });

  test("keeps the finished slices of a half-done stack", async () => {
    await api.finished(store.ids.halfDone);
    const released = parseNpy(store.answer("halfDone", "image.npy")).values;
    const { slices } = readJson(store.answerPath("halfDone", "metrics.json"));
    const metrics = JSON.parse(String(await download("halfDone", "metrics")));
    expect(metrics.slices).toHaveLength(slices.length);
    for (const slice of store.keptSlices) {
      const { values } = parseNpy(await download("halfDone", `image?format=npy&slice=${slice}`));
      expect(values).toEqual(released.slice(slice * values.length, (slice + 1) * values.length));
      // A slice that was solved again could have the same values, but not the same seconds.
      expect(metrics.slices[slice]).toMatchObject(slices[slice]);
    }
  });

  test.each(["slice", "rerun"])("runs the %s job again from its stored files", async (role) => {
    const { id, resolved } = store.job(role);
    const again = await api
      .post(`/v1/jobs/${id}/rerun?replace=true`)
      .send(resolved ?? {})
      .expect(202);
    expect(await api.finished(again.body.id)).toMatchObject({ state: "succeeded", error: null });
    expectReleasedImage(await imageOf(again.body.id), store.answer(role, "image.npy"));
  });

  test("runs a failed job again with a patch that mends it", async () => {
    const patch = { image: { support: null } };
    const again = await api.post(`/v1/jobs/${store.ids.failed}/rerun`).send(patch).expect(202);
    expect(await api.finished(again.body.id)).toMatchObject({ state: "succeeded", error: null });
  });

  test("remembers an idempotency key", async () => {
    const job = store.job("slice");
    const files = readFiles(store.answerPath("slice", "files"));
    const send = (params: object) => upload(api, files, params).set("Idempotency-Key", store.idempotencyKey);
    const replay = await send(job.params).expect(202).expect("Idempotent-Replayed", "true");
    expect(replay.body).toMatchObject(job);
    await expectProblem(send({ label: "another" }), 422, "idempotency-key-reused");
  });

  test("shows a job to the name that owns it, under a new key, and to nobody else", async () => {
    const copy = await unpackStore(folder);
    const keyed = await today.serve(copy.dataDir, { PROXTOMO_API_KEYS: `${copy.keyName}:new,other:other` });
    onTestFinished(async () => {
      await keyed.stop("SIGKILL");
      await copy.remove();
    });
    const owner = apiAt(keyed.url, "new");
    expect((await owner.get("/v1/jobs").expect(200)).body.items).toMatchObject([copy.owned]);
    expect(parseNpy(await owner.npy(copy.owned.id))).toEqual(parseNpy(copy.answer("owned", "image.npy")));
    for (const stranger of [apiAt(keyed.url, "other"), api])
      await expectProblem(stranger.get(`/v1/jobs/${copy.owned.id}`), 404, "job-not-found");
  });
});
