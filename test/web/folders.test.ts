import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { launchBrowser } from "../support/browser.ts";
import { drop, enter, image, press, sees, shownJob, visit } from "../support/dashboard.ts";
import { discScan, discValue } from "../support/discs.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let browser: Browser;
let service: TestService;
let client: Client;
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
  client = new Client({ baseUrl: service.url });
});
afterAll(() => Promise.all([browser.close(), service.stop(), removeDir(top)]));

const roleOf = (page: Page, title: string) => page.getByLabel(`Take ${title} as`);

/** Presses the button, and gives the disc's attenuation in the job's first slice. */
async function reconstructed(page: Page) {
  await page.getByAltText("The sinogram").waitFor();
  await page.getByRole("button", { name: "Reconstruct", exact: true }).click();
  await image(page).waitFor();
  const { values } = await client.image((await client.wait(shownJob(page))).id);
  return discValue(values, 48);
}

test("a dropped folder shows what was taken as what, and gives its image", async () => {
  const { page, errors } = await visit(browser, service.url);
  await drop(page, join(top, "tooth"));
  expect(await roleOf(page, "proj_0.tif … proj_23.tif").inputValue()).toBe("projections");
  expect(await roleOf(page, "flats/flat_1.tif … flats/flat_2.tif").inputValue()).toBe("flats");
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

test("a path on the service can be mended, and is read in place", async () => {
  const { page } = await visit(browser, service.url);
  await page.getByLabel("Or a path on the service").fill("s3://lab/tooth/");
  const [asked] = await Promise.all([page.waitForRequest(/inspect$/), page.keyboard.press("Enter")]);
  expect(asked.postDataJSON().sources).toEqual({ sinogram: "s3://lab/tooth/" });
  await sees(page, "The scan’s path leads outside");
  await page.reload();
  const path = page.getByLabel("Path on the service", { exact: true });
  expect(await path.inputValue()).toBe("s3://lab/tooth/");
  await path.fill(join(top, "tooth"));
  await press(page, "Open");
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
  expect(await roleOf(page, "second_0.tif … second_23.tif").inputValue()).toBe("unused");
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  const kept = await readFile(join(service.dataDir, "jobs", shownJob(page), "sinogram"), "latin1");
  expect(kept).toMatch(/mixed\/ct.xtekct.*mixed\/proj.ang/s);
  expect(kept).not.toMatch(/salaries|budget|second_/);
  expect(errors).toEqual([]);
});

test("a series in a folder is given another role, and back", async () => {
  const { page } = await visit(browser, service.url);
  await drop(page, join(top, "tooth"));
  const inspected = () => page.waitForResponse(/inspect$/);
  await roleOf(page, "dark.tif").waitFor();
  await Promise.all([inspected(), roleOf(page, "dark.tif").selectOption("Not used")]);
  expect(await page.getByLabel("Dark series").inputValue()).toBe("none");
  await page.locator(".card [aria-busy=false]").waitFor();
  await roleOf(page, "dark.tif").selectOption("Darks");
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  expect((await client.job(shownJob(page))).params).toEqual({ input: { darkSeries: "dark.tif" } });
});

test("a part of a word gives no file a role, and each role can be changed", async () => {
  const { shape, values } = discScan();
  const names = ["shell.h5", "dark_chocolate.h5", "triangles.npy"];
  // The service tells formats by their content.
  for (const name of names) await writeFile(join(top, name), encodeNpy(shape, values));
  const { page } = await visit(browser, service.url);
  await drop(page, ...names.map((name) => join(top, name)));
  await sees(page, "3 scans");
  await roleOf(page, "triangles.npy").selectOption("Not used");
  await sees(page, "2 scans");
  await roleOf(page, "dark_chocolate.h5").selectOption("Angles");
  await page.getByRole("alert").waitFor();
  await roleOf(page, "dark_chocolate.h5").selectOption("Not used");
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  expect((await client.job(shownJob(page))).files).toEqual({
    sinogram: { name: "shell.h5", bytes: expect.any(Number) },
  });
});

test("loose frames show their roles, and give their name to the job", async () => {
  const { projections, flats, dark, angles } = await writeFrames(join(top, "loose"), { series: "molar_" });
  const { page, errors } = await visit(browser, service.url);
  await drop(page, ...projections, ...flats, dark, angles);
  const titles = ["molar_0.tif … molar_23.tif", "flat_1.tif … flat_2.tif", "dark.tif", "angles.txt"];
  expect(await Promise.all(titles.map((title) => roleOf(page, title).inputValue()))).toEqual([
    "sinogram",
    "flat",
    "dark",
    "angles",
  ]);
  expect(await reconstructed(page)).toBeCloseTo(0.01, 3);
  expect([await page.locator("h1").textContent(), errors]).toEqual(["molar", []]);
});
