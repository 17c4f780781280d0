import { mkdir, readdir, readFile, rename, rm, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Params } from "../../src/contract/params.ts";
import { type Api, apiAt, discScan, filesUnder, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { eventually, makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";
import { makeSite, queues } from "../support/site.ts";

const name = (api: Api, sinogram: string, params: Params = sweeps(3), route = "/v1/jobs") =>
  api.post(route).send({ sources: { sinogram }, params });
const run = async (api: Api, path: string, params?: Params) =>
  (await name(api, path, params).set("Prefer", "wait=100").expect(202)).body;
const longStack = { scan: discScan({ views: 90, detectors: 64, slices: 64 }), params: sweeps(60) };

describe("sources in place", () => {
  let top: string;
  let service: TestService;
  let ann: Api;
  let bob: Api;
  const at = (...names: string[]) => join(top, ...names);
  const put = async (path: string, scan = discScan()) => {
    await writeFile(at(path), scan);
    return at(path);
  };

  beforeAll(async () => {
    top = await makeTempDir();
    for (const folder of ["lab/sub", "lab-private", "bobs", "outside"])
      await mkdir(at(folder), { recursive: true });
    await symlink(at("lab"), at("mount"));
    for (const folder of ["lab", "lab-private", "bobs", "outside"]) await put(`${folder}/scan.npy`);
    service = await startTestService({
      env: {
        PROXTOMO_API_KEYS: "ann:a,bob:b",
        PROXTOMO_SOURCE_ROOTS: `${at("mount")}, bob=${at("bobs")}`,
        PROXTOMO_DATA_DIR: at("lab/store"),
        PROXTOMO_THREADS: "1",
      },
    });
    [ann, bob] = [apiAt(service.url, "a"), apiAt(service.url, "b")];
  });
  afterAll(async () => {
    await service.stop();
    await removeDir(top);
  });

  it("gives the upload's image, keeps no copy, and leaves the source when the job is deleted", async () => {
    const path = at("mount/scan.npy");
    const [job, uploaded] = [await run(ann, path), await ann.run()];
    expect(job.files).toEqual({ sinogram: { name: "scan.npy", bytes: discScan().length, path } });
    expect(await ann.npy(job.id)).toEqual(await ann.npy(uploaded.id));
    expect((await name(ann, path, sweeps(3), "/v1/inspect").expect(200)).body.resolved).toEqual(job.resolved);
    const kept = () => readdir(at("lab/store/jobs", job.id));
    await eventually(async () => (await kept()).length === 5);
    expect((await kept()).sort()).toEqual(["job.json", "outcome.json", "plan.json", "slices", "start.json"]);
    await ann.delete(`/v1/jobs/${job.id}`).expect(204);
    expect(await readFile(path)).toEqual(discScan());
  });

  it("follows links and dots that stay within the root, and counts a relative path from it", async () => {
    await symlink("../scan.npy", at("lab/sub/near.npy"));
    await symlink(at("mount/scan.npy"), at("lab/sub/far.npy"));
    for (const path of ["scan.npy", "sub/near.npy", at("lab/sub/far.npy"), `${top}/lab/sub/../scan.npy`])
      await name(ann, path, {}, "/v1/inspect").expect(200);
    await expectProblem(name(bob, "scan.npy"), 400, "invalid-parameter", /several source roots/);
    await expectProblem(name(ann, "sub/none.npy"), 422, "source-not-found");
    await expectProblem(name(ann, "sub/a\0b"), 422, "source-not-found");
  });

  it("answers alike for all that lies outside, whether it exists or not", async () => {
    await symlink(at("outside"), at("lab/door"));
    await symlink(at("outside/scan.npy"), at("lab/present.npy"));
    await symlink(at("outside/none.npy"), at("lab/absent.npy"));
    const { id } = await bob.run();
    await symlink(at("lab/store/jobs", id, "sinogram"), at("lab/theirs.npy"));
    const paths = [
      ...["outside/scan.npy", "outside/none.npy", "lab-private/scan.npy", "bobs/scan.npy", "bobs/none"],
      ...["lab/../outside/scan.npy", "outside/../lab/scan.npy", "nowhere/../lab/scan.npy", "lab/.."],
      ...["lab/door/scan.npy", "lab/door/none.npy", "lab/present.npy", "lab/absent.npy", "lab/theirs.npy"],
      ...[`lab/store/jobs/${id}/sinogram`, "lab/store/jobs/none", "lab/store/store.json"],
    ].map((path) => `${top}/${path}`);
    const answers = new Set<string>();
    for (const route of ["/v1/jobs", "/v1/inspect"]) {
      for (const path of [...paths, "../outside/scan.npy"])
        answers.add((await name(ann, path, {}, route).expect(403)).text);
    }
    expect([...answers]).toEqual([expect.stringContaining("source-not-allowed")]);
    expect([...answers][0]).not.toContain(top);
    expect((await run(bob, at("bobs/scan.npy"))).state).toBe("succeeded");
  });

  it("refuses a body that names no scan, or an unknown part", async () => {
    await expectProblem(ann.post("/v1/jobs").send({ params: {} }), 400, "missing-part", /multipart/);
    const flats = ann.post("/v1/jobs").send({ sources: { sinogram: "scan.npy", flats: "scan.npy" } });
    await expectProblem(flats, 400, "invalid-parameter", /flats/);
  });

  it("replays a request even after its source is gone, but not for another path or an upload", async () => {
    const path = await put("lab/once.npy");
    const key = ["Idempotency-Key", "once"] as const;
    const { id } = (
      await name(ann, path)
        .set(...key)
        .set("Prefer", "wait=100")
        .expect(202)
    ).body;
    await rm(path);
    expect(
      (
        await name(ann, path)
          .set(...key)
          .expect(202)
      ).body.id,
    ).toBe(id);
    await expectProblem(name(ann, "scan.npy").set(...key), 422, "idempotency-key-reused");
    await expectProblem(ann.upload().set(...key), 422, "idempotency-key-reused");
  });

  it("runs a job again on its source as that is now", async () => {
    const path = await put("lab/again.npy");
    const rerun = ann.post.bind(ann, `/v1/jobs/${(await run(ann, path)).id}/rerun`);
    await put("lab/again.npy", discScan({ tint: 2 }));
    const { body } = await rerun().set("Prefer", "wait=100").expect(202);
    expect(await ann.npy(body.id)).toEqual(await ann.npy((await ann.run(discScan({ tint: 2 }))).id));
    await rm(path);
    await expectProblem(rerun(), 422, "source-not-found");
  });

  it("fails a waiting job whose source is rewritten, damaged, removed or swapped for a way out", async () => {
    const changes: ((folder: string) => Promise<unknown>)[] = [
      (folder) => writeFile(join(folder, "scan.npy"), discScan({ tint: 2 })),
      (folder) => writeFile(join(folder, "scan.npy"), "words"),
      (folder) => rm(folder, { recursive: true }),
      (folder) => rename(folder, at("outside/moved")).then(() => symlink(at("outside/moved"), folder)),
    ];
    const blocker = await ann.occupy();
    const ids: string[] = [];
    for (const [n, change] of changes.entries()) {
      await mkdir(at(`lab/${n}`));
      ids.push((await name(ann, await put(`lab/${n}/scan.npy`)).expect(202)).body.id);
      await change(at(`lab/${n}`));
    }
    await ann.cancel(blocker.id);
    for (const id of ids) expect((await ann.finished(id)).error?.code).toBe("source-changed");
    await eventually(async () => !(await readdir(at("lab/store/jobs", blocker.id))).includes("work"));
  });

  it("takes a rerun's link to a running job's upload for no change", async () => {
    const { id } = await ann.submit(longStack.scan, longStack.params);
    await ann.until(id, (job) => job.progress.slicesDone > 0);
    const { body } = await ann.post(`/v1/jobs/${id}/rerun`).expect(202);
    await ann.delete(`/v1/jobs/${body.id}`).expect(204);
    expect((await ann.finished(id)).state).toBe("succeeded");
  });

  it("keeps the store out of a folder that holds it, and a folder's links within the root", async () => {
    await mkdir(at("lab/linked"));
    await symlink(at("outside/scan.npy"), at("lab/linked/scan.npy"));
    await symlink(at("lab/store/jobs"), at("lab/linked/jobs"));
    const { id } = await bob.run();
    const { status, text } = await name(ann, "linked", {}, "/v1/inspect");
    expect(status).toBeGreaterThanOrEqual(400);
    expect(text).toMatch(/not followed/);
    const series = `store/jobs/${id}/sinogram`;
    await expectProblem(name(ann, at("lab"), { input: { series } }), 422, "series-not-found");
  });

  it("fails a running job whose source changes", async () => {
    const path = await put("lab/long.npy", longStack.scan);
    const { id } = (await name(ann, path, longStack.params).expect(202)).body;
    await ann.until(id, (job) => job.progress.slicesDone > 0);
    await writeFile(path, discScan({ views: 90, detectors: 64, slices: 64, tint: 2 }), { flag: "r+" });
    const { error } = await ann.finished(id);
    expect(error).toMatchObject({ code: "source-changed", detail: expect.stringMatching(/sinogram/) });
  });
});

it("accepts no path without the setting, and takes no empty params file for none", async () => {
  const service = await startTestService();
  try {
    const api = apiAt(service.url);
    await expectProblem(name(api, join(service.dataDir, "none")), 403, "source-not-allowed", /SOURCE_ROOTS/);
    const withScan = () => api.post("/v1/inspect").attach("sinogram", discScan(), "scan.npy");
    await expectProblem(withScan().attach("params", Buffer.alloc(0), "p.json"), 400, "invalid-json", /empty/);
    await withScan().field("params", "").expect(200);
  } finally {
    await service.stop();
  }
});

it.each(queues)("resumes a job in place after a kill, with the %s queue", async (queue) => {
  const root = await makeTempDir();
  const site = await makeSite(queue);
  try {
    await writeFile(join(root, "scan.npy"), longStack.scan);
    const first = await site.start("serve", { PROXTOMO_SOURCE_ROOTS: root });
    const { id } = (await name(first.api, "scan.npy", longStack.params).expect(202)).body;
    await first.api.until(id, (job) => job.progress.slicesDone > 0);
    await first.stop("SIGKILL");
    // A worker goes by the job's record, and needs no roots of its own.
    const { api } = await site.start("serve");
    expect((await api.finished(id)).state).toBe("succeeded");
    await expectProblem(api.post(`/v1/jobs/${id}/rerun`), 403, "source-not-allowed");
    expect(await filesUnder(root)).toEqual(["scan.npy"]);
  } finally {
    await site.remove();
    await removeDir(root);
  }
});
