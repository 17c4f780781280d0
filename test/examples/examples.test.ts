import { writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join, resolve } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { run } from "../support/commands.ts";
import { readArray } from "../support/discs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

const key = "examples-0123456789abcdef";
let service: TestService;
let folder: string;

const example = (runner: string[], name: string, ...args: string[]) =>
  run([...runner, resolve("examples", name), service.url, ...args], folder, {
    PROXTOMO_API_KEY: key,
    PYTHONPATH: resolve("python/src"),
  });

beforeAll(async () => {
  service = await startTestService({ env: { PROXTOMO_API_KEYS: `lab:${key}` } });
  folder = await makeTempDir();
});
afterAll(() => Promise.all([service.stop(), removeDir(folder)]));

test("the curl example ends in a picture and a TIFF", async () => {
  expect(await example(["sh"], "reconstruct.sh")).toMatchObject({ code: 0, stderr: "" });
  expect(await readArray(join(folder, "image.png"))).toMatchObject({ format: "png", shape: [256, 256] });
  expect(await readArray(join(folder, "image.tiff"))).toMatchObject({ format: "tiff", shape: [256, 256] });
});

test("the curl example shows why a scan is refused", async () => {
  await writeFile(join(folder, "empty, bad.npy"), "");
  const { code, stderr } = await example(["sh"], "reconstruct.sh", "empty, bad.npy");
  expect(code).toBe(1);
  expect(stderr).toMatch(/"detail":".*empty/);
});

test("the TypeScript example shows TV-PPS ahead of FBP", async () => {
  const tsx = createRequire(import.meta.url).resolve("tsx/cli");
  const { code, stdout } = await example([process.execPath, tsx], "reconstruct.ts");
  const rmse = (method: string) =>
    Number(new RegExp(`^${method}: 256 × 256, .* RMSE (.*)`, "m").exec(stdout)?.[1]);
  expect(code).toBe(0);
  expect(rmse("tv-pps")).toBeLessThan(rmse("fbp") / 2);
});

test("the Python example recovers its disc", async () => {
  const hasNumpy = (await run(["python3", "-c", "import numpy"], folder)).code === 0;
  const result = await example([hasNumpy ? "python3" : "/usr/bin/python3"], "reconstruct.py");
  expect(result).toMatchObject({ code: 0, stderr: "" });
  const { shape, values } = await readArray(join(folder, "image.npy"));
  expect(shape).toEqual([128, 128]);
  expect(values[54 * 128 + 84]).toBeCloseTo(0.02, 3);
});

test("the example with a prior of its own shows what that gains", async () => {
  const tsx = createRequire(import.meta.url).resolve("tsx/cli");
  const { stdout } = await example([process.execPath, tsx], "own-prior.ts");
  const [none, sparse] = [...stdout.matchAll(/error (.*)/g)].map(([, error]) => Number(error));
  expect(sparse).toBeLessThan(0.8 * none);
});
