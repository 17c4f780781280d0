import { readFile } from "node:fs/promises";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Client, type Job } from "../../src/client/index.ts";
import { launchBrowser } from "../support/browser.ts";
import {
  brightness,
  download,
  enter,
  image,
  press,
  readings,
  sees,
  shownJob,
  visit,
} from "../support/dashboard.ts";
import { discScan, readArray } from "../support/discs.ts";
import { eventually } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let browser: Browser;
let service: TestService;
let client: Client;
/** Slices 10 to 29 of a scan of 30, in pixels of 0.5 mm. */
let job: Job;
let voxel: (slice: number, row: number, column: number) => number;

beforeAll(async () => {
  [browser, service] = await Promise.all([launchBrowser(), startTestService()]);
  client = new Client({ baseUrl: service.url });
  const { id } = await client.submit(discScan({ slices: 30 }), {
    label: "discs",
    input: { kind: "line-integrals", slices: { start: 10 } },
    geometry: { unit: "mm", detectorSpacing: 0.5, angles: { start: 0, stop: 180 } },
    algorithm: { method: "fbp" },
  });
  job = await client.wait(id);
  const { values } = await client.image(id);
  voxel = (slice, row, column) => values[((slice - 10) * 48 + row) * 48 + column];
});
afterAll(() => Promise.all([browser.close(), service.stop()]));

const open = (path = `jobs/${job.id}`) => visit(browser, `${service.url}/#/${path}`);
const rerun = async (changes: object) => client.wait((await client.rerun(job.id, changes)).id);
const cell = async (page: Page, name: string) =>
  Number(await page.getByRole("row", { name }).getByRole("cell").textContent());

test("three views cross in one voxel, go by the scan's numbers, and come back from the address", async () => {
  const { page, errors } = await open();
  await sees(page, "slices 10 to 29");
  await enter(page, "Slice, exact", "12");
  await image(page, "XZ").press("Shift+ArrowRight");
  await image(page, "YZ").press("ArrowLeft");
  const expected = Array(3).fill(voxel(12, 23, 34));
  await expect.poll(() => readings(page, "at row 23, column 34"), { timeout: 30_000 }).toEqual(expected);
  await enter(page, "Window high, exact", "0.75");
  await page.keyboard.type("cc+");
  await page.waitForURL(/zoom=2/);

  await page.reload();
  await sees(page, "2×");
  const boxes = ["Slice, exact", "Row, exact", "Column, exact", "Window high, exact", "Colour map"];
  const shown = await Promise.all(boxes.map((label) => page.getByLabel(label).inputValue()));
  expect(shown).toEqual(["12", "23", "34", "0.75", "viridis"]);
  expect(await page.locator(".notice.warning").count()).toBe(0);
  await sees(page, "Unexplained");
  expect(await page.getByText("Convergence").isVisible()).toBe(false);
  expect(errors).toEqual([]);
});

test("an address that makes no sense is passed over", async () => {
  const { page, errors } = await open(
    `jobs/${job.id}?slice=1e9&row=x&window=3,1&zoom=1e99,7,7,7&colours=toString&view=q`,
  );
  await sees(page, "6×");
  expect(await page.getByLabel("Slice, exact").inputValue()).toBe("29");
  expect(errors).toEqual([]);
});

test("the window stays from slice to slice, and goes into the PNG", async () => {
  const { page, errors } = await open(`jobs/${job.id}?view=z`);
  const middle = await eventually(() => brightness(page));
  await image(page).press("Home");
  await eventually(async () => (await brightness(page)) < 0.8 * middle);
  await press(page, "Auto contrast");
  await eventually(async () => (await brightness(page)) > 0.95 * middle);
  await page.getByRole("slider", { name: "Window high" }).press("End");
  await eventually(async () => (await brightness(page)) < 0.8 * middle);

  await enter(page, "Window low, exact", "0");
  await enter(page, "Window high, exact", String(2 * voxel(10, 21, 30)));
  const { values } = await readArray((await download(page, "PNG")).path);
  expect(Math.abs(values[21 * 48 + 30] - 127.5)).toBeLessThan(1);
  expect(errors).toEqual([]);
});

test("the first window comes from a slice that shows something", async () => {
  const scan = discScan({ slices: 3 });
  const values = scan.values.map((value, i) => (Math.floor(i / 48) % 3 === 1 ? 0 : value));
  const params = {
    input: { kind: "line-integrals" },
    geometry: { center: 23.5, tilt: 0 },
    algorithm: { method: "fbp" },
  } as const;
  const { id } = await client.wait((await client.submit({ ...scan, values }, params)).id);
  const { page } = await open(`jobs/${id}`);
  await page.locator('canvas[data-index="1"]').press("End");
  const high = await eventually(() => page.getByLabel("Window high, exact").inputValue());
  expect(Number(high)).toBeCloseTo(0.03, 1);
});

test("every format is downloaded as the service writes it, under the job's name", async () => {
  const { page, errors } = await open();
  const offers = {
    "16-bit TIFF": "tiff16",
    "TIFF series": "tiff-series",
    "16-bit series": "tiff16-series",
    "NeXus HDF5": "h5",
    "OME-Zarr": "zarr",
  } as const;
  for (const [offer, format] of Object.entries(offers)) {
    const [saved, served] = [await download(page, offer), await client.file(job.id, { format })];
    expect([saved.name, served.name.slice(0, 5)]).toEqual([served.name, "discs"]);
    expect(
      (await readFile(saved.path)).equals(Buffer.from(await new Response(served.stream).arrayBuffer())),
    ).toBe(true);
  }
  expect(errors).toEqual([]);
});

test("the scale bar, a region and a line measure in the scan's unit", async () => {
  const { page, errors } = await open(`jobs/${job.id}?view=z`);
  await eventually(() => brightness(page));
  const { x, y, width, height } = await image(page).boundingBox();
  const pixel = Math.min(width, height) / 48;
  const bar = page.locator(".scale-bar");
  const [length, unit] = (await bar.textContent()).split(" ");
  expect([(0.5 * (await bar.boundingBox()).width) / pixel, unit]).toEqual([
    expect.closeTo(Number(length), 1),
    "mm",
  ]);

  await press(page, "Region");
  const moveTo = (row: number, column: number) =>
    page.mouse.move(x + width / 2 + (column - 23.5) * pixel, y + height / 2 + (row - 23.5) * pixel);
  await moveTo(20, 14);
  await page.mouse.down();
  await moveTo(23, 21);
  await page.mouse.up();
  await sees(page, "4 × 2 mm, 32 values");
  const inside = Array.from({ length: 32 }, (_, i) => voxel(20, 20 + (i >> 3), 14 + (i % 8)));
  const mean = inside.reduce((a, b) => a + b) / 32;
  const deviation = Math.sqrt(inside.reduce((sum, value) => sum + (value - mean) ** 2, 0) / 31);
  expect(await cell(page, "Mean")).toBeCloseTo(mean, 3);
  expect(await cell(page, "Standard deviation")).toBeCloseTo(deviation, 3);

  await page.keyboard.type("l?");
  await sees(page, "Along the line, in mm");
  await sees(page, "Ten slices back, or on");
  expect(errors).toEqual([]);
});

test("a held key shows slices on its way, however slowly they come, and ends on the right one", async () => {
  const { page } = await open(`jobs/${job.id}?view=z&slice=10`);
  await eventually(() => brightness(page));
  await page.route("**/image?*", (route) => setTimeout(() => route.continue(), 150));
  const seen = new Set<string>();
  for (let i = 0; i < 19; i++) {
    await page.keyboard.down(".");
    await page.waitForTimeout(40);
    seen.add(await image(page).getAttribute("data-index"));
  }
  expect(seen.size).toBeGreaterThan(2);
  await page.locator('canvas[data-index="19"]').waitFor();
});

test("a rerun says what changed, and is compared with its parent slice by slice", async () => {
  const { id } = await rerun({ input: { slices: { start: 25 } }, algorithm: { filter: "hann" } });
  const { page, errors } = await open(`jobs/${id}`);
  await sees(page, /A rerun of discs, with Slices 10:30 → 25:30, Filter \S+ → Hann\./);
  await page.getByRole("link", { name: "Compare the two" }).click();
  await sees(page, "5 slices in common");
  expect(await page.getByLabel("Slice, exact").inputValue()).toBe("27");
  await image(page).press("ArrowRight");
  const own = (await client.image(id, { slice: 2 })).values[24 * 48 + 25];
  const pair = [own, voxel(27, 24, 25), Math.fround(own - voxel(27, 24, 25))];
  expect(await readings(page, "row 24, column 25")).toEqual(pair);
  await press(page, "XZ");
  await image(page).press("ArrowRight");
  await image(page).press("ArrowLeft");
  expect(await readings(page, "slice 27, column 25")).toEqual(pair);
  expect(errors).toEqual([]);
});

test.each([
  [
    { input: { slices: { start: 3, stop: 4 } } },
    "no slice in common: A has slices 10 to 29 of its scan, and B slice 3",
  ],
  [{ input: { bin: 2 } }, "Their pixels differ in size"],
])("jobs that differ by %j are not subtracted", async (changes, reason) => {
  const { page, errors } = await open(`compare/${job.id}/${(await rerun(changes)).id}`);
  await sees(page, reason);
  await eventually(() => brightness(page));
  expect([
    await page.getByRole("application").count(),
    await page.getByText("RMS difference").count(),
  ]).toEqual([2, 0]);
  expect(errors).toEqual([]);
});

test("a doubted job is no plain success, and is found under its new name", async () => {
  const { id } = await rerun({
    geometry: { center: 28 },
    algorithm: { method: "tv-pps" },
    input: { slices: { start: 29 } },
  });
  const { page, errors } = await open(`jobs/${id}`);
  await sees(page, "The image may be wrong");
  await page.locator(".notice.warning .field-name").first().waitFor();
  await sees(page, "Stopped");
  expect(await page.locator("main").innerText()).not.toMatch(
    /Succeeded|Converged|\b(input|geometry|image|algorithm)\.\w/,
  );

  await press(page, "Rename");
  await enter(page, "Name", "<b>Zähne</b> & co");
  await press(page, "Save");
  await page.getByRole("heading", { name: "<b>Zähne</b> & co" }).waitFor();
  await page.getByLabel("Search the jobs").fill("zähne &");
  await expect
    .poll(() => page.locator(".jobs li").allInnerTexts(), { timeout: 30_000 })
    .toEqual([expect.stringMatching(/Zähne.*In doubt/s)]);
  await page.getByLabel("Search the jobs").fill("no such thing");
  await sees(page, "No job has these words");
  expect([shownJob(page), errors]).toEqual([id, []]);
});
