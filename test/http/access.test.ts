import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import document from "../../openapi/openapi.json" with { type: "json" };
import { type Api, apiAt, filesUnder } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { startTestService, type TestService } from "../support/service.ts";
import { queues } from "../support/site.ts";

const operations = Object.entries(document.paths).flatMap(([path, methods]) =>
  Object.keys(methods).map((method) => ({ method: method as "get" | "head" | "post" | "delete", path })),
);
const open = ["/healthz", "/readyz"];
const keys = { ana: "ana-0f3a9c", anaNext: "ana-77d1e2", ben: "ben:with:colons" };

describe.each(queues)("API keys on the %s queue", (queue) => {
  let service: TestService;
  let ana: Api;
  let ben: Api;
  let id: string;
  beforeAll(async () => {
    const env = { PROXTOMO_API_KEYS: `ana:${keys.ana}, ../ben:${keys.ben},ana:${keys.anaNext}` };
    service = await startTestService({ queue, env });
    [ana, ben] = [apiAt(service.url, keys.ana), apiAt(service.url, keys.ben)];
    id = (await ana.upload().set("Idempotency-Key", "shared").set("Prefer", "wait=100")).body.id;
  });
  afterAll(() => service.stop());

  it.each(operations)("guards $method $path against no key and a wrong key", async ({ method, path }) => {
    for (const key of [undefined, "ana", keys.ana.slice(0, -1), `${keys.ana}0`]) {
      const request = apiAt(service.url, key).call(method, path.replace("{id}", id));
      if (open.includes(path)) await request.expect(200);
      else if (method === "head") await request.expect(401);
      else await expectProblem(request.expect("WWW-Authenticate", /^Bearer/), 401, "unauthorized");
    }
  });

  it.each(operations)("shows nothing of another key's job at $method $path", async ({ method, path }) => {
    const answer = await ben.call(method, path.replace("{id}", id));
    expect(answer.text ?? "").not.toContain(id);
    if (path.includes("/jobs/{id}")) {
      const unknown = ben.call(method, path.replace("{id}", "00000000-0000-7000-8000-000000000000"));
      expect(answer.body).toEqual((await expectProblem(unknown, 404, "job-not-found")).body);
    }
    expect((await ana.job(id)).state).toBe("succeeded");
  });

  it("can't be led past the guard by spelling a path otherwise", async () => {
    for (const path of ["/%761/jobs", "/v1/%6aobs", "/%6detrics"])
      await apiAt(service.url).get(path).expect(401);
  });

  it("keeps lists and Idempotency-Keys apart, and shares them between the keys of one name", async () => {
    const own = (await ben.upload().set("Idempotency-Key", "shared").expect(202)).body;
    const listed = async (api: Api) =>
      (await api.get("/v1/jobs")).body.items.map((job: { id: string }) => job.id);
    expect(own.id).not.toBe(id);
    expect(await listed(ben)).toEqual([own.id]);
    expect(await listed(apiAt(service.url, keys.anaNext))).toEqual([id]);
    await ben.finished(own.id);
  });

  it("serves the contract and the reference without a key", async () => {
    for (const path of ["/openapi.json", "/docs", "/docs/static/swagger-ui-bundle.js"]) {
      await apiAt(service.url).get(path).expect(200);
    }
  });

  it("never logs or stores a key", async () => {
    await apiAt(service.url).get(`/v1/jobs/${keys.ana}?key=${keys.ana}`).expect(401);
    await ana.get(`/v1/jobs?key=${keys.ana}`).expect(400);
    const files = (await filesUnder(service.dataDir)).filter((file) => file.includes(id));
    const stored = await Promise.all(files.map((file) => readFile(join(service.dataDir, file), "latin1")));
    const everything = [...service.logLines, ...files, ...stored].join();
    for (const key of Object.values(keys)) expect(everything).not.toContain(key);
  });
});

describe("a service without keys", () => {
  const friend = "https://lab.example";
  let service: TestService;
  let api: Api;
  beforeAll(async () => {
    const env = { PROXTOMO_CORS_ORIGINS: `${friend}/`, PROXTOMO_ALLOWED_HOSTS: "Tomo.example" };
    service = await startTestService({ env });
    api = apiAt(service.url);
  });
  afterAll(() => service.stop());

  it.each(["https://other.example", "null", "http://127.0.0.1:1", `${friend}.other.example`])(
    "refuses a page on %s",
    async (origin) => {
      for (const request of [api.upload(), api.get("/v1/jobs"), api.call("options", "/v1/jobs")]) {
        const { headers } = await expectProblem(request.set("Origin", origin), 403, "origin-not-allowed");
        expect(headers).not.toHaveProperty("access-control-allow-origin");
      }
      expect((await api.get("/v1/jobs")).body.items).toEqual([]);
    },
  );

  it("refuses a foreign page's embedded request, but not its link", async () => {
    const from = (dest: string) =>
      api.get("/v1/jobs").set({ "Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": dest });
    await expectProblem(from("image"), 403, "origin-not-allowed");
    await from("document").expect(200);
  });

  it("answers only to its own names, even if the origin agrees with the name", async () => {
    const under = (host: string) => api.get("/v1/jobs").set({ Host: host, Origin: `http://${host}` });
    for (const host of ["rebound.example:3000", "localhost.rebound.example", "127.0.0.1.rebound.example"]) {
      await expectProblem(under(host), 403, "host-not-allowed");
    }
    for (const host of ["localhost:3000", "[::1]:3000", "127.0.0.1", "tomo.example"])
      await under(host).expect(200);
    await api.get("/healthz").set("Host", "rebound.example").expect(200);
  });

  it("lets in a page on the allow-list", async () => {
    const asked = { "Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "prefer" };
    const preflight = await api
      .call("options", "/v1/jobs/x")
      .set({ Origin: friend, ...asked })
      .expect(204);
    expect(preflight.headers["access-control-allow-methods"]).toContain("DELETE");
    const { headers } = await api.get("/v1/jobs/x").set("Origin", friend).expect(404);
    expect(headers["access-control-allow-origin"]).toBe(friend);
    expect(headers["access-control-expose-headers"]).toContain("Location");
  });

  it("sends security headers that work over plain HTTP", async () => {
    for (const path of ["/docs", "/v1/jobs", "/nowhere"]) {
      const { headers } = await api.get(path);
      expect(headers).toMatchObject({ "x-content-type-options": "nosniff", "x-frame-options": "DENY" });
      expect(headers["content-security-policy"]).toMatch(/default-src 'self'.*img-src 'self' data: blob:/);
      expect(headers["content-security-policy"]).not.toContain("upgrade-insecure-requests");
    }
  });
});
