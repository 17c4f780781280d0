import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Client, type Params } from "../../src/client/index.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { launchBrowser } from "../support/browser.ts";
import { enter, image, press, sees, shownJob, visit } from "../support/dashboard.ts";
import { discScan, endless } from "../support/discs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { type Receiver, startReceiver } from "../support/receiver.ts";
import { startTestService, type TestService } from "../support/service.ts";

let browser: Browser;
let service: TestService;
let client: Client;
let receiver: Receiver;
let out: string;

beforeAll(async () => {
  [browser, receiver, out] = await Promise.all([launchBrowser(), startReceiver(), makeTempDir()]);
  service = await startTestService({ env: { ...receiver.env, PROXTOMO_OUTPUT_ROOTS: out } });
  client = new Client({ baseUrl: service.url });
});
afterAll(() => Promise.all([browser.close(), service.stop(), receiver.stop(), removeDir(out)]));

const scan = discScan({ slices: 3 });
const buffer = Buffer.from(encodeNpy(scan.shape, scan.values));
const fbp = { algorithm: { method: "fbp" } } as const;

async function finished(name: string, params: Params = fbp, trial = false) {
  return client.wait((await client.submit(new File([buffer], `${name}.npy`), params, { trial })).id);
}
const rerun = async (...request: Parameters<Client["rerun"]>) =>
  client.wait((await client.rerun(...request)).id);
const open = async (route = "") => (await visit(browser, `${service.url}/#/${route}`)).page;
const listed = (page: Page, part = "strong") =>
  expect.poll(() => page.locator(`.jobs li ${part}`).allTextContents(), { timeout: 30_000 });

async function nextJob(page: Page, button: string) {
  const before = shownJob(page);
  await press(page, button);
  await page.waitForURL((url) => /#\/(jobs|compare)\//.test(url.hash) && shownJob(page) !== before);
  return client.wait(shownJob(page));
}

test("a digit in a search is not sought in ids, and the list is filtered by verdict", async () => {
  for (const n of [1, 2, 3]) await finished(`sample ${n}`);
  await finished("sample 4", { geometry: { center: 28 }, input: { slices: { start: 2 } } });
  const page = await open();
  await enter(page, "Search the jobs", "sample 2");
  await listed(page).toEqual(["sample 2"]);
  await enter(page, "Search the jobs", "sample");
  await page.getByLabel("Show jobs by state").selectOption("In doubt");
  await listed(page).toEqual(["sample 4"]);
  await page.getByLabel("Show jobs by state").selectOption("Sound");
  await listed(page).toEqual(["sample 3", "sample 2", "sample 1"]);
});

test("what is meant for the whole run skips the trial, is shown on the job, and is not delivered again", async () => {
  const [page, to] = [await open(), join(out, "my volume.npy")];
  await page.getByLabel("Scan file").setInputFiles({ name: "handled.npy", mimeType: "", buffer });
  await page.getByText("Recipe, priority and delivery").click();
  await page.getByLabel("Priority").selectOption("High");
  await page.getByLabel("Fail if in doubt").selectOption("Yes");
  await enter(page, "Deliver to", to);
  await enter(page, "Webhook", receiver.url);
  await enter(page, "Metadata", '{"sample": "<b>A7</b>"}');
  await press(page, "Try a slice");
  await image(page).waitFor();
  await sees(page, `The whole run will be delivered to ${to}`);
  expect([existsSync(to), receiver.calls]).toEqual([false, []]);

  // The click that leaves this box must count, and nothing but what it asks for may start.
  await page.getByLabel("Slice to try").fill("0");
  const job = await nextJob(page, "Run all with these settings");
  expect((await client.list({ trial: true, q: "handled" })).items).toHaveLength(1);
  const handling = {
    priority: "high",
    strict: true,
    notify: receiver.url,
    metadata: { sample: "<b>A7</b>" },
  };
  expect(job.params.job).toEqual({ ...handling, deliver: [{ to }] });
  await sees(page, job.deliveries[0].sha256);
  await page.getByText("Metadata", { exact: true }).click();
  expect(await page.getByRole("region", { name: "Scan" }).innerText()).toMatch(
    /Verdict\s+Sound.*Delivered.*<b>A7<\/b>/s,
  );

  await press(page, "Run again");
  await enter(page, "Smoothing", "2");
  await page.keyboard.press("Escape");
  await press(page, "Run again");
  const again = await nextJob(page, "Run with these parameters");
  expect([again.params.job, again.params.algorithm]).toEqual([handling, { smoothing: 2 }]);

  await page.goto(`${service.url}/#/jobs/${job.id}`);
  await sees(page, job.deliveries[0].sha256);
  await press(page, "Compare");
  expect((await nextJob(page, "Run FBP on this scan")).params.job).toBeUndefined();
});

test("each of several scans is delivered under its own name", async () => {
  const page = await open();
  await page
    .getByLabel("Scan file")
    .setInputFiles(["left.npy", "right.npy"].map((name) => ({ name, mimeType: "", buffer })));
  await page.getByLabel("Method").selectOption("FBP");
  await page.getByText("Recipe, priority and delivery").click();
  await enter(page, "Deliver to", join(out, "{name}.tiff"));
  await press(page, "Reconstruct all");
  const isThere = (name: string) => existsSync(join(out, `${name}.tiff`));
  await expect.poll(() => ["left", "right"].map(isThere), { timeout: 30_000 }).toEqual([true, true]);
});

test("a job says why its delivery waits", async () => {
  const job = await finished("waiting");
  const waiting = {
    ...job,
    state: "running",
    progress: { ...job.progress, waitingFor: "The disk is full." },
  };
  const page = await open();
  await page.route("**/events", (route) =>
    route.fulfill({
      contentType: "text/event-stream",
      body: `event: state\ndata: ${JSON.stringify(waiting)}\n\n`,
    }),
  );
  await page.goto(`${service.url}/#/jobs/${job.id}`);
  expect(await page.locator(".progress strong").textContent()).toBe("Waiting to deliver: The disk is full.");
});

test("a recipe is saved from a trial, chosen for another scan, and deleted", async () => {
  const trial = await finished("model", { algorithm: { method: "fbp", filter: "hann" } }, true);
  const page = await open(`trials/${trial.id}`);
  await press(page, "Save as a recipe");
  await enter(page, "Name", "soft <b>");
  await press(page, "Save");
  await sees(page, "Saved as “soft <b>”");
  const choose = async () => {
    await page.getByRole("link", { name: "New reconstruction" }).click();
    await page.getByLabel("Scan file").setInputFiles({ name: "next.npy", mimeType: "", buffer });
    await page.getByText("Recipe, priority and delivery").click();
    await page.getByLabel("Recipe", { exact: true }).selectOption("soft <b>");
  };
  await choose();
  expect(await page.getByLabel("Filter").locator(":checked").textContent()).toBe("Auto: Hann");
  expect((await nextJob(page, "Reconstruct")).resolved?.algorithm?.filter).toBe("hann");

  await choose();
  await press(page, "Delete this recipe");
  await press(page, "Delete it");
  await page.getByRole("option", { name: "soft <b>" }).waitFor({ state: "detached" });
  expect(await client.recipes()).toEqual([]);
});

test("trials are told apart in the list, and one is cancelled and deleted", async () => {
  const first = await finished("swept", { ...fbp, geometry: { center: 23.5 } }, true);
  await rerun(first.id, { geometry: { center: 24 } }, { trial: true, from: "resolved" });
  const page = await open();
  await page.getByLabel("Show jobs by state").selectOption("Trials");
  await enter(page, "Search the jobs", "swept");
  await listed(page, ".traits").toEqual(["Trial of slice 1 · Centre 24", "Trial of slice 1 · Centre 23.5"]);

  const { id } = await client.rerun(first.id, endless, { trial: true, replace: true });
  await page.goto(`${service.url}/#/trials/${id}`);
  await press(page, "Cancel");
  await press(page, "Delete");
  await sees(page, "stays on the service, in 2 other trials");
  await press(page, "Delete it");
  await listed(page).toEqual(["swept", "swept"]);
});

test("deleting a job takes its trials and its files, says who else has them, and reaches another tab", async () => {
  const trial = await finished("doomed", fbp, true);
  const picked = await rerun(trial.id, { geometry: { center: 24 } }, { trial: true });
  const job = await rerun(picked.id, {}, { from: "resolved" });
  const other = await rerun(job.id);
  const [page, second] = [await open(`jobs/${other.id}`), await open(`jobs/${job.id}`)];
  await press(page, "Delete");
  await sees(page, "stays on the service, in 1 other job and 2 other trials");
  await press(page, "Delete it");
  await page.waitForURL(/#\/jobs$/);

  await Promise.all([page.goto(`${service.url}/#/jobs/${job.id}`), image(second).waitFor()]);
  await press(page, "Delete");
  await sees(page, "Also delete its 2 trials");
  await sees(page, "Its uploaded files are removed too.");
  await press(page, "Delete it");
  await sees(second, "This job does not exist, or was deleted");
  expect(
    [trial, picked, job, other].filter(({ id }) => existsSync(join(service.dataDir, "jobs", id))),
  ).toEqual([]);
});

test("a block's sums do not stand beside a slice's", async () => {
  const block = await finished("coupled", { algorithm: { coupling: 1, maxIterations: 3 } });
  const page = await open(`compare/${block.id}/${(await finished("coupled")).id}`);
  for (const name of ["Residual", "Total variation"]) {
    const cells = (scope: string) => page.getByRole("row", { name: `${name} of ${scope}` }).getByRole("cell");
    await cells("one slice").first().waitFor();
    expect(await cells("slices 0 to 2").allTextContents()).toEqual([expect.stringMatching(/\d/), "–"]);
    expect(await cells("one slice").allTextContents()).toEqual(["–", expect.stringMatching(/\d/)]);
  }
});
