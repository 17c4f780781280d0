// How the dashboard keeps up with a key that is held down, on a stored volume. It needs Chromium.
import { setTimeout as sleep } from "node:timers/promises";
import { Client } from "../src/client/index.ts";
import { launchBrowser, openPage } from "../test/support/browser.ts";
import { discScan } from "../test/support/discs.ts";
import { withSite } from "../test/support/site.ts";
import { quick, type Row, table } from "./report.ts";

const size = quick ? 96 : 512;
const presses = quick ? 40 : 200;
/** A keyboard's usual rate of repetition. */
const pressesPerSecond = 30;
const views = { Slices: "z", "Side view XZ": "y", "Side view YZ": "x" };

/** Runs in the page. It presses there too, so that the rate does not depend on the browser's remote control. */
const holdKey = `(async () => {
  const canvas = document.querySelector(".pane canvas");
  const first = Number(canvas.dataset.index);
  const shown = new Set();
  new MutationObserver(() => shown.add(canvas.dataset.index)).observe(canvas, { attributeFilter: ["data-index"] });
  const until = (time) => new Promise((resolve) => setTimeout(resolve, time - performance.now()));
  const start = performance.now();
  let behind = 0;
  for (let press = 0; press < ${presses}; press++) {
    await until(start + (1000 * press) / ${pressesPerSecond});
    behind = Math.max(behind, first + press - Number(canvas.dataset.index));
    canvas.dispatchEvent(new KeyboardEvent("keydown", { key: ".", bubbles: true }));
  }
  while (Number(canvas.dataset.index) !== first + ${presses}) await until(0);
  shown.delete(String(first));
  const lagMs = performance.now() - start - (1000 * (${presses} - 1)) / ${pressesPerSecond};
  return { shown: shown.size, behind, lagMs };
})()`;

await withSite("embedded", async ({ start }) => {
  const { url } = await start("serve");
  const client = new Client({ baseUrl: url });
  const params = { input: { kind: "line-integrals" }, algorithm: { method: "fbp" } } as const;
  const { id } = await client.wait(
    (await client.submit(discScan({ slices: size, detectors: size }), params)).id,
  );

  const browser = await launchBrowser();
  const rows: Row[] = [];
  try {
    for (const [name, axis] of Object.entries(views)) {
      const { page } = await openPage(browser);
      await page.goto(`${url}/#/jobs/${id}?view=${axis}`);
      await page.locator(".pane canvas[data-index]").waitFor();
      await sleep(500);
      const { shown, behind, lagMs } = await page.evaluate<Record<string, number>>(holdKey);
      rows.push({
        View: name,
        "Planes shown, %": (100 * shown) / presses,
        "Most planes behind": behind,
        "From the last press to its plane, ms": lagMs,
      });
      await page.close();
    }
  } finally {
    await browser.close();
  }
  table(`A key held for ${presses} planes of a ${size}³ volume, at ${pressesPerSecond} a second`, rows);
});
