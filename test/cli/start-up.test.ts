import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, beforeAll, expect, test } from "vitest";
import { encodeNpy } from "../../src/formats/index.ts";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { run } from "../support/commands.ts";
import { discScan } from "../support/discs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";

let folder: string;
let runs = 0;

beforeAll(async () => {
  folder = await makeTempDir();
  const { shape, values } = discScan({ slices: 2 });
  await writeFile(join(folder, "stack.npy"), encodeNpy(shape, values));
});
afterAll(() => removeDir(folder));

/** A file's package, or those that the bundler has copied into it. */
async function packagesOf(path: string) {
  const installed = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path);
  if (installed) return [installed[1]];
  return [...(await readFile(path, "utf8")).matchAll(/^\/\/.*node_modules\/([^/]+)/gm)].map(
    ([, name]) => name,
  );
}

/** What each thread of a command has loaded, from V8's list of its scripts. */
async function loadedBy(line: string) {
  const lists = join(folder, `lists-${runs++}`);
  const command = [process.execPath, builtPath("src/cli/main.js"), ...line.split(" ")];
  expect(await run(command, folder, { NODE_V8_COVERAGE: lists })).toMatchObject({ code: 0 });
  const names = await readdir(lists);
  return Promise.all(
    names.map(async (name) => {
      const { result } = JSON.parse(await readFile(join(lists, name), "utf8"));
      const urls: string[] = result.map(({ url }) => url);
      const files = urls.filter((url) => url.startsWith("file:")).map((url) => fileURLToPath(url));
      const packages = [...new Set((await Promise.all(files.map(packagesOf))).flat())].sort();
      return { files: files.length, packages };
    }),
  );
}

test.each(["--version", "--help"])("%s loads the parser of flags and little else", async (flag) => {
  const threads = await loadedBy(flag);
  expect(threads.map(({ packages }) => packages)).toEqual([["commander"]]);
  expect(threads[0].files).toBeLessThan(10);
});

test("a small NPY scan needs no thread, and no library of another format or of the service", async () => {
  const threads = await loadedBy("reconstruct stack.npy -o image.npy --threads 1");
  expect(threads).toHaveLength(1);
  expect(threads[0].packages).toEqual(["commander", "typebox"]);
  expect(threads[0].files).toBeLessThan(20);
});

test("a long job's threads load no schemas, and write the file that the main thread would", async () => {
  // The tolerance ends it early, but it might have been long.
  const job = 'reconstruct stack.npy --preset paper --params {"algorithm":{"tolerance":0.05}} --threads 2';
  const threads = await loadedBy(`${job} --max-iterations 100000 -o long.npy`);
  const packages = threads.map((thread) => thread.packages);
  expect(packages.length).toBeGreaterThan(1);
  expect(packages.filter((names) => names.includes("typebox"))).toHaveLength(1);
  expect(packages.flat()).not.toContain("pino");

  expect(await loadedBy(`${job} --max-iterations 100 -o brief.npy`)).toHaveLength(1);
  expect(await readFile(join(folder, "long.npy"))).toEqual(await readFile(join(folder, "brief.npy")));
});
