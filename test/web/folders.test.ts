import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { assignFiles } from "../../web/src/scan/assign-files.ts";
import { looksLikeSeveral } from "../../web/src/scan/several.ts";
import { launchBrowser } from "../support/browser.ts";
import { drop, enter, image, sees, shownJob, visit } from "../support/dashboard.ts";
import { discValue } from "../support/discs.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let browser: Browser;
let service: TestService;
let top: string;

beforeAll(async () => {
  top = await makeTempDir();
  await writeFrames(join(top, "tooth"));
  await writeFrames(join(top, "pair"), { series: "light_" });
  await writeFrames(join(top, "pair"), { series: "dense_", density: 2 });
  [browser, service] = await Promise.all([
    launchBrowser(),
    startTestService({ env: { PROXTOMO_SOURCE_ROOTS: top } }),
  ]);
});
afterAll(() => Promise.all([browser.close(), service.stop(), removeDir(top)]));

/** Presses the button, and gives the disc's attenuation in the job's first slice. */
async function reconstructed(page: Page) {
  await page.getByAltText("The sinogram").waitFor();
  await page.getByRole("button", { name: "Reconstruct", exact: true }).click();
  await image(page).waitFor();
  const client = new Client({ baseUrl: service.url });
  const { values } = await client.image((await client.wait(shownJob(page))).id);
  return discValue(values, 48);
}

test("a dropped folder shows what was taken as what, and gives its image", async () => {
  const { page, errors } = await visit(browser, service.url);
  await drop(page, join(top, "tooth"));
  await page.getByRole("row", { name: "Projections proj_0.tif … proj_23.tif 24" }).waitFor();
  await page.getByRole("row", { name: /^Flats flats\/flat_1.tif/ }).waitFor();
  expect(await page.locator("h1").textContent()).toBe("tooth");
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  expect(errors).toEqual([]);
});

test("a picked folder of two series asks which is meant", async () => {
  const { page } = await visit(browser, service.url);
  await page.getByLabel("Scan folder").setInputFiles(join(top, "pair"));
  await page
    .getByRole("alert")
    .getByText(/several series/)
    .waitFor();
  await page.getByLabel("Take as the scan").fill("dense_");
  await page.keyboard.press("Enter");
  expect(await reconstructed(page)).toBeCloseTo(0.02, 2);
});

test("a path on the service is read in place", async () => {
  const { page } = await visit(browser, service.url);
  await page.getByLabel("Or a path on the service").fill(join(top, "tooth"));
  await page.keyboard.press("Enter");
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  await page.getByRole("button", { name: "Copy as curl" }).click();
  expect(await page.getByLabel("Command").inputValue()).toContain(`{"sources":{"sinogram":"${top}/tooth"}`);
});

test("a lone number of views is refused, with the way to write a step", async () => {
  const { page } = await visit(browser, service.url);
  await drop(page, join(top, "tooth"));
  await page.getByAltText("The sinogram").waitFor();
  await page.getByText("Advanced parameters").click();
  await enter(page, "Views", "8");
  await sees(page, /only 1 of the file's 24 views.*Write ::8 /);
});

test("private files in a dropped folder stay in the browser, and a scanner's file is read there", async () => {
  const folder = join(top, "mixed");
  await writeFrames(folder);
  await writeFrames(folder, { series: "second_", density: 2 });
  await writeFile(join(folder, "ct.xtekct"), "[XTekCT]\nName=proj\nProjections=24");
  await writeFile(
    join(folder, "proj.ang"),
    `Angles\n${Array.from({ length: 24 }, (_, n) => `${n + 1} ${7.5 * n}`).join("\n")}`,
  );
  await writeFile(join(folder, "budget.csv"), "salaries,1000000");
  const { page, errors } = await visit(browser, service.url);
  await drop(page, folder);
  await page.getByRole("row", { name: /^Unused second_0.tif/ }).waitFor();
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  const kept = await readFile(join(service.dataDir, "jobs", shownJob(page), "sinogram"), "latin1");
  expect(kept).toMatch(/mixed\/ct.xtekct.*mixed\/proj.ang/s);
  expect(kept).not.toMatch(/salaries|budget|second_/);
  expect(errors).toEqual([]);
});

test("a table or a document that is dropped beside a scan is no scan or part of its own", () => {
  const entries = ["scan.h5", "budget.csv", "references.docx"].map((path) => ({
    path,
    file: new File([], path),
  }));
  expect(looksLikeSeveral(entries)).toBe(false);
  expect(Object.keys(assignFiles(entries))).toEqual(["sinogram"]);
});
