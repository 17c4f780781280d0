import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { createParser } from "eventsource-parser";
import supertest from "supertest";
import type { Job } from "../../src/contract/job.ts";
import type { Params } from "../../src/contract/params.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { ifPresent } from "../../src/jobs/store/files.ts";
import { meanChord } from "./chords.ts";
import { eventually } from "./processes.ts";

/** Line integrals of an off-centre disc, as NPY. Each slice is denser than the last, and `tint` marks a scan. */
export function discScan({ views = 12, detectors = 16, slices = 1, tint = 1 } = {}) {
  const values = new Float32Array(views * slices * detectors).map((_, at) => {
    const angle = (Math.PI * Math.floor(at / detectors / slices)) / views;
    const t = (at % detectors) - (detectors - 1) / 2 - 0.1 * detectors * Math.cos(angle);
    const density = (tint * (1 + (Math.floor(at / detectors) % slices) / slices)) / detectors;
    return density * meanChord(0.3 * detectors, t);
  });
  return Buffer.from(encodeNpy(slices === 1 ? [views, detectors] : [views, slices, detectors], values));
}

/** Parameters that leave nothing to guess, and take exactly this many iterations. */
export function sweeps(count: number): Params {
  return { algorithm: { preset: "paper", method: "plain", epsilon: 0, maxIterations: count } };
}

/** A job that outlasts any test unless it is stopped. */
export const endless = { scan: discScan({ views: 360, detectors: 384 }), params: sweeps(100_000) };

export function parseNpy(bytes: Buffer) {
  const start = 10 + bytes.readUInt16LE(8);
  const shape = /'shape': \(([^)]*)\)/.exec(bytes.toString("latin1", 10, start))?.[1].match(/\d+/g);
  return {
    shape: shape?.map(Number),
    values: new Float32Array(new Uint8Array(bytes.subarray(start)).buffer),
  };
}

/** Every file under a folder, by its relative path. */
export async function filesUnder(root: string): Promise<string[]> {
  const files: string[] = [];
  for (const entry of (await ifPresent(readdir(root, { withFileTypes: true }))) ?? []) {
    if (entry.isFile()) files.push(entry.name);
    if (!entry.isDirectory()) continue;
    for (const file of await filesUnder(join(root, entry.name))) files.push(join(entry.name, file));
  }
  return files.sort();
}

/** Short ways to call a running service through supertest. */
export function apiAt(url: string, key?: string) {
  const call = (method: "get" | "head" | "post" | "put" | "patch" | "delete" | "options", path: string) => {
    const request = supertest(url)[method](path);
    return key ? request.set("Authorization", `Bearer ${key}`) : request;
  };
  const api = {
    call,
    get: (path: string) => call("get", path),
    post: (path: string) => call("post", path),
    delete: (path: string) => call("delete", path),
    upload: (scan: Buffer = discScan(), params: unknown = sweeps(3), path = "/v1/jobs") =>
      call("post", path).attach("sinogram", scan, "scan.npy").field("params", JSON.stringify(params)),
    submit: async (scan?: Buffer, params?: Params): Promise<Job> =>
      (await api.upload(scan, params).expect(202)).body,
    /** A job on sources that are named, once it has ended. */
    runNamed: async (sources: object, params: Params = sweeps(3), query = ""): Promise<Job> =>
      (await api.post(`/v1/jobs${query}`).set("Prefer", "wait=100").send({ sources, params }).expect(202))
        .body,
    job: async (id: string): Promise<Job> => (await api.get(`/v1/jobs/${id}`).expect(200)).body,
    finished: async (id: string): Promise<Job> =>
      (await api.get(`/v1/jobs/${id}`).set("Prefer", "wait=100").expect(200)).body,
    run: async (scan?: Buffer, params?: Params): Promise<Job> =>
      (await api.upload(scan, params).set("Prefer", "wait=100").expect(202)).body,
    /** The job, once it passes the test. */
    until: (id: string, test: (job: Job) => unknown) =>
      eventually(async () => {
        const job = await api.job(id);
        return test(job) ? job : undefined;
      }),
    /** An endless job that is iterating. */
    occupy: async () =>
      api.until((await api.submit(endless.scan, endless.params)).id, (job) => job.progress.iteration),
    cancel: (id: string) => api.post(`/v1/jobs/${id}/cancel`).expect(200),
    bytes: async (path: string): Promise<Buffer> =>
      (await api.get(path).responseType("blob").expect(200)).body,
    npy: (id: string) => api.bytes(`/v1/jobs/${id}/image?format=npy`),
    async *events(id: string) {
      const headers = key ? { authorization: `Bearer ${key}` } : undefined;
      const response = await fetch(`${url}/v1/jobs/${id}/events`, { headers });
      const arrived: { event?: string; data: string }[] = [];
      const parser = createParser({ onEvent: (event) => arrived.push(event) });
      for await (const text of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
        parser.feed(text);
        for (const { event, data } of arrived.splice(0)) yield { event, data: JSON.parse(data) };
      }
    },
  };
  return api;
}
export type Api = ReturnType<typeof apiAt>;
