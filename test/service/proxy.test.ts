import { once } from "node:events";
import { request } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, it, onTestFinished } from "vitest";
import { apiAt, discScan, filesUnder } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { launchBrowser, openPage } from "../support/browser.ts";
import { type Environment, eventually, freePort } from "../support/processes.ts";
import { startTestService } from "../support/service.ts";
import { documentedBlock, startNginx } from "./nginx.ts";

let browser: Browser;
beforeAll(async () => {
  browser = await launchBrowser();
});
afterAll(() => browser.close());

const plainBlock = async (url: string) => `location /tomo/ { proxy_pass ${url}/; }`;

async function behindNginx(env: Environment = {}, block = documentedBlock) {
  const port = await freePort();
  // Browsers know that names under localhost are this machine. To the service it is a name like any other.
  const publicUrl = `http://ct.localhost:${port}/tomo`;
  const settings = { PROXTOMO_PUBLIC_URL: publicUrl, PROXTOMO_TRUSTED_PROXIES: "127.0.0.1", ...env };
  const service = await startTestService({ env: settings });
  onTestFinished(() => service.stop());
  onTestFinished(await startNginx(port, await block(service.url)));
  return { ...service, publicUrl, proxied: `http://127.0.0.1:${port}/tomo` };
}

it.each([
  ["the manual's block, without keys", documentedBlock, undefined],
  ["the manual's block, with a key", documentedBlock, "secret"],
  ["a plain proxy_pass, without keys", plainBlock, undefined],
])("Chromium runs a job and reads the reference under a path, through %s", async (_, block, key) => {
  const { publicUrl, url } = await behindNginx({ PROXTOMO_API_KEYS: key && `lab:${key}` }, block);
  const { page, errors, requests } = await openPage(browser);
  onTestFinished(() => page.close());
  await page.goto(publicUrl);
  if (key) {
    const keyBox = page.getByRole("dialog").getByLabel("API key");
    await keyBox.fill(key);
    await keyBox.press("Enter");
    await keyBox.waitFor({ state: "detached" });
  }
  await page.getByLabel("Scan file").setInputFiles({ name: "scan.npy", mimeType: "", buffer: discScan() });
  const image = page.waitForResponse((answer) => /\/v1\/jobs\/.*\/image/.test(answer.url()) && answer.ok());
  await page.getByRole("button", { name: "Reconstruct", exact: true }).click();
  await image;
  const api = apiAt(url, key);
  const [{ id }] = await eventually(async () => {
    const { items } = (await api.get("/v1/jobs?state=succeeded")).body;
    return items.length > 0 && items;
  });
  expect(page.url()).toContain(id);

  await page.goto(`${publicUrl}/docs`);
  await page.getByText("Submit a scan", { exact: true }).waitFor();
  expect(await page.locator(".servers select").inputValue()).toBe(publicUrl);
  expect(errors.filter((error) => !(key && error.includes("401")))).toEqual([]);
  expect(requests.filter((asked) => asked.startsWith("http") && !asked.startsWith(publicUrl))).toEqual([]);
});

it("streams an upload in and events out, and passes on a refusal", async () => {
  const { proxied, dataDir } = await behindNginx({ PROXTOMO_MAX_UPLOAD_BYTES: "4MB" });
  const api = apiAt(proxied);
  const scan = discScan({ views: 24, detectors: 32, slices: 700 });
  const headers = { "content-type": "multipart/form-data; boundary=b" };
  const upload = request(`${proxied}/v1/jobs?trial=true`, { method: "POST", headers });
  upload.write('--b\r\nContent-Disposition: form-data; name="sinogram"; filename="a"\r\n\r\n');
  upload.write(scan.subarray(0, 2 ** 20));
  await eventually(async () => (await filesUnder(join(dataDir, "scratch"))).join().includes("sinogram"));
  upload.write(scan.subarray(2 ** 20));
  const [answer] = await once(upload.end("\r\n--b--\r\n"), "response");
  expect(answer.headers.location).toBe(`/tomo/v1/jobs/${JSON.parse(await text(answer)).id}`);

  const { id } = await api.occupy();
  const states = [];
  for await (const { event, data } of api.events(id)) {
    if (event === "state") states.push(data.state);
    else if (states.length === 1) await api.cancel(id);
  }
  expect(states).toEqual(["running", "cancelled"]);

  await expectProblem(api.upload(Buffer.alloc(30e6)), 413, "limit-exceeded");
});

it("limits and logs each client by its own address, whatever it claims", async () => {
  const { proxied, url, logLines } = await behindNginx({ PROXTOMO_REQUESTS_PER_MINUTE: "2" });
  let claims = 0;
  async function statusesFrom(localAddress: string, base: string) {
    const statuses = [];
    while (statuses.length < 3) {
      const headers = { "x-forwarded-for": `192.0.2.${++claims}` };
      const [answer] = await once(request(`${base}/v1/jobs`, { localAddress, headers }).end(), "response");
      statuses.push(answer.resume().statusCode);
    }
    return statuses;
  }
  expect(await statusesFrom("127.0.0.2", proxied)).toEqual([200, 200, 429]);
  expect(await statusesFrom("127.0.0.3", proxied)).toEqual([200, 200, 429]);
  expect(await statusesFrom("127.0.0.4", url)).toEqual([200, 200, 429]);
  const clients = logLines.flatMap((line) => JSON.parse(line).client ?? []);
  expect(new Set(clients)).toEqual(new Set(["127.0.0.2", "127.0.0.3", "127.0.0.4"]));
});

it("takes its name and its path from no header, and still refuses other sites", async () => {
  const { proxied, publicUrl } = await behindNginx();
  const api = apiAt(proxied);
  const forged = { "X-Forwarded-Host": "localhost", "X-Forwarded-Prefix": "/x", Forwarded: "host=localhost" };
  await expectProblem(api.get("/v1/jobs").set({ ...forged, Host: "other.example" }), 403, "host-not-allowed");
  await expectProblem(api.upload().set({ ...forged, Origin: "http://localhost" }), 403, "origin-not-allowed");
  await api
    .upload()
    .set(forged)
    .expect("Location", /^\/tomo\/v1\/jobs\//);
  expect((await api.get("/openapi.json").set(forged)).body.servers).toEqual([{ url: publicUrl }]);
});
