import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { methods } from "../../src/contract/algorithm-params.ts";
import type { Job } from "../../src/contract/job.ts";
import { type Api, apiAt, discScan, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
let ann: Api;
let bob: Api;
let first: Job;

const scanOf = (views: number, own = {}) => discScan({ views, detectors: 48, slices: 3, ...own });
const choices = {
  label: "first",
  input: { views: { stop: 40, step: 2 } },
  geometry: { center: 23.5, detectorSpacing: 0.5, unit: "mm" },
  algorithm: { smoothing: 1.5 },
} as const;
const save = (api: Api, name: string, body: object) =>
  api.call("put", `/v1/recipes/${encodeURIComponent(name)}`).send(body);
const rerun = async (id: string, body: object, query = ""): Promise<Job> =>
  (await ann.post(`/v1/jobs/${id}/rerun${query}`).set("Prefer", "wait=100").send(body).expect(202)).body;
const codesOf = ({ warnings }: Job) => warnings.map(({ code }) => code);

beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_API_KEYS: "ann:a,bob:b" } });
  [ann, bob] = [apiAt(service.url, "a"), apiAt(service.url, "b")];
  first = await ann.run(scanOf(40), choices);
  await save(ann, "series", { fromJob: first.id }).expect(200);
});
afterAll(() => service.stop());

describe("a recipe", () => {
  it("holds the choices, the tuning, the grid and the grey scale, and no fact of its scan", async () => {
    const { strength, blur, steering, coupling } = first.resolved.algorithm;
    const { body } = await ann.get("/v1/recipes/series").expect(200);
    expect(body).toMatchObject({
      name: "series",
      fromJob: first.id,
      window: first.window,
      range: first.range,
    });
    expect(body.params).toEqual({
      input: { views: { step: 2 } },
      geometry: { detectorSpacing: 0.5, unit: "mm" },
      image: { size: 48, pixelSize: 0.5 },
      algorithm: { smoothing: 1.5, strength, blur, steering, coupling },
    });
  });

  it("solves a longer and wider scan whole, on the same grid and in the same greys", async () => {
    const params = { job: { recipe: "series" } };
    const job = await ann.run(scanOf(80, { detectors: 56, tint: 0.7 }), params);
    expect(job).toMatchObject({
      params,
      imageShape: first.imageShape,
      window: first.window,
      range: first.range,
    });
    expect(job.grid.voxelSize).toEqual(first.grid.voxelSize);
    expect(job.resolved.input.views).toEqual({ start: 0, stop: 79, step: 2 });
    expect(job.resolved.geometry.center).toBeCloseTo(27.5, 0);
    expect(job.resolved.algorithm.strength).toBe(first.resolved.algorithm.strength);
    expect(job.resolved).not.toHaveProperty("job");
    expect(codesOf(job)).not.toContain("grey-scale-exceeded");
    const scaleOf = async ({ id }: Job) =>
      /c0=.*\nc1=.*/.exec(String(await ann.bytes(`/v1/jobs/${id}/image?format=tiff16`)))[0];
    expect(await scaleOf(job)).toBe(await scaleOf(first));
    expect((await rerun(job.id, { algorithm: { smoothing: 2 } })).range).toEqual(first.range);
    expect((await rerun(job.id, { geometry: { detectorSpacing: 5 } })).range).not.toEqual(first.range);
  });

  it("tells when its range clips a scan, and takes none from a trial", async () => {
    expect(codesOf(await ann.run(scanOf(40, { tint: 2 }), { job: { recipe: "series" } }))).toContain(
      "grey-scale-exceeded",
    );
    const trial = await rerun(first.id, { input: { slices: { start: 0, stop: 2 } } }, "?trial=true");
    const { body } = await save(ann, "tried", { fromJob: trial.id }).expect(200);
    expect([body.range, body.params.input.slices]).toEqual([undefined, undefined]);
  });

  it.each(methods)("yields to the request's keys, also to the method %s", async (method) => {
    const job = await ann.run(scanOf(40), {
      algorithm: { method },
      image: { size: 32 },
      job: { recipe: "series" },
    });
    expect(job.resolved).toMatchObject({ algorithm: { method }, image: { size: 32, pixelSize: 0.5 } });
  });

  it("is copied into its job, so that a retry and a rerun outlast it", async () => {
    await save(ann, "Zähne 2", { params: sweeps(2) }).expect(200);
    const send = () =>
      ann
        .upload(discScan(), { job: { recipe: "Zähne 2" } })
        .set("Idempotency-Key", "k")
        .expect(202);
    const { id } = (await send()).body;
    expect((await rerun(id, { job: { recipe: "series" } }, "?replace=true")).resolved.image.size).toBe(48);
    await ann.delete("/v1/recipes/Z%C3%A4hne%202").expect(204);
    expect((await send()).body.id).toBe(id);
    expect((await rerun(id, {})).resolved.algorithm.maxIterations).toBe(2);
  });

  it("belongs to its key", async () => {
    expect((await bob.get("/v1/recipes")).body).toEqual({ items: [] });
    expect((await ann.get("/v1/recipes")).body.items.map(({ name }) => name)).toContain("series");
    await expectProblem(bob.get("/v1/recipes/series"), 404, "recipe-not-found");
    await expectProblem(bob.delete("/v1/recipes/series"), 404, "recipe-not-found");
    await expectProblem(bob.upload(discScan(), { job: { recipe: "series" } }), 422, "recipe-not-found");
    await expectProblem(save(bob, "stolen", { fromJob: first.id }), 404, "job-not-found");
  });

  it.each([
    ["../up", { params: {} }],
    ["a", {}],
    ["a", { params: { job: { recipe: "series" } } }],
    ["a", { params: {}, range: { min: 1, max: 0 } }],
  ])("is refused as %s with %j", (name, body) =>
    expectProblem(save(ann, name, body), 400, "invalid-parameter"),
  );
});

describe("a resolved that is sent with a longer scan", () => {
  let resolved: Job["resolved"];
  beforeAll(async () => {
    resolved = (await ann.run(scanOf(30), {})).resolved;
  });

  it("is refused", async () => {
    await expectProblem(ann.upload(scanOf(60), resolved), 422, "wrong-shape", /views 30 to 59.*recipe/);
    await expectProblem(ann.upload(scanOf(30, { slices: 5 }), resolved), 422, "wrong-shape", /slices 3 to 4/);
  });

  it("is doubted if an earlier release made it, and only with that scan", async () => {
    const old = { ...resolved, input: { ...resolved.input, shape: undefined } };
    expect(codesOf(await ann.run(scanOf(60), old))).toContain("scan-cut-short");
    expect(codesOf(await ann.run(scanOf(30), old))).not.toContain("scan-cut-short");
  });
});
