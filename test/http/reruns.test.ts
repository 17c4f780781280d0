import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Job } from "../../src/contract/job.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { rerunOf } from "../../src/jobs/reruns.ts";
import type { StoredJob } from "../../src/jobs/store/job-folder.ts";
import { type Api, apiAt, discScan } from "../support/api.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
let api: Api;
beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_THREADS: "1" } });
  api = apiAt(service.url);
});
afterAll(() => service.stop());

const stack = discScan({ views: 24, detectors: 24, slices: 4 });
const done = async (request): Promise<Job> => (await request.set("Prefer", "wait=100").expect(202)).body;
const rerun = ({ id }: Job, query = "", body = {}) =>
  done(api.post(`/v1/jobs/${id}/rerun${query}`).send(body));

/** Tries a slice, runs all, and deletes the trial. */
async function orphan(scan: Buffer, params: object): Promise<Job> {
  const trial = await done(api.upload(scan, params, "/v1/jobs?trial=true"));
  const whole = await rerun(trial, "?from=resolved");
  await api.delete(`/v1/jobs/${trial.id}`).expect(204);
  return whole;
}

/** The job as a store of version 2 has it, with no word on what was chosen. */
const inOldStore = ({ params, resolved, parent, warnings }: Job) =>
  ({ job: { params, parent, inherited: warnings }, plan: { plan: { resolved, warnings: [] } } }) as StoredJob;

describe("a rerun of a job whose trial is gone", () => {
  const chosen = { geometry: { detectorSpacing: 0.5 }, algorithm: { smoothing: 2 } };
  let whole: Job;
  beforeAll(async () => {
    whole = await orphan(stack, chosen);
  });

  it("knows what was chosen", async () => {
    expect(whole.chosen).toEqual(chosen);
    const centred = await rerun(whole, "?from=resolved", { geometry: { center: 11 }, algorithm: null });
    expect(centred.chosen).toEqual({ geometry: { detectorSpacing: 0.5, center: 11 } });
  });

  it.each([
    ["", { geometry: { detectorSpacing: 2 } }, 2],
    ["?from=resolved", { geometry: { detectorSpacing: 2 } }, 2],
    ["", { input: { bin: 2 } }, 1],
    ["", { geometry: { sourceToOrigin: 100, sourceToDetector: 200 } }, 0.25],
    ["", { algorithm: { method: "fbp", smoothing: null } }, 0.5],
  ])("%s with %j is the job that a new upload gives", async (query, change, voxel) => {
    const again = await rerun(whole, query, change);
    const fresh = await api.run(stack, again.chosen);
    expect(again.grid?.voxelSize.x).toBe(voxel);
    expect([again.grid, again.resolved]).toEqual([fresh.grid, fresh.resolved]);
    expect(await api.npy(again.id)).toEqual(await api.npy(fresh.id));
  });

  it("keeps the guesses that a change leaves alone, and every choice", async () => {
    const smoother = await rerun(whole, "", { algorithm: { smoothing: 3 } });
    expect(smoother.params).toEqual({
      ...whole.params,
      algorithm: { ...whole.params.algorithm, smoothing: 3 },
    });
    const pinned = await rerun(whole, "", { image: { pixelSize: 0.5 } });
    expect((await rerun(pinned, "", { geometry: { detectorSpacing: 2 } })).grid?.voxelSize.x).toBe(0.5);
  });

  it("finds a new voxel size in an old store too", async () => {
    const { params } = rerunOf(inOldStore(whole), { geometry: { detectorSpacing: 2 } }, {});
    expect(params.algorithm?.smoothing).toBe(2);
    expect((await api.run(stack, params)).grid?.voxelSize).toEqual({ x: 2, y: 2, z: 2 });
  });
});

describe("a doubt about a guess that was taken over", () => {
  // A cone's rays are held against their opposites, and noise confirms no turn.
  const noise = new Float32Array(24 * 3 * 24).map((_, i) => 1 + Math.sin(i * i));
  const geometry = { type: "cone", sourceToOrigin: 200, sourceToDetector: 400 };
  const isDoubted = ({ warnings }: Job) => warnings.some(({ code }) => code === "angles-assumed");
  let whole: Job;
  beforeAll(async () => {
    const scan = Buffer.from(encodeNpy([24, 3, 24], noise));
    whole = await orphan(scan, { geometry, algorithm: { maxIterations: 2 } });
  });

  it("outlasts a copy of the parameters, as the FBP of a comparison makes", async () => {
    for (const copy of [whole.params, whole.resolved, whole.chosen]) {
      const fbp = await rerun(whole, "?replace=true", { ...copy, algorithm: { method: "fbp" } });
      expect(isDoubted(fbp)).toBe(true);
      expect(fbp.chosen).toEqual({ geometry, algorithm: { method: "fbp" } });
    }
  });

  it("outlasts a change of something else", async () => {
    for (const change of [{ geometry: { detectorSpacing: 2 } }, { input: { bin: 2 } }])
      expect(isDoubted(await rerun(whole, "", change))).toBe(true);
  });

  it("ends when the guess is confirmed", async () => {
    const confirmed = { geometry: { ...geometry, angles: whole.resolved?.geometry?.angles } };
    for (const query of ["", "?replace=true"])
      expect(isDoubted(await rerun(whole, query, confirmed))).toBe(false);
  });

  it("outlasts reruns in an old store", () => {
    const { inherited, params } = rerunOf(inOldStore(whole), whole.params, { replace: true });
    expect(inherited.map(({ code }) => code)).toContain("angles-assumed");
    expect(params.geometry).toMatchObject(geometry);
  });

  it("is kept if nothing says which keys it concerns", () => {
    const old = inOldStore({ ...whole, warnings: [{ code: "new", grade: "doubt", detail: "" }] });
    expect(rerunOf(old, { geometry: { center: 3 } }, {}).inherited).toHaveLength(1);
  });
});
