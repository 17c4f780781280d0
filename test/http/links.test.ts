import { afterAll, beforeAll, expect, it, onTestFinished, vi } from "vitest";
import { Client } from "../../src/client/index.ts";
import { type Api, apiAt } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { startTestService, type TestService } from "../support/service.ts";

const keys = { ana: "ana-0f3a9c", ben: "ben-77d1e2" };
let service: TestService;
let ana: Api;
let nobody: Api;
let id: string;

beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_API_KEYS: `ana:${keys.ana},ben:${keys.ben}` } });
  [ana, nobody] = [apiAt(service.url, keys.ana), apiAt(service.url)];
  id = (await ana.run()).id;
});
afterAll(() => service.stop());

const link = async (query = "format=npy"): Promise<{ path: string; expiresAt: string }> =>
  (await ana.post(`/v1/jobs/${id}/image/link?${query}`).expect(200)).body;

it("gives the same bytes as the key does, in ranges too, and shows the key nowhere", async () => {
  const { path } = await link();
  const whole = await ana.npy(id);
  expect(await nobody.bytes(path)).toEqual(whole);
  const rest = await nobody.get(path).set("Range", "bytes=100-").responseType("blob").expect(206);
  expect(rest.body).toEqual(whole.subarray(100));
  expect(path).not.toContain(keys.ana);
  expect(service.logLines.join()).not.toContain(path.split("signature=")[1]);
});

it("is made by the client, for an image in any window and for the history", async () => {
  const client = new Client({ baseUrl: service.url, apiKey: keys.ana });
  const png = await fetch(await client.fileUrl(id, { min: -1e-7, max: 1e21 }));
  expect([png.status, png.headers.get("content-type")]).toEqual([200, "image/png"]);
  expect(await (await fetch(await client.metricsCsvUrl(id))).text()).toBe(await client.metricsCsv(id));
});

it("opens no other job, query, route or time", async () => {
  const { path } = await link("slice=0");
  const search = path.split("?")[1];
  const others = [
    path.replace(id, (await ana.run()).id),
    path.replace("slice=0", "slice=1"),
    path.replace("slice=0&", ""),
    `${path}&format=npy`,
    `${path}&slice=0`,
    path.replace("/image", "/metrics"),
    path.replace("signature=", "signature=1"),
    path.slice(0, -1),
    `/v1/jobs/${id}?${search}`,
  ];
  for (const other of others) await expectProblem(nobody.get(other), 401, "unauthorized");
  await expectProblem(nobody.post(`/v1/jobs/${id}/image/link?${search}`), 401, "unauthorized");
  await nobody.get(path).expect(200);
});

it("is not made for another key, and does not lend that key the job", async () => {
  const ben = apiAt(service.url, keys.ben);
  await expectProblem(ben.post(`/v1/jobs/${id}/image/link`), 404, "job-not-found");
  await expectProblem(ben.get((await link()).path), 404, "job-not-found");
});

it("expires when it says", async () => {
  const { path, expiresAt } = await link();
  vi.useFakeTimers({ toFake: ["Date"], now: Date.parse(expiresAt) - 1 });
  onTestFinished(() => void vi.useRealTimers());
  await nobody.get(path).expect(200);
  vi.setSystemTime(Date.parse(expiresAt));
  const { body } = await expectProblem(nobody.get(path), 401, "unauthorized");
  expect(body.detail).toContain("The link has expired");
});

it.each([
  ["has the key", keys.ana, 404],
  ["has another key of that name", "ana-renewed", 401],
])("is judged alike by a process that %s", async (_, key, status) => {
  // Its store is empty, so a link that passes finds no job.
  const other = await startTestService({ env: { PROXTOMO_API_KEYS: `ana:${key}` } });
  onTestFinished(() => other.stop());
  expect((await apiAt(other.url).get((await link()).path)).status).toBe(status);
});

it("refuses what the download would", async () => {
  for (const asked of ["image/link?slice=7", "image/link?format=npy&min=0", "metrics/link?slice=7"])
    await expectProblem(ana.post(`/v1/jobs/${id}/${asked}`), 400, "invalid-parameter");
});
