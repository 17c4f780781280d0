import { once } from "node:events";
import { createServer, request as forward } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout } from "node:timers/promises";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { discScan } from "../support/discs.ts";
import { startTestService, type TestService } from "../support/service.ts";

const dispatcher = Symbol.for("undici.globalDispatcher.1");
/** Undici looks at its limits about once a second. */
const silence = 2000;
let service: TestService;
let baseUrl: string;
let usual: object;

/** Passes on the service's answers, with a silence before the headers and another before the body. */
const slowProxy = createServer((request, response) => {
  const { method, headers } = request;
  const passed = forward(service.url + request.url, { method, headers }, async (answer) => {
    await setTimeout(silence);
    response.writeHead(answer.statusCode, answer.headers).flushHeaders();
    await setTimeout(silence);
    answer.pipe(response);
  });
  request.pipe(passed);
});

beforeAll(async () => {
  service = await startTestService();
  await once(slowProxy.listen(0, "127.0.0.1"), "listening");
  baseUrl = `http://127.0.0.1:${(slowProxy.address() as AddressInfo).port}`;
  // Fetch's limits of 300 s, made short.
  await fetch(service.url);
  usual = globalThis[dispatcher];
  globalThis[dispatcher] = Reflect.construct(usual.constructor, [{ headersTimeout: 1, bodyTimeout: 1 }]);
});
afterAll(() => {
  globalThis[dispatcher] = usual;
  slowProxy.close().closeAllConnections();
  return service.stop();
});

test("every call outwaits fetch's own limits, also through a fetch of the caller's", async () => {
  const client = new Client({ baseUrl, retries: 0 });
  const wrapped = new Client({ baseUrl, retries: 0, fetch: (request) => fetch(request) });
  const [{ id }, inspection, plain] = await Promise.all([
    client.submit(discScan()),
    wrapped.inspect(discScan()),
    fetch(baseUrl).catch(({ cause }) => cause.code),
  ]);
  expect([inspection.imageShape, plain]).toEqual([[48, 48], "UND_ERR_HEADERS_TIMEOUT"]);
  expect((await client.wait(id)).state).toBe("succeeded");
  const { bytes, stream } = await client.file(id, { format: "npy" });
  expect((await new Response(stream).arrayBuffer()).byteLength).toBe(bytes);
});
