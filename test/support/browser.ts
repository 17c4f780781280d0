import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { type Browser, type BrowserContextOptions, chromium } from "playwright-core";

/** The shell opens a page in a third of the time, since it draws no window around it. */
const browsers = ["chromium-headless-shell", "chromium", "chromium-browser", "google-chrome"];

function findBrowser() {
  const folders = (process.env.PATH ?? "").split(delimiter);
  const onPath = browsers.flatMap((name) => folders.map((folder) => join(folder, name)));
  const path = process.env.PROXTOMO_TEST_BROWSER ?? onPath.find((candidate) => existsSync(candidate));
  if (!path) throw new Error("The tests need Chromium: put it on PATH or name it in PROXTOMO_TEST_BROWSER.");
  return path;
}

export function launchBrowser() {
  return chromium.launch({
    executablePath: findBrowser(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--disable-background-networking",
      "--disable-component-update",
    ],
  });
}

/** A page with its own storage, and the errors that it logs and the addresses that it asks for. */
export async function openPage(browser: Browser, options: BrowserContextOptions = {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 800 }, ...options });
  page.setDefaultTimeout(60_000);
  const errors: string[] = [];
  const requests: string[] = [];
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
  return { page, errors, requests };
}
