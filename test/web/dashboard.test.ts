import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { launchBrowser } from "../support/browser.ts";
import { run } from "../support/commands.ts";
import { brightness, download, image, press, readings, sees, shownJob, visit } from "../support/dashboard.ts";
import { discScan, endless, readArray } from "../support/discs.ts";
import { eventually, makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

const markup = `<img src=x onerror="alert(1)">; it's, <b>bold`;
const scan = discScan({ slices: 3 });
const scanFile = {
  name: `${markup}.npy`,
  mimeType: "",
  buffer: Buffer.from(encodeNpy(scan.shape, scan.values)),
};

let browser: Browser;
let service: TestService;
let client: Client;

beforeAll(async () => {
  [browser, service] = await Promise.all([launchBrowser(), startTestService()]);
  client = new Client({ baseUrl: service.url });
});
afterAll(() => Promise.all([browser.close(), service.stop()]));

async function finishedJob(params = {}) {
  return client.wait((await client.submit(scan, params)).id);
}

test("a file becomes an image, is compared with FBP and downloaded, and its markup stays text", async () => {
  const { page, errors, requests } = await visit(browser, service.url);
  await sees(page, "No jobs yet");
  await page.getByLabel("Scan file").setInputFiles(scanFile);
  await page.getByAltText("The sinogram").waitFor();
  await sees(page, "3 × 48 × 48");
  expect(await page.locator("h1").textContent()).toBe(scanFile.name);
  expect(await page.getByLabel("Centre").isVisible()).toBe(false);

  await page.getByLabel("Label").fill(markup);
  await press(page, "Reconstruct");
  await image(page).waitFor();
  await sees(page, "Total variation");
  await eventually(() => brightness(page));
  const id = shownJob(page);
  expect(await page.locator("h1").textContent()).toBe(markup);
  expect((await readArray((await download(page, "TIFF")).path)).values).toEqual(
    (await client.image(id)).values,
  );
  expect(await page.locator("b, img[src=x]").count()).toBe(0);

  await press(page, "Compare");
  await press(page, "Run FBP on this scan");
  await page.getByRole("row", { name: "Method TV-PPS FBP" }).waitFor();
  await sees(page, "RMS difference");
  await image(page).press("ArrowRight");
  const [a, b] = await Promise.all([id, shownJob(page)].map((job) => client.image(job, { slice: 1 })));
  const [inA, inB] = [a.values[24 * 48 + 25], b.values[24 * 48 + 25]];
  expect(await readings(page, "row 24, column 25")).toEqual([inA, inB, Math.fround(inA - inB)]);

  expect(await page.locator("b, img[src=x]").count()).toBe(0);
  expect(errors).toEqual([]);
  expect(requests.filter((url) => !url.startsWith(service.url) && !url.startsWith("data:"))).toEqual([]);
});

test("a running job shows its progress and its iterate, and can be cancelled, run again and deleted", async () => {
  const { page, errors } = await visit(browser, service.url);
  await page.getByLabel("Scan file").setInputFiles(scanFile);
  await page.getByText("Advanced parameters").click();
  await page.getByLabel("All parameters, as JSON").fill(JSON.stringify(endless));
  await page.getByLabel("Slices", { exact: true }).fill("1");
  await press(page, "Reconstruct");
  await sees(page, /Iteration \d+/);
  await sees(page, /\d+% · .* left/);
  await eventually(() => brightness(page));
  expect(
    await page.getByRole("progressbar").evaluate((bar: HTMLProgressElement) => bar.value),
  ).toBeGreaterThan(0);
  expect(errors).toEqual([]);

  await press(page, "Cancel");
  await sees(page, "This job was cancelled");
  await press(page, "Run again");
  await page.getByText("Advanced parameters").click();
  await page.getByLabel("Relaxation").fill("not a number");
  await page.getByLabel("Relaxation").press("Enter");
  await sees(page, "Enter a number");
  // FBP has no relaxation, so the faulty box goes, as do the other parameters of an iteration.
  await page.getByLabel("Method").selectOption("FBP");
  await press(page, "Run with these parameters");
  await image(page).waitFor();
  const id = shownJob(page);
  expect(await client.job(id)).toMatchObject({
    imageShape: [512, 512],
    params: { algorithm: { method: "fbp" } },
  });

  await press(page, "Delete");
  await press(page, "Delete it");
  await page.locator(`nav a[href$="${id}"]`).waitFor({ state: "detached" });
  await page.goto(`${service.url}/#/jobs/${id}`);
  await sees(page, "This job does not exist");
});

test("a bad file and a failed job each say why", async () => {
  const { page, errors } = await visit(browser, service.url);
  const cut = { ...scanFile, buffer: scanFile.buffer.subarray(0, 999) };
  const { message } = await client.inspect(cut.buffer).catch((error) => error);
  await page.getByLabel("Scan file").setInputFiles(cut);
  expect(await page.getByRole("alert").first().textContent()).toContain(message);

  const { id } = await client.submit({ shape: [24, 48], values: new Float32Array(24 * 48).fill(Number.NaN) });
  const failure = await client.wait(id).catch((error) => error);
  await page.goto(`${service.url}/#/jobs/${id}`);
  await sees(page, "This job failed");
  await sees(page, failure.message);
  // The browser itself logs each refusal.
  expect(errors).toEqual([expect.stringMatching(/^Failed to load resource.* 422/)]);
});

test("the copied curl command submits the same job", async () => {
  const folder = await makeTempDir();
  onTestFinished(() => removeDir(folder));
  await writeFile(join(folder, scanFile.name), scanFile.buffer);
  const { page } = await visit(browser, service.url, { permissions: ["clipboard-read", "clipboard-write"] });
  await page.getByLabel("Scan file").setInputFiles(scanFile);
  await page.getByLabel("Label").fill(`$(exit 1) ${markup}`);
  await press(page, "Copy as curl");
  await sees(page, "Copied");
  const { stdout } = await run(
    ["sh", "-c", await page.evaluate(() => navigator.clipboard.readText())],
    folder,
  );
  expect(JSON.parse(stdout)).toMatchObject({
    params: { label: `$(exit 1) ${markup}` },
    files: { sinogram: { bytes: scanFile.buffer.length } },
  });
});

test("the page says when the service is away, and carries on once it is back", async () => {
  const { id } = await finishedJob({ label: "kept" });
  const { page } = await visit(browser, service.url);
  await sees(page, "kept");
  await page.context().setOffline(true);
  await page.locator(`nav a[href$="${id}"]`).click();
  await sees(page, "The service cannot be reached");
  await page.context().setOffline(false);
  await image(page).waitFor();
  expect(await page.getByText("The service cannot be reached").count()).toBe(0);
});

test("on a phone, a service with keys asks for one, and then a demo runs through to its download", async () => {
  const key = "dashboard-0123456789abcdef";
  const locked = await startTestService({ env: { PROXTOMO_API_KEYS: `lab:${key}` } });
  onTestFinished(() => locked.stop());
  const { page, errors, requests } = await visit(browser, locked.url, {
    viewport: { width: 360, height: 740 },
  });
  const overflows = () => page.evaluate(() => document.documentElement.scrollWidth > innerWidth);
  const keyBox = page.getByRole("dialog").getByLabel("API key");
  await keyBox.fill("wrong");
  await keyBox.press("Enter");
  await sees(page, "That key was not accepted");
  await keyBox.fill(key);
  await keyBox.press("Enter");
  await keyBox.waitFor({ state: "detached" });
  errors.length = 0;

  await page.getByRole("button", { name: "Shepp-Logan" }).click();
  await page.getByAltText("The sinogram").waitFor();
  await page.getByText("Advanced parameters").click();
  await page.getByLabel("Most iterations").fill("5");
  expect(await overflows()).toBe(false);
  await press(page, "Reconstruct");
  await sees(page, "SSIM");
  expect(await page.locator(".plot:visible").count()).toBe(0);
  await page.getByText("Convergence").click();
  expect(await page.locator(".plot:visible figcaption").allTextContents()).toEqual([
    "Residual",
    "Total variation",
    "RMSE",
  ]);
  expect((await readArray((await download(page, "NPY")).path)).shape).toEqual([512, 512]);
  expect(await readFile((await download(page, "History CSV")).path, "utf8")).toContain("residual");
  expect(await overflows()).toBe(false);

  await page.reload();
  await page.getByRole("link", { name: "Jobs" }).click();
  await page.getByRole("link", { name: /Shepp-Logan.*Succeeded/ }).waitFor();
  expect(errors).toEqual([]);
  expect(requests.filter((url) => url.includes(key))).toEqual([]);
});

test("/docs submits a job", async () => {
  const { page, errors } = await visit(browser, service.url);
  await page.getByRole("link", { name: "API docs" }).click();
  const operation = page.locator("[id$=-submitJob]");
  await operation.locator(".opblock-summary-control").click();
  await operation
    .locator("tr[data-property-name=sinogram] input")
    .setInputFiles({ ...scanFile, name: "docs.npy" });
  const [answer] = await Promise.all([
    page.waitForResponse((reply) => reply.request().method() === "POST"),
    press(page, "Execute"),
  ]);
  expect(answer.status(), await answer.text()).toBe(202);
  expect(await client.wait((await answer.json()).id)).toMatchObject({
    files: { sinogram: { name: "docs.npy" } },
  });
  expect(errors).toEqual([]);
});

test.each([
  ["Helix", "112 × 112 × 112"],
  ["Laminography", "24 × 128 × 128"],
])("the demo %s shows its orbit, and is solved without a doubt", async (name, shape) => {
  const { page, errors } = await visit(browser, service.url);
  await page.getByRole("button", { name }).click();
  await page.getByAltText("The source's way").waitFor();
  await sees(page, shape);
  await press(page, "Reconstruct");
  await sees(page, "SSIM");
  // No sketch stays in view.
  const fresh = await visit(browser, page.url().split("?")[0]);
  await sees(fresh.page, "SSIM");
  await expect
    .poll(async () => (await brightness(page)) / (await brightness(fresh.page)), { timeout: 30_000 })
    .toBe(1);
  const { warnings } = await client.wait(shownJob(page));
  expect([warnings.filter(({ grade }) => grade === "doubt"), errors]).toEqual([[], []]);
});
