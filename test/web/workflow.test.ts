import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import { createServer, request } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import type { Browser } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { fieldAt } from "../../web/src/form/fields.ts";
import { launchBrowser } from "../support/browser.ts";
import {
  download,
  drop,
  enter,
  image,
  press,
  readings,
  sees,
  shownJob,
  visit,
} from "../support/dashboard.ts";
import { discScan, discValue, endless, readArray } from "../support/discs.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { eventually, makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let browser: Browser;
let service: TestService;
let client: Client;
let top: string;

beforeAll(async () => {
  // With one thread, another job can hold a running one still.
  const starting = startTestService({ env: { PROXTOMO_THREADS: "1" } });
  [browser, service, top] = await Promise.all([launchBrowser(), starting, makeTempDir()]);
  client = new Client({ baseUrl: service.url });
});
afterAll(() => Promise.all([browser.close(), service.stop(), removeDir(top)]));

/** The service under `/tomo/`, behind a proxy that strips that path and serves nothing else. */
async function behindProxy() {
  const proxy = createServer((asked, answer) => {
    const { method, headers, url = "" } = asked;
    if (!url.startsWith("/tomo/")) return answer.writeHead(404).end();
    const onward = request(service.url + url.slice("/tomo".length), { method, headers }, (reply) =>
      reply.pipe(answer.writeHead(reply.statusCode ?? 502, reply.headers)),
    );
    answer.on("close", () => onward.destroy());
    return asked.pipe(onward.on("error", () => answer.destroy()));
  }).listen(0, "127.0.0.1");
  await once(proxy, "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  return `http://127.0.0.1:${(proxy.address() as AddressInfo).port}/tomo/`;
}

/** Lets the next job finish a slice or more, and then takes the thread from it. */
async function holdNextJob() {
  const { id } = await eventually(async () =>
    (await client.list({ state: "running" })).items.find((job) => job.progress.slicesDone > 0),
  );
  const blocker = await client.submit(discScan(), endless, { trial: true });
  await eventually(async () => (await client.job(blocker.id)).progress.iteration);
  return { job: await client.job(id), release: () => client.delete(blocker.id) };
}

const slowly = { coupling: 0, maxIterations: 300, tolerance: 0 };

test("behind a proxy, a folder is dropped, its centre swept, all run, seen from the side as it runs, and downloaded", async () => {
  await writeFrames(join(top, "molar"), { rows: 41, density: 0.2 });
  const url = await behindProxy();
  const { page, errors, requests } = await visit(browser, url);
  await drop(page, join(top, "molar"));
  await page.getByText("Advanced parameters").click();
  await enter(page, "All parameters, as JSON", JSON.stringify({ algorithm: slowly }));
  await enter(page, "Centre", "25.5");
  await press(page, "Try a slice");
  await image(page).waitFor();
  await sees(page, "slice 20");
  const uploads = () => requests.filter((asked) => /\/v1\/(jobs\?trial=true|inspect)$/.test(asked)).length;
  const uploaded = uploads();

  await press(page, "Sweep the centre");
  await press(page, "Centre 23.5");
  await eventually(
    async () =>
      page.url().includes("centre=23.5") && !(await page.locator(".strip [aria-busy=true]").count()),
  );
  await page.reload();
  await page.getByRole("button", { name: "Centre 23.5", pressed: true }).waitFor();
  await eventually(async () => !(await page.locator(".strip [aria-busy=true]").count()));
  const trials = (await client.list({ trial: true })).items;
  const centres = trials.map(({ resolved }) => resolved?.geometry?.center);
  expect(centres.toSorted()).toEqual([22.5, 23.5, 24.5, 25.5, 26.5, 27.5, 28.5]);
  await sees(page, "No jobs yet");

  const [{ job, release }] = await Promise.all([holdNextJob(), press(page, "Run all with these settings")]);
  expect(job.progress.slicesDone).toBeLessThan(41);
  await sees(page, `${job.progress.slicesDone} of 41 slices done`);
  await sees(page, /about .* left/);
  await sees(page, "From the trial of slice 20, with the same settings");
  await press(page, "XZ");
  await image(page, "XZ").press("ArrowRight");
  const picked = trials[centres.indexOf(23.5)];
  const { values: tried } = await client.image(picked.id);
  await eventually(async () => (await readings(page, "slice 20, column 25"))[0] === tried[24 * 48 + 25]);
  for (let i = 0; i < 2; i++) await image(page).press("Shift+ArrowDown");
  await sees(page, "Not finished at slice 40, column 25");

  await release();
  await sees(page, /^0\.08\d* at slice 40, column 25/);
  await page.locator("main").getByText("Succeeded").first().waitFor();
  const file = await download(page, "TIFF");
  const { shape, values } = await readArray(file.path);
  expect([shape, file.name]).toEqual([[41, 48, 48], expect.stringMatching(/^molar\.tiff?$/)]);
  expect(values.subarray(20 * 48 * 48, 21 * 48 * 48)).toEqual(tried);
  expect(discValue(values, 48, 9)).toBeCloseTo(0.02, 3);

  // What was guessed for the trial does not stand in the way of another run.
  await press(page, "Run again");
  const json = await page.getByLabel("All parameters, as JSON").inputValue();
  expect(JSON.parse(json)).toEqual({ algorithm: slowly, geometry: { center: 23.5 } });
  expect(uploads()).toBe(uploaded);
  expect(errors).toEqual([]);
  expect(requests.filter((asked) => !asked.startsWith(url) && !asked.startsWith("data:"))).toEqual([]);
});

test("a trial lies in the slices that are wanted, moves to another, and hands its settings on to them", async () => {
  const { shape, values } = discScan({ slices: 9 });
  const { page, errors } = await visit(browser, service.url);
  await page
    .getByLabel("Scan file")
    .setInputFiles({ name: "discs.npy", mimeType: "", buffer: Buffer.from(encodeNpy(shape, values)) });
  await page.getByText("Advanced parameters").click();
  await enter(page, "Slices", "5:8");
  await press(page, "Try a slice");
  await sees(page, "slice 6");
  await enter(page, "Slice to try", "9");
  await sees(page, "Enter 0 to 8.");
  await enter(page, "Slice to try", "7");
  await press(page, "Try");
  await sees(page, "slice 7");
  await press(page, "Sweep the smoothing");
  await press(page, "Smoothing 2");
  await press(page, "Finer");
  await press(page, "Smoothing 2.38");
  await page.getByRole("button", { name: "Run all", disabled: false }).waitFor();
  await press(page, "Change parameters");
  await page.getByText("Advanced parameters").click();
  await enter(page, "Binning", "2");
  await press(page, "Try these");
  await sees(page, "24 × 24 · slice 6");
  await press(page, "Run all with these settings");
  await page.waitForURL(/#\/jobs\//);
  expect(await client.wait(shownJob(page))).toMatchObject({
    grid: { sliceNumbers: [4, 6] },
    resolved: { input: { bin: 2 }, algorithm: { smoothing: 2.38 } },
  });
  expect(errors).toEqual([]);
});

test("a cancelled job keeps its finished slices on view and for download", async () => {
  await client.submit(discScan({ slices: 41 }), { algorithm: slowly });
  const { job, release } = await holdNextJob();
  const { page, errors } = await visit(browser, `${service.url}/#/jobs/${job.id}`);
  await press(page, "Cancel");
  await release();
  await sees(page, `What it had finished is kept: ${job.progress.slicesDone} of 41 slices`);
  await sees(page, "Total variation");
  const { values } = await readArray((await download(page, "NPY")).path);
  expect([discValue(values, 48, 20), discValue(values, 48, 40)]).toEqual([
    expect.closeTo(0.21, 2),
    Number.NaN,
  ]);
  await page.keyboard.type(">>");
  await sees(page, "Not finished");
  expect(errors).toEqual([]);
});

test("scans that are dropped together become a job each, and one that is refused holds up no other", async () => {
  const { shape, values } = discScan();
  await writeFile(join(top, "bone.npy"), encodeNpy(shape, values));
  await writeFile(join(top, "cut.npy"), encodeNpy(shape, values).subarray(0, 999));
  await writeFrames(join(top, "wood"), { density: 2 });
  const { page } = await visit(browser, service.url);
  await drop(page, ...["bone.npy", "cut.npy", "wood"].map((name) => join(top, name)));
  await sees(page, "3 scans");
  await press(page, "They are one scan");
  await press(page, "They are separate scans");
  await enter(page, "Label", "batch");
  await page.getByLabel("Method").selectOption("FBP");
  for (let i = 0; i < 2; i++) {
    await press(page, "Reconstruct all");
    await sees(page, "cut was not accepted");
    await page.getByRole("link", { name: "Accepted" }).nth(1).waitFor();
  }
  const { items } = await client.list({ q: "batch" });
  expect(
    items.map(({ name, imageShape, params }) => [name, imageShape.length, params.algorithm?.method]),
  ).toEqual([
    ["batch wood", 3, "fbp"],
    ["batch bone", 2, "fbp"],
  ]);
});

test("a job whose trial is gone runs again with a new spacing, and gets a new voxel size", async () => {
  const trial = await client.submit(discScan(), { geometry: { detectorSpacing: 0.5 } }, { trial: true });
  await client.wait(trial.id);
  const whole = await client.rerun(trial.id, {}, { from: "resolved" });
  await Promise.all([client.wait(whole.id), client.delete(trial.id)]);
  const { page } = await visit(browser, `${service.url}/#/jobs/${whole.id}`);
  await press(page, "Run again");
  await page.getByText("Beam and pixel size").click();
  await enter(page, fieldAt("geometry.detectorSpacing")?.label as string, "2");
  await press(page, "Run with these parameters");
  await eventually(() => shownJob(page) !== whole.id);
  expect((await client.wait(shownJob(page))).grid?.voxelSize.x).toBe(2);
});
