import { once } from "node:events";
import { request } from "node:http";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { preferredWait } from "../../src/http/waiting.ts";
import { type Api, apiAt, discScan } from "../support/api.ts";
import { startTestService, type TestService } from "../support/service.ts";

let service: TestService;
let api: Api;
beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_API_KEYS: "a:one", PROXTOMO_MAX_UPLOAD_BYTES: "1MB" } });
  api = apiAt(service.url, "one");
});
afterAll(() => service.stop());

describe("Expect: 100-continue", () => {
  const form = Buffer.concat([
    Buffer.from('--b\r\nContent-Disposition: form-data; name="sinogram"; filename="a"\r\n\r\n'),
    discScan(),
    Buffer.from("\r\n--b--\r\n"),
  ]);
  const json = { "content-type": "application/json" };

  async function statusesOf(path: string, body: Buffer, own = {}) {
    const headers = {
      expect: "100-continue",
      authorization: "Bearer one",
      "content-type": "multipart/form-data; boundary=b",
      "content-length": body.length,
      ...own,
    };
    const statuses: number[] = [];
    const sent = request(service.url + path, { method: "POST", headers }).on("continue", () => {
      statuses.push(100);
      sent.end(body);
    });
    const [answer] = await once(sent, "response");
    await once(answer.resume(), "end");
    sent.destroy();
    return [...statuses, answer.statusCode];
  }

  it.each([
    ["a job", "/v1/jobs", form, {}, [100, 202]],
    ["an inspection", "/v1/inspect", form, {}, [100, 200]],
    ["JSON", "/v1/simulations", Buffer.from('{"image": {"size": 16}}'), json, [100, 200]],
    ["too large a job", "/v1/jobs", form, { "content-length": 2e6 }, [413]],
    ["too large an inspection", "/v1/inspect", form, { "content-length": 2e6 }, [413]],
    ["too much JSON", "/v1/simulations", form, { ...json, "content-length": 5e6 }, [413]],
    ["a wrong key", "/v1/jobs", form, { authorization: "Bearer two" }, [401]],
    ["a wrong query", "/v1/jobs?tril=true", form, {}, [400]],
  ])("is answered only if the body is wanted: %s", async (_, path, body, headers, statuses) => {
    expect(await statusesOf(path, body, headers)).toEqual(statuses);
  });
});

describe("Idempotency-Key", () => {
  const idUnder = async (key: string) => (await api.upload().set("Idempotency-Key", key).expect(202)).body.id;

  it("is the same with quotes and without", async () => {
    expect(await idUnder('"one"')).toBe(await idUnder("one"));
    expect(await idUnder('a"b\\')).toBe(await idUnder('"a\\"b\\\\"'));
    expect(await idUnder('"one')).not.toBe(await idUnder("one"));
  });
});

describe("Prefer", () => {
  it.each([
    ["wait=10", 10],
    ['respond-async, WAIT = "10" ; x=y, wait=20', 10],
    ['note="a, wait=5", wait=7', 7],
    ["x; wait=5, waiting=6", undefined],
    ["wait=99999", 3600],
    ["wait=soon, wait=3", undefined],
    ["wait=-1", undefined],
    ["wait=1 s", undefined],
    ["wait", undefined],
  ])("%s means a wait of %s", (prefer, seconds) => {
    expect(preferredWait({ headers: { prefer } })).toBe(seconds);
  });

  it("that can't be honoured is ignored", async () => {
    const { headers } = await api.upload().set("Prefer", "wait=long, handling=strict").expect(202);
    expect(headers).not.toHaveProperty("preference-applied");
  });
});
