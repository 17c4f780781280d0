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

/** The text of all that each thread of a command has loaded, by V8's list of its scripts. */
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
      return [...files, ...(await Promise.all(files.map((path) => readFile(path, "utf8"))))].join("\n");
    }),
  );
}

const needs = (loaded: string, name: string) => loaded.includes(`node_modules/${name}/`);

test("a small NPY scan needs no thread, and no library of another format or of the service", async () => {
  const threads = await loadedBy("reconstruct stack.npy -o image.npy --threads 1");
  expect(threads).toHaveLength(1);
  expect(["commander", "h5wasm", "sharp", "fastify"].filter((name) => needs(threads[0], name))).toEqual([
    "commander",
  ]);
});

test("a long job's threads load no schemas, and write the file that the main thread would", async () => {
  // The tolerance ends it early, but it might have been long.
  const job = 'reconstruct stack.npy --preset paper --params {"algorithm":{"tolerance":0.05}} --threads 2';
  const threads = await loadedBy(`${job} --max-iterations 100000 -o long.npy`);
  expect(threads.length).toBeGreaterThan(1);
  expect(threads.filter((loaded) => needs(loaded, "typebox"))).toHaveLength(1);

  expect(await loadedBy(`${job} --max-iterations 100 -o brief.npy`)).toHaveLength(1);
  expect(await readFile(join(folder, "long.npy"))).toEqual(await readFile(join(folder, "brief.npy")));
});
