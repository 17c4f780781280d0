import { once } from "node:events";
import { connect } from "node:net";
import { text } from "node:stream/consumers";
import type { Test } from "supertest";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { type Api, apiAt, discScan, filesUnder, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { eventually } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";
import { queues } from "../support/site.ts";

const boundary = "multipart/form-data; boundary=b";
const partHead = '--b\r\nContent-Disposition: form-data; name="sinogram"; filename="a"\r\n\r\n';

describe.each(queues)("bad requests on the %s queue", (queue) => {
  let service: TestService;
  let api: Api;
  const post = () => api.post("/v1/jobs");
  const withScan = () => post().attach("sinogram", discScan(), "scan.npy");
  const leftovers = async () =>
    (await filesUnder(service.dataDir)).filter((file) => file.startsWith("scratch"));
  function rawPost(headers: string, body: string | Buffer) {
    const socket = connect(Number(new URL(service.url).port), "127.0.0.1");
    socket.write(
      `POST /v1/jobs HTTP/1.1\r\nHost: localhost\r\nContent-Type: ${boundary}\r\n${headers}\r\n\r\n`,
    );
    socket.write(body);
    return socket;
  }

  beforeAll(async () => {
    const env = { PROXTOMO_MAX_UPLOAD_BYTES: "20MB", PROXTOMO_UPLOAD_IDLE_SECONDS: "2" };
    service = await startTestService({ queue, env });
    api = apiAt(service.url);
  });
  afterAll(() => service.stop());

  const cases: [string, () => Test, number, string, RegExp?][] = [
    ["no body", post, 415, "unsupported-media-type", /multipart/],
    [
      "a raw file",
      () => post().type("application/octet-stream").send(discScan()),
      415,
      "unsupported-media-type",
    ],
    ["no sinogram", () => post().field("params", "{}"), 400, "missing-part", /sinogram/],
    ["a name for a file", () => post().field("sinogram", "scans/tooth.h5"), 400, "missing-part", /=@FILE/],
    ["an unknown part", () => withScan().field("centre", "3"), 400, "unknown-part", /"centre"/],
    [
      "a part named like a path",
      () => withScan().attach("../job.json", discScan(), "a"),
      400,
      "unknown-part",
    ],
    ["a part named like a prototype", () => withScan().field("__proto__", "3"), 400, "malformed-multipart"],
    ["a file twice", () => withScan().attach("sinogram", discScan(), "b"), 400, "duplicate-part"],
    ["params twice", () => api.upload().field("params", "{}"), 400, "duplicate-part"],
    ["broken JSON", () => withScan().field("params", "{label: 1"), 400, "invalid-json"],
    ["params that are a list", () => api.upload(discScan(), []), 400, "invalid-parameter"],
    [
      "an unknown parameter",
      () => api.upload(discScan(), { image: { sise: 3 } }),
      400,
      "invalid-parameter",
      /sise/,
    ],
    [
      "a value out of range",
      () => api.upload(discScan(), { algorithm: { gamma: 2 } }),
      400,
      "invalid-parameter",
    ],
    ["endless params", () => withScan().attach("params", Buffer.alloc(5e6, " "), "p"), 413, "limit-exceeded"],
    ["too large an upload", () => api.upload(Buffer.alloc(21e6)), 413, "limit-exceeded", /MAX_UPLOAD_BYTES/],
    ["no boundary", () => post().type("multipart/form-data").send("x"), 400, "malformed-multipart"],
    ["a cut body", () => post().type(boundary).send(`${partHead}1,2`), 400, "malformed-multipart"],
    ["a body without parts", () => post().type(boundary).send("nothing"), 400, "malformed-multipart"],
    ["an empty key in quotes", () => api.upload().set("Idempotency-Key", '""'), 400, "invalid-parameter"],
    ["too long a key", () => api.upload().set("Idempotency-Key", "k".repeat(256)), 400, "invalid-parameter"],
    ["a query on a POST", () => api.upload().query({ wait: 3 }), 400, "invalid-parameter", /wait/],
    ["an unknown query", () => api.get("/v1/jobs?status=failed"), 400, "invalid-parameter", /status/],
    ["a page of nothing", () => api.get("/v1/jobs?limit=0"), 400, "invalid-parameter", /limit/],
    ["a made-up cursor", () => api.get("/v1/jobs?cursor=.."), 400, "invalid-parameter", /cursor/],
    ["an id that is a path", () => api.get("/v1/jobs/..%2F..%2Fstore.json"), 404, "job-not-found"],
    ["a very long id", () => api.get(`/v1/jobs/${"a".repeat(5000)}`), 404, "job-not-found"],
    ["a badly encoded path", () => api.get("/v1/jobs/%zz"), 400, "malformed-request"],
    ["huge headers", () => api.get("/v1/jobs").set("X-Pad", "a".repeat(20_000)), 431, "headers-too-large"],
    ["an unknown route", () => api.post("/v2/jobs").send({}), 404, "route-not-found"],
    ["a wrong method", () => api.get("/v1/simulations"), 405, "method-not-allowed", /POST/],
    [
      "a simulation as a form",
      () => api.post("/v1/simulations").field("views", 3),
      415,
      "unsupported-media-type",
    ],
    [
      "a simulation's typo",
      () => api.post("/v1/simulations").send({ view: 3 }),
      400,
      "invalid-parameter",
      /view/,
    ],
    ["a cut simulation", () => api.post("/v1/simulations").type("json").send("{"), 400, "invalid-json"],
  ];

  it.each(cases)("refuses %s, and keeps nothing", async (_name, request, status, code, detail) => {
    const before = await filesUnder(service.dataDir);
    await expectProblem(request(), status, code, detail);
    expect(await filesUnder(service.dataDir)).toEqual(before);
  });

  it.each([
    ["an empty file", Buffer.alloc(0), {}, /empty/],
    ["a cut file", discScan().subarray(0, 300), {}, /cut|short|truncated/],
    ["an unknown format", Buffer.from([0, 1, 2, 3, 254, 0, 0, 9]), {}, /format/],
    ["a wrong angle count", discScan(), { geometry: { angles: [0, 60, 120] } }, /angles/],
  ])("refuses %s for a job and an inspection alike", async (_name, scan, params, detail) => {
    const before = await filesUnder(service.dataDir);
    const { status, body } = await api.upload(scan, params, "/v1/inspect");
    expect([400, 415, 422]).toContain(status);
    await expectProblem(api.upload(scan, params), status, body.code, detail);
    expect(await filesUnder(service.dataDir)).toEqual(before);
  });

  it("refuses too large an upload that doesn't say its size", async () => {
    const chunk = Buffer.concat([Buffer.from(partHead), Buffer.alloc(21e6)]);
    const socket = rawPost("Transfer-Encoding: chunked", `${chunk.length.toString(16)}\r\n`);
    socket.write(chunk);
    expect(String((await once(socket, "data"))[0])).toMatch(/^HTTP\/1.1 413/);
    socket.destroy();
    expect(await leftovers()).toEqual([]);
  });

  it("tells a client that writes everything first why it was refused", async () => {
    const body = Buffer.concat([Buffer.from(partHead.replace("sinogram", "file")), Buffer.alloc(8e6)]);
    const answer = await text(rawPost(`Connection: close\r\nContent-Length: ${body.length}`, body));
    expect(answer).toContain("unknown-part");
  });

  it("keeps nothing of an upload that is aborted or stalls", async () => {
    const aborted = rawPost("Content-Length: 100000", `${partHead}some bytes of a scan`);
    await eventually(async () => (await leftovers()).length > 0);
    aborted.destroy();
    await eventually(async () => (await leftovers()).length === 0);

    const answer = await text(rawPost("Content-Length: 100000", `${partHead}some bytes of a scan`));
    expect(answer).toMatch(/^HTTP\/1.1 408.*request-timeout/s);
    await eventually(async () => (await leftovers()).length === 0);
    await api.run();
    expect(service.logLines.filter((line) => JSON.parse(line).level >= 50)).toEqual([]);
  });

  it("reads params as a field or a file, in any order and encoding, and skips a form's empty inputs", async () => {
    const params = { ...sweeps(2), label: "Zahn – 歯" };
    const json = JSON.stringify(params, null, 2).replaceAll("\n", "\r\n");
    const requests = [
      post().field("params", json, { contentType: "application/json" }),
      post().attach("params", Buffer.from(`\ufeff${json}`), "params.json"),
      post().attach("params", Buffer.from(`\ufeff${json}`, "utf16le"), "params.txt"),
      post().field("flat", "").field("params", json),
    ];
    for (const request of requests) {
      const { body } = await request.attach("sinogram", discScan(), "scan.npy").expect(202);
      expect([body.params, Object.keys(body.files)]).toEqual([params, ["sinogram"]]);
    }
  });

  it("keeps a user's text as text in a file's name, and out of other headers, paths, the log and the CSV", async () => {
    const label = '=1+1\r\nX-Evil: "<script>/../';
    const { body } = await post()
      .attach("sinogram", discScan(), { filepath: "../../<b>évil.npy" } as never)
      .field("params", JSON.stringify({ ...sweeps(1), label }))
      .set("X-Request-Id", 'evil"}')
      .set("Prefer", "wait=100");
    expect([body.params.label, body.files.sinogram.name]).toEqual([label, "<b>évil.npy"]);
    const csv = await api.get(`/v1/jobs/${body.id}/metrics?format=csv`).expect(200);
    const { "content-disposition": disposition, ...headers } = csv.headers;
    expect(disposition).toBe('attachment; filename="=1+1_X-Evil_ _script_.._-history.csv"');
    const elsewhere = [
      headers,
      csv.text,
      service.logLines,
      await filesUnder(`${service.dataDir}/jobs/${body.id}`),
    ];
    expect(JSON.stringify(elsewhere)).not.toMatch(/vil/);
  });
});
