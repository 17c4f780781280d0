// How soon the dashboard shows a plane of a stored volume, and how it keeps up with a key that is held down.
// It needs Chromium, and 5 GB of disk. The volume has just been written, so it is in the file cache if it fits.
import { setTimeout as sleep } from "node:timers/promises";
import type { Browser } from "playwright-core";
import { Client } from "../src/client/index.ts";
import { launchBrowser, openPage } from "../test/support/browser.ts";
import { discScan } from "../test/support/discs.ts";
import { withSite } from "../test/support/site.ts";
import { quick, type Row, table } from "./report.ts";

const sizes = quick ? [96] : [512, 1024];
const presses = quick ? 40 : 200;
/** A keyboard's usual rate of repetition. */
const pressesPerSecond = 30;
const views = { Slices: "z", "Side view XZ": "y", "Side view YZ": "x" };

/** Runs in the page. It presses there too, so that the rate does not depend on the browser's remote control. */
const holdKey = `(async () => {
  const canvas = document.querySelector(".pane canvas");
  const first = Number(canvas.dataset.index);
  const [shown, sharp] = [new Set(), new Set()];
  new MutationObserver(() => {
    shown.add(canvas.dataset.index);
    if (!("coarse" in canvas.dataset)) sharp.add(canvas.dataset.index);
  }).observe(canvas, { attributeFilter: ["data-index"] });
  const until = (time) => new Promise((resolve) => setTimeout(resolve, time - performance.now()));
  const start = performance.now();
  let behind = 0;
  for (let press = 0; press < ${presses}; press++) {
    await until(start + (1000 * press) / ${pressesPerSecond});
    behind = Math.max(behind, first + press - Number(canvas.dataset.index));
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key: ".", bubbles: true }));
  }
  while (Number(canvas.dataset.index) !== first + ${presses}) await until(0);
  for (const planes of [shown, sharp]) planes.delete(String(first));
  const lagMs = performance.now() - start - (1000 * (${presses} - 1)) / ${pressesPerSecond};
  return { shown: shown.size, sharp: sharp.size, behind, lagMs };
})()`;

/** Runs in the page: does something, and times the first picture of a plane and the sharp one from then on. */
const timePictures = (index: number, action = ""): string => `(async () => {
  const start = ${action ? "performance.now()" : 0};
  ${action};
  const until = async (selector) => {
    while (!document.querySelector(selector)) await new Promise(requestAnimationFrame);
    return performance.now() - start;
  };
  const plane = '.pane canvas[data-index="${index}"]';
  return [await until(plane), await until(plane + ":not([data-coarse])")];
})()`;

const leapTo = (index: number): string =>
  `Object.assign(document.querySelector(".slider [type=range]"), { value: ${index} }).dispatchEvent(new Event("input"))`;

async function measure(browser: Browser, address: string, size: number): Promise<void> {
  const [waits, held]: Row[][] = [[], []];
  for (const [name, axis] of Object.entries(views)) {
    const { page } = await openPage(browser);
    await page.goto(`${address}?view=${axis}`, { waitUntil: "commit" });
    const opened = await page.evaluate<number[]>(timePictures(size / 2));
    const leapt = await page.evaluate<number[]>(timePictures(size / 4, leapTo(size / 4)));
    waits.push({
      View: name,
      "Page opened: first picture, ms": opened[0],
      "Page opened: sharp, ms": opened[1],
      "Slider moved: first picture, ms": leapt[0],
      "Slider moved: sharp, ms": leapt[1],
    });
    await sleep(500);
    const { shown, sharp, behind, lagMs } = await page.evaluate<Record<string, number>>(holdKey);
    held.push({
      View: name,
      "Planes shown, %": (100 * shown) / presses,
      "Shown sharp, %": (100 * sharp) / presses,
      "Most planes behind": behind,
      "From the last press to its plane, ms": lagMs,
    });
    await page.close();
  }
  table(`The wait for a plane of a ${size}³ volume`, waits);
  table(`A key held for ${presses} planes of a ${size}³ volume, at ${pressesPerSecond} a second`, held);
}

for (const size of sizes) {
  await withSite("embedded", async ({ start }) => {
    const { url } = await start("serve");
    const client = new Client({ baseUrl: url });
    const params = { input: { kind: "line-integrals" }, algorithm: { method: "fbp" } } as const;
    const { id } = await client.wait(
      (await client.submit(discScan({ slices: size, detectors: size }), params)).id,
    );
    const browser = await launchBrowser();
    await measure(browser, `${url}/#/jobs/${id}`, size).finally(() => browser.close());
  });
}
