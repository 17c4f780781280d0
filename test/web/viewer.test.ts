import { readFile } from "node:fs/promises";
import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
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

const open = (path = `jobs/${job.id}`, options?: BrowserContextOptions) =>
  visit(browser, `${service.url}/#/${path}`, options);
const phone = { viewport: { width: 390, height: 800 }, hasTouch: true };
const rerun = async (changes: object) => client.wait((await client.rerun(job.id, changes)).id);
const cell = async (page: Page, name: string) =>
  Number(await page.getByRole("row", { name }).getByRole("cell").textContent());
const poll = <T>(read: () => Promise<T>) => expect.poll(read, { timeout: 30_000 });
const windowOf = (page: Page) =>
  Promise.all(["low", "high"].map((end) => page.getByLabel(`Window ${end}, exact`).inputValue()));
const drawn = (page: Page) => page.locator(".pane canvas[data-index]").first().waitFor();

/** Keeps the page's requests that match waiting, until the function that it gives is called. */
async function holdBack(page: Page, matches: (url: URL) => boolean) {
  let release!: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  await page.route(matches, async (route) => {
    await released;
    await route.continue();
  });
  return release;
}

test("three views cross in one voxel, go by the scan's numbers, and come back from the address", async () => {
  const { page, errors } = await open();
  await sees(page, "slices 10 to 29");
  await enter(page, "Slice, exact", "12");
  await image(page, "XZ").press("Shift+ArrowRight");
  await image(page, "YZ").press("ArrowLeft");
  const expected = Array(3).fill(voxel(12, 23, 34));
  await expect.poll(() => readings(page, "at row 23, column 34"), { timeout: 30_000 }).toEqual(expected);
  await poll(() => windowOf(page)).not.toContain("");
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

test("an end of the window that is typed before the first picture stays", async () => {
  const { page } = await open("new");
  const release = await holdBack(page, ({ pathname }) => pathname.endsWith("/image"));
  await page.goto(`${service.url}/#/jobs/${job.id}`);
  await enter(page, "Window high, exact", "0.75");
  release();
  await page.waitForURL(/window=.*(,|%2C)0\.75/, { timeout: 15_000 });
  expect((await windowOf(page))[1]).toBe("0.75");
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

describe("the window", () => {
  test("may be typed low end first, and with a decimal comma", async () => {
    const { page, errors } = await open();
    await drawn(page);
    await enter(page, "Window low, exact", "5");
    await sees(page, "The low end must be below the high end");
    await enter(page, "Window high, exact", "7,25");
    await page.waitForURL(/window=5,7.25/);
    expect(await windowOf(page)).toEqual(["5", "7.25"]);
    expect(await page.getByText("The low end must be").count()).toBe(0);

    await enter(page, "Window low, exact", "0,0,4");
    await sees(page, "Enter a number");
    expect(await windowOf(page)).toEqual(["0,0,4", "7.25"]);
    await press(page, "Auto contrast");
    expect((await windowOf(page)).map(Number)[0]).toBeLessThan(0.1);
    expect(errors).toEqual([]);
  });

  test("leaves the histogram as it is when it is mistyped", async () => {
    const { page } = await open();
    const handle = page.getByRole("slider", { name: "Window high" });
    await page.locator("[aria-label='Window high'][aria-valuetext]").waitFor();
    const before = await handle.inputValue();
    await enter(page, "Window high, exact", "4000");
    await poll(() => handle.getAttribute("aria-valuetext")).toBe("4000");
    await press(page, "Auto contrast");
    await poll(() => handle.inputValue()).toBe(before);
  });

  test.each([
    ["an end slice is stored first", { slicesDone: 1, done: [{ start: 0, stop: 1 }] }],
    ["a sketch comes first", { slicesDone: 0, done: [], hasSketch: true }],
  ])("and the slice are those of a fresh visit, after watching a job where %s", async (_, progress) => {
    const { page } = await open();
    await drawn(page);
    const fresh = await windowOf(page);

    // The job's events are played again: the first of them at once, and the real ones when the page asks anew.
    const running = { ...job, state: "running", progress: { ...job.progress, ...progress } };
    const finish = await holdBack(page, ({ pathname }) => pathname.endsWith("/events"));
    const body = `event: state\ndata: ${JSON.stringify(running)}\n\n`;
    await page.route("**/events", (route) => route.fulfill({ contentType: "text/event-stream", body }), {
      times: 1,
    });
    // A sketch has less contrast, as the first slice has.
    await page.route(/slice=10&.*sketch=true/, (route) =>
      route.continue({ url: route.request().url().replace("slice=10", "slice=0") }),
    );
    await page.reload();
    await drawn(page);
    expect(await windowOf(page)).not.toEqual(fresh);
    finish();
    await poll(() => windowOf(page)).toEqual(fresh);
    expect(await page.getByLabel("Slice, exact").inputValue()).toBe("20");
    expect(page.url()).not.toContain("window");
  });
});

describe("figures", () => {
  async function withFigures() {
    const { page } = await open(`jobs/${job.id}?view=z`);
    await drawn(page);
    await image(page).press("ArrowRight");
    await page.keyboard.press("r");
    await sees(page, "Unexplained");
    await poll(() => cell(page, "Mean")).toBeGreaterThan(0);
    return page;
  }
  async function expectNone(page: Page) {
    await poll(() => cell(page, "Mean")).toBeNaN();
    expect(await page.locator(".pane output").textContent()).toBe("");
    expect(await page.locator(".figures td:visible").count()).toBe(0);
  }
  async function expectThoseOf(page: Page, slice: number) {
    expect(await readings(page, "at row 24, column 25")).toEqual([voxel(slice, 24, 25)]);
    await poll(() => cell(page, "Mean")).toBeGreaterThan(0);
    await page.locator(".figures td").first().waitFor();
  }

  test("of the slice before do not stand under the number of one that loads", async () => {
    const page = await withFigures();
    const release = await holdBack(page, ({ searchParams }) => searchParams.has("slice"));
    await page.keyboard.press(".");
    await expectNone(page);
    release();
    await expectThoseOf(page, 21);
  });

  test("are gone in an outage, as the picture is, and come back by themselves", async () => {
    const page = await withFigures();
    await page.context().setOffline(true);
    await page.keyboard.press(".");
    await sees(page, "The image could not be loaded");
    await sees(page, "The metrics could not be loaded");
    await expectNone(page);
    await poll(() => brightness(page)).toBe(0);
    await page.context().setOffline(false);
    await expectThoseOf(page, 21);
    expect(await page.getByText("could not be loaded").count()).toBe(0);
  });
});

describe("on a phone", () => {
  test("the side views' readouts are whole, and their sliders are named", async () => {
    const { page } = await open(undefined, phone);
    await image(page, "XZ").tap();
    await poll(() => page.locator(".pane output").filter({ hasText: " at " }).count()).toBe(3);
    const isCut = (output: HTMLElement) =>
      output.getBoundingClientRect().right > output.closest(".pane").getBoundingClientRect().right;
    const outputs = await page.locator(".pane output").all();
    expect(await Promise.all(outputs.map((output) => output.evaluate(isCut)))).toEqual([false, false, false]);
    expect(await page.locator(".slider span:visible").allTextContents()).toEqual(["Slice", "Row", "Column"]);
  });

  test("a pinch zooms, and leaves the region as it is", async () => {
    const { page, errors } = await open(`jobs/${job.id}?view=z`, phone);
    await press(page, "Region");
    await poll(() => cell(page, "Mean")).toBeGreaterThan(0);
    const before = await page.locator(".region").innerText();
    await image(page).scrollIntoViewIfNeeded();
    const { x, y, width, height } = await image(page).boundingBox();
    const session = await page.context().newCDPSession(page);
    const touch = (type: "touchStart" | "touchMove" | "touchEnd", ...offsets: number[]) =>
      session.send("Input.dispatchTouchEvent", {
        type,
        touchPoints: offsets.map((offset, id) => ({ id, x: x + width / 2 + offset, y: y + height / 2 })),
      });
    await touch("touchStart", -10);
    await touch("touchMove", -30);
    await touch("touchStart", -30, 30);
    await touch("touchMove", -90, 90);
    await touch("touchEnd");
    await sees(page, "3×");
    await poll(() => page.locator(".region").innerText()).toBe(before);
    expect(errors).toEqual([]);
  });
});

test("a trackpad's many small turns count as a few notches of a wheel", async () => {
  const { page } = await open(`jobs/${job.id}?view=z`);
  await image(page).click();
  const swipe = (turn: WheelEventInit) =>
    image(page).evaluate((canvas, turn) => {
      for (let i = 0; i < 32; i++) canvas.dispatchEvent(new WheelEvent("wheel", turn));
    }, turn);
  await swipe({ deltaY: -6.25 });
  await sees(page, "1.6×");
  await page.mouse.wheel(0, -120);
  await sees(page, /^2×/);
  await swipe({ deltaY: 5, shiftKey: true });
  expect(await page.getByLabel("Slice, exact").inputValue()).toBe("23");
});

test("a new region or line lies in what is in sight, and the line tells its length", async () => {
  // This shows the rows 0 to 11 and the columns 36 to 47.
  const { page } = await open(`jobs/${job.id}?view=z&zoom=4,1,0,0.5`);
  await press(page, "Line profile");
  await sees(page, "5.5 mm long");
  await press(page, "Region");
  await press(page, "Reconstruct this region");
  const ends = ["First row", "Last row", "First column", "Last column"];
  const values = await Promise.all(ends.map((end) => page.getByLabel(end).inputValue()));
  expect(values).toEqual(["4", "7", "40", "43"]);
});

test("a slider makes its view the active one", async () => {
  const { page } = await open();
  await page.getByRole("slider", { name: "Column" }).click();
  const column = Number(await page.getByLabel("Column, exact").inputValue());
  await page.keyboard.press(".");
  const boxes = ["Slice, exact", "Column, exact"].map((label) => page.getByLabel(label).inputValue());
  expect(await Promise.all(boxes)).toEqual(["20", String(column + 1)]);
});

test("a large plane is shown coarse first, without figures, and a sharp one that was passed is given up", async () => {
  const { id } = await rerun({ image: { size: 300, pixelSize: 0.08 }, input: { slices: { start: 27 } } });
  const { page } = await open("jobs");
  const release = await holdBack(
    page,
    ({ pathname, searchParams }) => pathname.endsWith("/image") && !searchParams.has("maxSide"),
  );
  const isSharpOne = (request: { url(): string }) => request.url().endsWith("slice=150");
  const asked = page.waitForRequest(isSharpOne);
  await page.goto(`${service.url}/#/jobs/${id}?view=x`);
  await sees(page, "Coarse, for now");
  expect(await brightness(page)).toBeGreaterThan(0);
  await asked;

  await image(page).press("ArrowRight");
  await Promise.all([page.waitForEvent("requestfailed", isSharpOne), page.keyboard.press(">")]);
  await page.locator('canvas[data-index="160"][data-coarse]').waitFor();
  expect(await page.locator(".pane output").textContent()).toBe("Coarse, for now");
  release();
  const { values } = await client.image(id, { axis: "x", slice: 160 });
  expect(await readings(page, "slice 28, row 151")).toEqual([values[300 + 151]]);
  expect(await page.getByText("could not be loaded").count()).toBe(0);
});

test("a comparison of large planes is coarse first too, and subtracts those only on one grid", async () => {
  const large = { image: { size: 300, pixelSize: 0.08 }, input: { slices: { start: 29 } } };
  const a = await rerun(large);
  const { page, errors } = await open("jobs");
  const release = await holdBack(
    page,
    ({ pathname, searchParams }) => pathname.endsWith("/image") && !searchParams.has("maxSide"),
  );
  for (const [size, note] of [
    [300, ""],
    [280, "Loading…"],
  ] as const) {
    const b = await rerun({ ...large, image: { ...large.image, size }, algorithm: { filter: "hann" } });
    await page.goto(`${service.url}/#/compare/${a.id}/${b.id}`);
    await page.locator(`a[href*="compare/${b.id}"]`).waitFor();
    await page.locator("canvas[data-coarse]").nth(2).waitFor();
    expect(await page.locator(".pane-note").allTextContents()).toEqual(["", "", note]);
    expect(await brightness(page)).toBeGreaterThan(0);
    expect(await page.getByText("RMS difference").count()).toBe(0);
  }
  release();
  await sees(page, "RMS difference");
  expect(errors).toEqual([]);
});

describe("a download", () => {
  test("of a side view as a PNG has the voxels' proportions", async () => {
    const { id } = await rerun({ input: { slices: { step: 4 } } });
    const { page } = await open(`jobs/${id}?view=y`);
    expect((await readArray((await download(page, "PNG")).path)).shape).toEqual([20, 48]);
  });

  test("that fails says why", async () => {
    const { id } = await rerun({ input: { slices: { start: 29 } } });
    const { page } = await open(`jobs/${id}`);
    await press(page, "Download");
    // The page must not learn of the loss in any other way.
    await holdBack(page, ({ pathname }) => !pathname.endsWith("/link"));
    await client.delete(id);
    await press(page, "NPY");
    await page.getByRole("dialog", { name: "“NPY” did not work" }).waitFor();
    expect(await page.getByRole("dialog").last().innerText()).toContain("it was deleted");
  });

  test("with a key is left to the browser, by a link that does not hold the key", async () => {
    const key = "viewer-0123456789abcdef";
    const locked = await startTestService({ env: { PROXTOMO_API_KEYS: `lab:${key}` } });
    onTestFinished(() => locked.stop());
    const owner = new Client({ baseUrl: locked.url, apiKey: key });
    const { id } = await owner.wait((await owner.submit(discScan(), { algorithm: { method: "fbp" } })).id);
    const { page } = await visit(browser, `${locked.url}/#/jobs/${id}`);
    await page.getByRole("dialog").getByLabel("API key").fill(key);
    await page.keyboard.press("Enter");
    await press(page, "Download");
    const [file] = await Promise.all([page.waitForEvent("download"), press(page, "NPY")]);
    expect(file.url()).toContain(`${locked.url}/v1/jobs/${id}/image?`);
    expect(file.url()).not.toContain(key);
    expect((await readArray(await file.path())).values).toEqual((await owner.image(id)).values);
  });
});

describe("a job on a drawn box", () => {
  /** Draws from the cross, in the view across `axis`, three pixels to the right and two down. */
  async function solveBox(parent: Job, axis: string, adjust?: (page: Page) => Promise<unknown>) {
    const { page, errors } = await open(`jobs/${parent.id}?view=${axis}`);
    await drawn(page);
    await image(page).focus();
    await page.keyboard.type("rs");
    for (const way of ["Right", "Right", "Right", "Down", "Down"]) await page.keyboard.press(`Arrow${way}`);
    await page.keyboard.press("e");
    await press(page, "Reconstruct this region");
    await adjust?.(page);
    await press(page, "Reconstruct");
    await page.waitForURL((url) => !url.hash.includes(parent.id));
    expect(errors).toEqual([]);
    return client.wait(shownJob(page));
  }
  const region = { rows: { start: 4, stop: 20 }, columns: { start: 6, stop: 22 } };

  test.each([
    ["a region", { image: { region } }, [20, 21, 22]],
    [
      "binned, in steps",
      { input: { bin: 2, slices: { start: 0, step: 3 } }, image: { region } },
      [14, 18, 20],
    ],
    ["in reverse", { input: { slices: { start: 10, step: -2 } }, image: { region } }, [4, 2, 0]],
  ])("has exactly the box's voxels, of a job that is %s", async (_, changes, sliceNumbers) => {
    const parent = await rerun(changes);
    const child = await solveBox(parent, "y", async (page) => {
      await enter(page, "First row", "5");
      await enter(page, "Last row", "6");
      if ("input" in changes && "bin" in changes.input) await page.getByLabel("Without binning").uncheck();
    });
    expect([child.grid.sliceNumbers, child.imageShape]).toEqual([sliceNumbers, [3, 2, 4]]);
    const { values } = await client.image(parent.id);
    const first = parent.grid.sliceNumbers.indexOf(sliceNumbers[0]);
    const expected = Array.from({ length: 24 }, (_, i) =>
      expect.closeTo(values[((first + (i >> 3)) * 16 + 5 + ((i >> 2) % 2)) * 16 + 8 + (i % 4)], 6),
    );
    expect([...(await client.image(child.id)).values]).toEqual(expected);
  });

  test("of a binned job has the same place in the scan's own pixels", async () => {
    const child = await solveBox(await rerun({ input: { bin: 2 } }), "z");
    expect(child.grid).toMatchObject({ ...job.grid, origin: { ...job.grid.origin, y: 12, x: 12 } });
    expect(child.imageShape).toEqual([20, 6, 8]);
    expect((await client.image(child.id, { slice: 3 })).values[9]).toBeCloseTo(voxel(13, 25, 25), 2);
  });
});
