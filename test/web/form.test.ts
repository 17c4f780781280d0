import { utimes, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { launchBrowser } from "../support/browser.ts";
import { drop, enter, press, sees, shownJob, visit } from "../support/dashboard.ts";
import { discScan } from "../support/discs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let browser: Browser;
let service: TestService;
let client: Client;
let top: string;

const scan = discScan({ slices: 3 });
const bytes = encodeNpy(scan.shape, scan.values);
const json = "All parameters, as JSON";

beforeAll(async () => {
  [browser, service, top] = await Promise.all([launchBrowser(), startTestService(), makeTempDir()]);
  client = new Client({ baseUrl: service.url });
  await Promise.all(["bone.npy", "tooth.npy"].map((name) => writeFile(join(top, name), bytes)));
  await writeFile(join(top, "wrong.npy"), bytes.subarray(0, 999));
});
afterAll(() => Promise.all([browser.close(), service.stop(), removeDir(top)]));

const box = (page: Page, label: string) => page.getByLabel(label, { exact: true });
const textsOf = (page: Page, ...labels: string[]) =>
  Promise.all(labels.map((label) => box(page, label).inputValue()));
const sent = async (page: Page) => JSON.parse(await box(page, json).inputValue());
const marked = (page: Page) =>
  page
    .locator("[aria-invalid=true]")
    .evaluateAll((all: HTMLInputElement[]) => all.map(({ labels }) => labels[0].textContent));

/** A scan's form, with these folds open. */
async function openForm(...folds: string[]) {
  const { page } = await visit(browser, service.url);
  await drop(page, join(top, "bone.npy"));
  for (const fold of folds) await page.getByText(fold).click();
  return page;
}

test("a cone's values outlast other files, other pages and a reload, until the form is reset", async () => {
  const page = await openForm("Beam and pixel size");
  await box(page, "Beam").selectOption("Cone");
  await enter(page, "Source to axis", "400");
  await box(page, "Source to detector").fill("80o");
  const shows = async (heading: string, texts = ["cone", "400", "80o"]) => {
    await page.getByRole("heading", { name: heading }).waitFor();
    expect(await textsOf(page, "Beam", "Source to axis", "Source to detector")).toEqual(texts);
  };
  for (const name of ["wrong.npy", "tooth.npy"]) {
    await drop(page, join(top, name));
    await shows(name);
  }
  await press(page, "Choose another scan");
  await drop(page, join(top, "bone.npy"), join(top, "tooth.npy"));
  await shows("2 scans");
  await press(page, "They are one scan");
  await shows("bone");
  await page.reload();
  await sees(page, "kept for the next scan");
  await page.getByRole("button", { name: "Shepp-Logan" }).click();
  await shows("phantom.npz", ["", "", ""]);
  await drop(page, join(top, "bone.npy"));
  await shows("bone.npy");
  await sees(page, "3 set");
  await press(page, "Reset the form");
  await shows("bone.npy", ["", "", ""]);
});

test("what a choice makes idle is kept but not sent, and comes back", async () => {
  const page = await openForm("Beam and pixel size");
  await enter(page, "Source to axis", "400");
  await enter(page, "Smoothing", "2");
  await box(page, "Beam").selectOption("Parallel");
  await box(page, "Method").selectOption("FBP");
  await sees(page, "Kept, but not used with these choices: Smoothing, Source to axis.");
  expect(await sent(page)).toEqual({ geometry: { type: "parallel" }, algorithm: { method: "fbp" } });
  await box(page, "Beam").selectOption("Cone");
  await box(page, "Method").selectOption("TV-PPS");
  expect(await sent(page)).toMatchObject({ geometry: { sourceToOrigin: 400 }, algorithm: { smoothing: 2 } });
});

test("faulty JSON outlasts the next edit, and that edit outlasts the mend", async () => {
  const page = await openForm("Advanced parameters");
  const faulty = '{"input": {"bin": 2, "viewLevels": {}},}';
  await enter(page, json, faulty);
  await enter(page, "Smoothing", "3");
  const editor = page.locator("textarea.code");
  expect([await editor.inputValue(), await editor.getAttribute("aria-invalid")]).toEqual([faulty, "true"]);
  await enter(page, json, faulty.replace(",}", "}"));
  expect(await textsOf(page, "Binning", "Smoothing")).toEqual(["2", "3"]);
  expect(await sent(page)).toEqual({ input: { bin: 2, viewLevels: {} }, algorithm: { smoothing: 3 } });
  expect(await marked(page)).toEqual([]);
});

test("a decimal comma is named, in a number and in a list, and holds the job back", async () => {
  const page = await openForm("Advanced parameters");
  await enter(page, "Beam hardening", "0 1 0,05");
  await enter(page, "Smoothing", "0,04");
  await sees(page, "Enter a number with a decimal point, such as 0.04.");
  expect(await marked(page)).toEqual(["Smoothing", "Beam hardening"]);
  await box(page, "Smoothing").fill("0.04");
  await page.getByText("Advanced parameters").click();
  await press(page, "Reconstruct");
  await sees(page, "Write decimals with a point");
  await box(page, "Beam hardening").fill("0 1 0.05");
  await press(page, "Reconstruct");
  await page.waitForURL(/#\/jobs\//);
  expect((await client.job(shownJob(page))).params).toEqual({
    input: { beamHardening: [0, 1, 0.05] },
    algorithm: { smoothing: 0.04 },
  });
  // What was sent is no draft any more.
  await page.getByRole("link", { name: "New reconstruction" }).click();
  await drop(page, join(top, "bone.npy"));
  expect(await sent(page)).toEqual({});
});

test("a refusal marks its box, is in sight, has the form's words, and goes once it is mended", async () => {
  const page = await openForm("Advanced parameters");
  await enter(page, "Binning", "0");
  await box(page, "Greatest value").scrollIntoViewIfNeeded();
  await press(page, "Reconstruct");
  await sees(page, "The job was not accepted");
  expect(await marked(page)).toEqual(["Binning"]);
  for (const selector of [":focus[aria-invalid=true]", ".pinned [role=alert]"]) {
    const { y, height } = await page.locator(selector).boundingBox();
    expect([y > 0, y + height < 800]).toEqual([true, true]);
  }
  expect(await page.locator("main").innerText()).toMatch(/Binning is 0, but must be a whole number/);
  expect(await page.locator("main").innerText()).not.toMatch(/params|input\./);

  await enter(page, "Binning", "2");
  await page.getByAltText("The sinogram").waitFor();
  expect([await marked(page), await page.locator(".notice.error").count()]).toEqual([[], 0]);

  await enter(page, json, '{"input": {"binn": 2}}');
  await sees(page, 'The JSON has the unknown key "binn". Did you mean "bin"?');
  expect(await marked(page)).toEqual([json]);
});

test("a file that has changed on disk is named, and the service is not blamed", async () => {
  const path = join(top, "changing.npy");
  await writeFile(path, bytes);
  const { page } = await visit(browser, service.url);
  await drop(page, path);
  await page.getByAltText("The sinogram").waitFor();
  await enter(page, "Label", "changed");
  await utimes(path, 1e9, 1e9);
  await press(page, "Reconstruct");
  await sees(page, "“changing.npy” has changed on disk");
  expect(await page.locator(".connection").textContent()).toBe("Online");
  await drop(page, path);
  await page.locator(".notice.error").waitFor({ state: "detached" });
  await press(page, "Reconstruct");
  await page.getByRole("heading", { name: "changed", exact: true }).waitFor();
});

test("a large scan shows how much of it has been uploaded", async () => {
  const path = join(top, "large.raw");
  await writeFile(path, new Uint8Array(33 * 2 ** 20));
  const { page } = await visit(browser, service.url);
  await drop(page, join(top, "bone.npy"));
  const shown = await page
    .locator("[aria-label=Upload]")
    .first()
    .evaluateHandle((bar: HTMLProgressElement) => {
      const values = new Set<number>();
      new MutationObserver(() => bar.checkVisibility() && values.add(bar.value / 2 ** 20)).observe(bar, {
        attributes: true,
      });
      return values;
    });
  await drop(page, path);
  await page
    .getByRole("alert")
    .getByText(/format|header/)
    .waitFor();
  expect(await shown.evaluate((values) => [...values])).toEqual([8, 16, 24, 32, 33]);
  expect(await page.getByRole("progressbar").count()).toBe(0);
});

test("a wrong key gets a person's advice, and another key finds neither draft nor search", async () => {
  const [ann, bob] = ["ann-0123456789abcdef", "bob-0123456789abcdef"];
  const locked = await startTestService({ env: { PROXTOMO_API_KEYS: `ann:${ann},bob:${bob}` } });
  onTestFinished(() => locked.stop());
  const { page } = await visit(browser, locked.url);
  const keyBox = page.getByRole("dialog").getByLabel("API key");
  const useKey = async (key: string) => {
    await keyBox.fill(key);
    await keyBox.press("Enter");
  };
  await useKey("wrong");
  expect(await page.getByRole("alert").textContent()).not.toMatch(/Authorization|Bearer/);
  await useKey(ann);
  await keyBox.waitFor({ state: "detached" });
  await enter(page, "Or a path on the service", "/secret/path");
  await drop(page, join(top, "bone.npy"));
  await enter(page, "Label", "secret label");
  await enter(page, "Search the jobs", "secret search");
  await sees(page, "No job has these words");

  await press(page, "API key");
  await useKey(bob);
  await sees(page, "No jobs yet");
  expect(await textsOf(page, "Search the jobs", "Or a path on the service")).toEqual(["", ""]);
  await drop(page, join(top, "tooth.npy"));
  expect(await sent(page)).toEqual({});
  expect(await page.evaluate(() => JSON.stringify(sessionStorage))).not.toContain("secret");
});
