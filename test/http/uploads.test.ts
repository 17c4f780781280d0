import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { Upload } from "tus-js-client";
import { afterAll, beforeAll, expect, it } from "vitest";
import { Client } from "../../src/client/index.ts";
import { type Api, apiAt, discScan, filesUnder, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { eventually, freePort, makeTempDir, removeDir } from "../support/processes.ts";
import { startRelay } from "../support/relay.ts";
import { startTestService, type TestService } from "../support/service.ts";
import { withSite } from "../support/site.ts";

let service: TestService;
let ann: Api;
let bob: Api;
const scan = discScan();

const tus = (api: Api, method: Parameters<Api["call"]>[0], path: string) =>
  api.call(method, path).set("Tus-Resumable", "1.0.0");
const create = (api: Api, length: unknown) =>
  tus(api, "post", "/v1/uploads").set("Upload-Length", String(length));
const begin = async (api: Api, length = scan.length): Promise<string> =>
  (await create(api, length).expect(201)).headers.location;
const append = (api: Api, path: string, offset: number, bytes: Buffer) =>
  tus(api, "patch", path)
    .set("Upload-Offset", String(offset))
    .type("application/offset+octet-stream")
    .send(bytes);
const sourcesOf = (path: string) => ({ sinogram: `upload:${path.split("/").at(-1)}` });
const submit = (api: Api, path: string) =>
  api.post("/v1/jobs").send({ sources: sourcesOf(path), params: sweeps(3) });

beforeAll(async () => {
  service = await startTestService({
    env: { PROXTOMO_API_KEYS: "ann:a,bob:b", PROXTOMO_MAX_UPLOAD_BYTES: "1500" },
  });
  [ann, bob] = [apiAt(service.url, "a"), apiAt(service.url, "b")];
});
afterAll(() => service.stop());

it("takes a file from tus's own client, as the source of jobs that outlive it", async () => {
  const url = await new Promise<string>((resolve, onError) => {
    const options = {
      endpoint: `${service.url}/v1/uploads`,
      headers: { Authorization: "Bearer a" },
      chunkSize: 300,
      metadata: { filename: "zähne.npy" },
    };
    const upload = new Upload(scan, {
      ...options,
      overridePatchMethod: true,
      onError,
      onSuccess: () => resolve(upload.url),
    });
    upload.start();
  });
  const path = new URL(url).pathname;
  await ann
    .post("/v1/inspect")
    .send({ sources: sourcesOf(path) })
    .expect(200);
  const { id, name } = (await submit(ann, path).set("Idempotency-Key", "k").expect(202)).body;
  expect(name).toBe("zähne");
  await tus(ann, "delete", path).expect(204);
  expect((await submit(ann, path).set("Idempotency-Key", "k").expect(202)).body.id).toBe(id);
  const again = await ann.finished((await ann.post(`/v1/jobs/${id}/rerun`).expect(202)).body.id);
  expect(await ann.npy(again.id)).toEqual(await ann.npy((await ann.run(scan)).id));
});

it("refuses what doesn't follow, and loses nothing by it", async () => {
  const path = await begin(ann);
  await append(ann, path, 0, scan.subarray(0, 100)).expect(204).expect("Upload-Offset", "100");
  await expectProblem(append(ann, path, 0, scan), 409, "upload-offset-mismatch", /from 100/);
  await expectProblem(append(ann, path, 100, scan), 413, "limit-exceeded");
  await expectProblem(
    tus(ann, "patch", path).set("Upload-Offset", "100").send({}),
    415,
    "unsupported-media-type",
  );
  await expectProblem(submit(ann, path), 409, "upload-not-finished");
  await expectProblem(ann.post("/v1/uploads"), 412, "tus-version-unsupported");
  await expectProblem(create(ann, "-1"), 400, "invalid-parameter");
  await append(ann, path, 100, scan.subarray(100)).expect(204);
  const { id } = (await submit(ann, path).expect(202)).body;
  await ann.delete(`/v1/jobs/${id}`).expect(204);
  await tus(ann, "head", path).expect(404);
});

it("keeps an upload from other keys, and holds it to the limit with the job's other parts", async () => {
  const path = await begin(ann);
  await append(ann, path, 0, scan).expect(204);
  await tus(bob, "head", path).expect(404);
  await expectProblem(append(bob, path, scan.length, scan), 404, "upload-not-found");
  await expectProblem(tus(bob, "delete", path), 404, "upload-not-found");
  await expectProblem(submit(bob, path), 422, "source-not-found");
  await expectProblem(
    ann.post("/v1/jobs").send({ sources: { sinogram: "upload:../../store.json" } }),
    422,
    "source-not-found",
  );
  await expectProblem(create(ann, 1501), 413, "limit-exceeded");
  const { sinogram } = sourcesOf(path);
  await expectProblem(
    ann.post("/v1/jobs").send({ sources: { sinogram, flat: sinogram } }),
    413,
    "limit-exceeded",
  );
});

it("keeps room for an upload until it expires", () =>
  withSite("embedded", async ({ start, dataDir }) => {
    const { api } = await start("serve", {
      PROXTOMO_UPLOAD_EXPIRY_SECONDS: "4",
      PROXTOMO_MAX_UPLOAD_BYTES: "1000TB",
    });
    const most = Math.floor(
      0.7 * Number(/free_bytes (\S+)\n/.exec((await api.get("/metrics")).text.replace(/#.*/g, ""))[1]),
    );
    const path = await begin(api, most);
    await expectProblem(create(api, most), 507, "storage-full");
    await eventually(async () => (await filesUnder(join(dataDir, "uploads"))).length === 0);
    await tus(api, "head", path).expect(404);
    await begin(api, most);
  }));

it("goes on from where it was cut: after a kill of the service, and in a new run of the client", () =>
  withSite("embedded", async ({ start }) => {
    const [port, folder] = [await freePort(), await makeTempDir()];
    const large = discScan({ views: 60, slices: 2000, detectors: 64 });
    await writeFile(join(folder, "large.npy"), large);
    const process = await start("serve", { PORT: String(port) });
    const relay = await startRelay(port);
    const params = { ...sweeps(1), input: { slices: { start: 1999 } } };
    const send = (signal?: AbortSignal) =>
      new Client({ baseUrl: relay.url }).submit(join(folder, "large.npy"), params, {
        resumableBytes: 0,
        signal,
      });
    const firstRun = new AbortController();
    relay.when(
      () => relay.sent > 0.4 * large.length,
      () => firstRun.abort(),
    );
    await expect(send(firstRun.signal)).rejects.toThrow(/abort/);
    relay.when(
      () => relay.sent > 0.8 * large.length,
      () =>
        process
          .stop("SIGKILL")
          .then(async () => Object.assign(process, await start("serve", { PORT: String(port) }))),
    );
    const { id } = await send();
    // At most a piece is in the sockets at each cut.
    expect(relay.sent).toBeLessThan(1.5 * large.length);
    expect((await process.api.finished(id)).state).toBe("succeeded");
    expect(await process.api.npy(id)).toEqual(
      await process.api.npy((await process.api.run(large, params)).id),
    );
    relay.stop();
    await removeDir(folder);
  }));
