import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { run } from "../support/commands.ts";
import { readArray } from "../support/discs.ts";
import { makeTempDir, removeDir, startProcess } from "../support/processes.ts";
import { startTestService } from "../support/service.ts";

test("the README's curl commands end in a picture", async () => {
  const [service, folder] = await Promise.all([startTestService(), makeTempDir()]);
  onTestFinished(() => Promise.all([service.stop(), removeDir(folder)]));
  const [commands] = readFileSync("README.md", "utf8").match(/^curl[^`]+/m);
  expect(await run(["sh", "-ec", commands.replaceAll("localhost:3000", service.url)], folder)).toMatchObject({
    code: 0,
  });
  expect(await readArray(join(folder, "phantom.png"))).toMatchObject({ format: "png", shape: [256, 256] });
});

test("they fail when the job does, and print why", async () => {
  const [service, folder] = await Promise.all([startTestService(), makeTempDir()]);
  onTestFinished(() => Promise.all([service.stop(), removeDir(folder)]));
  const [commands] = readFileSync("README.md", "utf8").match(/^curl[^`]+/m);
  const params = JSON.stringify({ algorithm: { bounds: { max: 1e-4 } }, job: { strict: true } });
  const failing = commands
    .replaceAll("localhost:3000", service.url)
    .replace("-F ", `-F 'params=${params}' -F `);
  expect(await run(["sh", "-c", failing], folder)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("The image is in doubt"),
  });
  expect(existsSync(join(folder, "phantom.png"))).toBe(false);
});

test("npm start tells a person its address", async () => {
  const dataDir = await makeTempDir();
  const npm = startProcess(["npm", "start"], {
    PORT: "0",
    PROXTOMO_THREADS: "1",
    PROXTOMO_DATA_DIR: dataDir,
    HOME: process.env.HOME,
  });
  onTestFinished(() => npm.stop().then(() => removeDir(dataDir)));
  const [, url] = /Open (\S+) in a browser/.exec(await npm.line("proxtomo is ready"));
  expect((await fetch(url)).headers.get("content-type")).toContain("text/html");
});
