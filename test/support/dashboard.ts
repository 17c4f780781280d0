import type { Browser, BrowserContextOptions, Page } from "playwright-core";
import { onTestFinished } from "vitest";
import { openPage } from "./browser.ts";

/** A page at this address, which is closed when the test ends. */
export async function visit(browser: Browser, url: string, options: BrowserContextOptions = {}) {
  const opened = await openPage(browser, options);
  onTestFinished(() => opened.page.close());
  await opened.page.goto(url);
  return opened;
}

export const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();

export const sees = (page: Page, text: string | RegExp) =>
  page.getByText(text).filter({ visible: true }).first().waitFor();

/** The last id in the address. */
export const shownJob = (page: Page) => page.url().split("?")[0].split("/").at(-1) as string;

export const image = (page: Page, name?: string) => page.getByRole("application", { name }).first();

export async function enter(page: Page, label: string, text: string) {
  const box = page.getByLabel(label, { exact: true });
  await box.fill(text);
  await box.blur();
}

/** Drops files and folders on the page, as from a file manager. */
export async function drop(page: Page, ...files: string[]) {
  await page.locator("main h1").waitFor();
  const session = await page.context().newCDPSession(page);
  const data = { items: [], files, dragOperationsMask: 1 };
  // The header stays in place. A drop on something that is replaced in that instant would reach no listener.
  for (const type of ["dragEnter", "dragOver", "drop"] as const)
    await session.send("Input.dispatchDragEvent", { type, x: 700, y: 20, data });
}

/** Takes one of the offers under "Download". */
export async function download(page: Page, name: string) {
  await press(page, "Download");
  const [file] = await Promise.all([page.waitForEvent("download"), press(page, name)]);
  await press(page, "Close");
  return { path: await file.path(), name: file.suggestedFilename() };
}

/** The mean of the first canvas's red channel, which tells whether and how brightly it is painted. */
export function brightness(page: Page) {
  return page
    .locator(".stage canvas")
    .first()
    .evaluate((canvas: HTMLCanvasElement) => {
      const pixels = canvas.getContext("2d")?.getImageData(0, 0, canvas.width, canvas.height).data ?? [];
      let sum = 0;
      for (let i = 0; i < pixels.length; i += 4) sum += pixels[i];
      return (4 * sum) / pixels.length;
    });
}

/** The values under the cursor in each pane, once they are read at this place. */
export async function readings(page: Page, place: string) {
  await sees(page, place);
  const texts = await page.locator(".pane output").allTextContents();
  return texts.map((text) => Math.fround(Number.parseFloat(text)));
}
