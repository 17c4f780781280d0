// Takes the manual's two pictures of the dashboard, by using it on real scans: `npm run pictures:dashboard`.
// It needs a build and Chromium. PROXTOMO_TEST_DATA names the folder that holds the scans under real/.
import { join } from "node:path";
import type { Page } from "playwright-core";
import { launchBrowser, openPage } from "../test/support/browser.ts";
import { withSite } from "../test/support/site.ts";
import { root } from "./stamp.js";

const samples = process.env.PROXTOMO_TEST_DATA;
if (!samples) throw new Error("Set PROXTOMO_TEST_DATA to the folder of sample scans.");

const press = (page: Page, name: string): Promise<void> =>
  page.getByRole("button", { name, exact: true }).click();

async function enter(page: Page, boxes: Record<string, string>): Promise<void> {
  for (const [label, text] of Object.entries(boxes)) {
    await page.getByLabel(label, { exact: true }).fill(text);
    await page.keyboard.press("Tab");
  }
}

async function save(page: Page, name: string): Promise<void> {
  await page.waitForFunction(() => !document.querySelector("[aria-busy=true], canvas[data-coarse]"));
  await page.getByText("Unexplained data").waitFor();
  await page.evaluate(() => {
    (document.activeElement as HTMLElement).blur();
    scrollTo(0, 0);
  });
  await page.mouse.move(0, 0);
  // The list of jobs is renewed every few seconds.
  await page.waitForTimeout(3000);
  await page.screenshot({ path: join(root, "docs", "images", `${name}.png`) });
}

async function drawSweep(page: Page, scan: string): Promise<void> {
  await page.getByLabel("Scan file").setInputFiles(scan);
  await press(page, "Try a slice");
  await press(page, "Sweep the centre");
  await press(page, "Wider");
  await page.getByRole("application").first().press("+");
  await save(page, "sweep");
}

async function drawVolume(page: Page, scan: string): Promise<void> {
  await page.locator("input[webkitdirectory]").first().setInputFiles(scan);
  await page.getByText("Beam and pixel size").click();
  await page.getByLabel("Beam", { exact: true }).selectOption("Cone");
  await page.getByLabel("Unit of length").selectOption("mm");
  await enter(page, {
    "Source to axis": "308.7",
    "Source to detector": "457.7",
    "Detector spacing": "0.7405",
  });
  await press(page, "Reconstruct");
  await page.locator("main").getByText("Succeeded").first().waitFor();
  await enter(page, { "Slice, exact": "100", "Row, exact": "72", "Column, exact": "96" });
  await enter(page, { "Window low, exact": "0", "Window high, exact": "0.028" });
  await page.getByRole("application").first().press("r");
  await save(page, "dashboard");
}

await withSite("embedded", async ({ start }) => {
  const { url } = await start("serve", { PROXTOMO_THREADS: undefined });
  const browser = await launchBrowser();
  try {
    const { page } = await openPage(browser, { viewport: { width: 1366, height: 820 } });
    page.setDefaultTimeout(300_000);
    await page.goto(url);
    await drawVolume(page, join(samples, "real", "cylinder-cone"));
    await page.goto(url);
    await drawSweep(page, join(samples, "real", "tooth.h5"));
  } finally {
    await browser.close();
  }
});
