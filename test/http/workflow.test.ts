import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import type { Job } from "../../src/contract/job.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { type Api, apiAt, discScan, parseNpy, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
let api: Api;
beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_THREADS: "1" } });
  api = apiAt(service.url);
});
afterAll(() => service.stop());

const stack = discScan({ views: 24, detectors: 24, slices: 9 });
const done = async (request): Promise<Job> => (await request.set("Prefer", "wait=100").expect(202)).body;
const tryOut = (params = {}) => done(api.upload(stack, params, "/v1/jobs?trial=true"));
const rerun = (id: string, query = "", body = {}) =>
  done(api.post(`/v1/jobs/${id}/rerun${query}`).send(body));
const listed = async (query = "") =>
  (await api.get(`/v1/jobs${query}`).expect(200)).body.items.map(({ id }) => id);
const rename = (id: string, name: unknown) => api.call("patch", `/v1/jobs/${id}`).send({ name });
const plane = async (id: string, query: string) =>
  parseNpy(await api.bytes(`/v1/jobs/${id}/image?format=npy&${query}`));

describe("trials", () => {
  it("have the middle slice unless told another, and a list of their own", async () => {
    const trial = await tryOut();
    expect(trial).toMatchObject({ trial: true, parent: null, params: {}, imageShape: [24, 24] });
    expect(trial.grid).toMatchObject({ sliceNumbers: [4], scanRows: 9 });
    const other = await rerun(trial.id, "?trial=true", { input: { slices: { start: 7, stop: 8 } } });
    expect(other).toMatchObject({ trial: true, parent: trial.id, grid: { sliceNumbers: [7] } });
    const whole = await rerun(trial.id);
    expect(whole).toMatchObject({ trial: false, parent: trial.id, imageShape: [9, 24, 24] });

    expect(await listed()).toEqual([whole.id]);
    expect(await listed("?trial=true")).toEqual([other.id, trial.id]);
    expect(await listed(`?trial=true&parent=${trial.id}`)).toEqual([other.id]);
    await api.delete(`/v1/jobs/${other.id}`).expect(204);
    expect(await listed("?trial=true")).toEqual([trial.id]);
  });

  it("hand exactly their settings on to the whole volume", async () => {
    const first = await tryOut({ input: { slices: { start: 2, stop: 3 } }, algorithm: { coupling: 0 } });
    const trial = await rerun(first.id, "?trial=true&from=resolved", { algorithm: { smoothing: 4 } });
    expect(await plane(trial.id, "")).not.toEqual(await plane(first.id, ""));
    const whole = await rerun(trial.id, "?from=resolved");
    const slices = { start: 0, stop: 9, step: 1 };
    expect(whole.resolved).toEqual({ ...trial.resolved, input: { ...trial.resolved?.input, slices } });
    expect(await plane(whole.id, "slice=2")).toEqual(await plane(trial.id, "slice=0"));
  });

  it("hand on their warnings, until a change answers them", async () => {
    // A cone's rays are held against their opposites, and noise confirms no turn.
    const noise = new Float32Array(24 * 3 * 24).map((_, i) => 1 + Math.sin(i * i));
    const geometry = { type: "cone", sourceToOrigin: 200, sourceToDetector: 400 };
    const params = { geometry, algorithm: { method: "fbp" } };
    const trial = await done(
      api.upload(Buffer.from(encodeNpy([24, 3, 24], noise)), params, "/v1/jobs?trial=true"),
    );
    const other = await rerun(trial.id, "?trial=true&from=resolved", { geometry: { center: 11 } });
    const whole = await rerun(other.id, "?from=resolved");
    const again = await rerun(whole.id, "", { label: "again" });
    const told = await rerun(other.id, "?from=resolved", { geometry: { angles: { start: 0, stop: 200 } } });
    const doubts = ({ warnings }: Job) => warnings.filter(({ code }) => code === "angles-assumed").length;
    expect([trial, other, whole, again, told].map(doubts)).toEqual([1, 1, 1, 1, 0]);
    const notes = ({ warnings }: Job) => warnings.filter(({ grade }) => grade === "note");
    expect(notes(trial)).not.toEqual([]);
    expect(notes(await rerun(trial.id, "?from=resolved"))).toEqual(expect.arrayContaining(notes(trial)));
  });

  it("don't hand on the thin block of a cone's one slice", async () => {
    const geometry = { type: "cone", sourceToOrigin: 200, sourceToDetector: 400, center: 11.5, tilt: 0 };
    const trial = await tryOut({ geometry, algorithm: { maxIterations: 2 } });
    const whole = await rerun(trial.id, "?from=resolved");
    const { slices } = (await api.get(`/v1/jobs/${whole.id}/metrics`)).body;
    expect(slices[0].block).toEqual({ start: 0, stop: 9 });
    expect(whole.resolved?.algorithm).toEqual(trial.resolved?.algorithm);
  });

  it("are not replayed as jobs", async () => {
    const send = (path: string) => api.upload(stack, sweeps(1), path).set("Idempotency-Key", "once");
    const { id } = await done(send("/v1/jobs?trial=true"));
    expect((await done(send("/v1/jobs?trial=true"))).id).toBe(id);
    await expectProblem(send("/v1/jobs"), 422, "idempotency-key-reused");
    await expectProblem(
      api.post(`/v1/jobs/${id}/rerun?replace=true&from=resolved`),
      400,
      "invalid-parameter",
    );
  });
});

describe("names", () => {
  it("are the scan's or the label until changed, and pass to reruns", async () => {
    const { id, name } = await api.run();
    expect(name).toBe("scan");
    expect((await rename(id, "first").expect(200)).body.name).toBe("first");
    await rename(id, " Zähne, 2 ").expect(200);
    expect((await api.job(id)).name).toBe("Zähne, 2");
    expect((await rerun(id)).name).toBe("Zähne, 2");
    expect((await rerun(id, "", { label: "new" })).name).toBe("new");
    for (const bad of ["", " \n", 7, undefined, "x".repeat(1001)])
      await expectProblem(rename(id, bad), 400, "invalid-parameter");
  });

  it("are searched by words, in any case or Unicode form, page by page", async () => {
    const ids: string[] = [];
    for (const label of ["Molar Ärzte A", "bone", "molar (ärzte) B"])
      ids.push((await api.run(undefined, { ...sweeps(1), label })).id);
    const search = (q: string, more = "") => listed(`?q=${encodeURIComponent(q)}${more}`);
    expect(await search("a\u0308rzte MOLAR")).toEqual([ids[2], ids[0]]);
    expect(await search("molar", `&limit=1&cursor=${ids[2]}`)).toEqual([ids[0]]);
    expect(await search("(ärzte)")).toEqual([ids[2]]);
    expect(await search(ids[1].slice(-12))).toEqual([ids[1]]);
    expect(await search(".*")).toEqual([]);
  });
});

describe("planes", () => {
  it("cut through the volume along each axis", async () => {
    const { id } = await api.run(discScan({ detectors: 70, slices: 5 }), sweeps(1));
    const { values } = parseNpy(await api.npy(id));
    for (const index of [0, 35, 69]) {
      const row = values.filter((_, at) => Math.floor(at / 70) % 70 === index);
      expect(await plane(id, `axis=y&slice=${index}`)).toEqual({ shape: [5, 70], values: row });
      const column = values.filter((_, at) => at % 70 === index);
      expect(await plane(id, `axis=x&slice=${index}`)).toEqual({ shape: [5, 70], values: column });
    }
    // Stepping on, as a held key does, crosses into a band that was read ahead.
    for (let index = 14; index < 18; index++)
      expect((await plane(id, `axis=x&slice=${index}`)).values).toEqual(
        values.filter((_, at) => at % 70 === index),
      );
    expect(await plane(id, "axis=x")).toEqual(await plane(id, "axis=x&slice=35"));
    expect(await sharp(await api.bytes(`/v1/jobs/${id}/image?axis=y`)).metadata()).toMatchObject({
      width: 70,
      height: 5,
    });
    await expectProblem(api.get(`/v1/jobs/${id}/image?axis=y&slice=70`), 400, "invalid-parameter");
  });

  it("come from the middle first, while the job runs and after a cancel", async () => {
    const { id } = await api.submit(discScan({ views: 60, detectors: 64, slices: 61 }), sweeps(1000));
    const running = await api.until(id, (job) => job.progress.slicesDone >= 2);
    expect(running.progress.secondsLeft).toBeGreaterThan(0);
    const middle = await plane(id, "partial=true&slice=30");
    await api.cancel(id);
    // The slice that was in work may still be stored.
    const [{ start, stop }, ...others] = (await api.job(id)).progress.done;
    expect([others, Math.abs(start + stop - 61) <= 1]).toEqual([[], true]);
    expect(await plane(id, "partial=true&slice=30")).toEqual(middle);

    const side = (await plane(id, "partial=true&axis=y&slice=32")).values;
    expect(side.subarray(30 * 64, 31 * 64)).toEqual(middle.values.subarray(32 * 64, 33 * 64));
    expect([...side.subarray(0, 64), ...side.subarray(-64)].every(Number.isNaN)).toBe(true);
    await api.get(`/v1/jobs/${id}/image?partial=true`).expect(200).expect("Content-Type", "image/png");
    expect((await api.get(`/v1/jobs/${id}/metrics?partial=true&slice=30`)).body.slices).toHaveLength(1);
    await expectProblem(api.get(`/v1/jobs/${id}/image?partial=true&slice=0`), 409, "slice-not-finished");
    await expectProblem(api.get(`/v1/jobs/${id}/image?slice=30`), 409, "job-cancelled");
  });

  it("outlast a failure", async () => {
    const { shape, values } = parseNpy(discScan({ slices: 41 }));
    const broken = values.map((value, at) => (Math.floor(at / 16) % 41 === 1 ? 1e35 : value));
    const job = await api.run(Buffer.from(encodeNpy(shape as number[], broken)), sweeps(1));
    expect([job.state, job.progress.slicesDone > 30]).toEqual(["failed", true]);
    const { values: slice } = await plane(job.id, "partial=true&slice=20");
    expect(Math.max(...slice)).toBeGreaterThan(0.05);
    await expectProblem(api.get(`/v1/jobs/${job.id}/image?slice=20`), 409, "job-failed");
  });
});
