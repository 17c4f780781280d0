import { existsSync, readFileSync } from "node:fs";
import { mkdir, readdir, readFile, symlink, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { reconstruct } from "../../src/index.ts";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { run } from "../support/commands.ts";
import { describeWithSamples, sample } from "../support/data.ts";
import { discValue, endless, readArray } from "../support/discs.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { eventually, makeTempDir, removeDir, spawnProxtomo } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

const params = { algorithm: { method: "fbp" } } as const;
let top: string;
let service: TestService;
let frames: Awaited<ReturnType<typeof writeFrames>>;
let expected: Float32Array;

const at = (name: string) => join(top, name);
/** The shell expands the globs. */
const proxtomo = (line: string) =>
  run(["sh", "-c", `"$0" "$1" ${line}`, process.execPath, builtPath("src/cli/main.js")], top);

beforeAll(async () => {
  top = await makeTempDir();
  frames = await writeFrames(at("scan"));
  service = await startTestService({
    env: { PROXTOMO_SOURCE_ROOTS: `${top},${resolve(sample("folders"))}` },
  });
  expected = (await reconstruct(at("scan"), params)).image;
});
afterAll(() => Promise.all([service.stop(), removeDir(top)]));

test("reconstruct() takes a folder, or lists of paths", async () => {
  expect(discValue(expected, 48, 2)).toBeCloseTo(0.03, 2);
  const parts = { sinogram: frames.projections, flat: frames.flats, dark: frames.dark };
  expect((await reconstruct(parts, params)).image).toEqual(expected);
});

describe("the client", () => {
  const fileAt = async (path: string) => ({ path, file: new Blob([await readFile(path)]) });

  test.each([
    ["a folder", () => at("scan")],
    ["lists of paths", () => ({ sinogram: frames.projections, flat: frames.flats, dark: frames.dark })],
    ["files with paths", () => Promise.all(Object.values(frames).flat().map(fileAt))],
    ["a path in place", () => ({ sources: { sinogram: "scan" } })],
  ])("sends %s, and the same again under one key", async (idempotencyKey, scan) => {
    const client = new Client({ baseUrl: service.url });
    const { id } = await client.wait((await client.submit(await scan(), params, { idempotencyKey })).id);
    expect((await client.image(id)).values).toEqual(expected);
    expect((await client.submit(await scan(), params, { idempotencyKey })).id).toBe(id);
    expect((await client.inspect(await scan(), params)).shape).toEqual([24, 3, 48]);
  });

  test("refuses an empty list, and two files of one name", async () => {
    const client = new Client({ baseUrl: service.url });
    await expect(client.submit([])).rejects.toThrow(/no files/);
    await expect(client.submit([new File([], "a"), new File([], "a")])).rejects.toThrow(/Two files/);
  });
});

describe("the command", () => {
  test.each([
    "scan",
    "scan/proj_*.tif --flat scan/flats/*.tif --dark scan/dark.tif",
    "scan --server URL",
    "scan/proj_*.tif --flat scan/flats --dark scan/dark.tif --server URL",
    "scan --in-place --server URL",
  ])("reconstructs %s", async (line) => {
    const result = await proxtomo(`reconstruct ${line.replace("URL", service.url)} --method fbp -o out.npy`);
    expect(result).toMatchObject({ code: 0 });
    expect((await readArray(at("out.npy"))).values).toEqual(expected);
  });

  test("leaves a private file at home, and lists a series that it passed over", async () => {
    await writeFrames(at("mixed"));
    await writeFile(at("mixed/budget.csv"), "salaries,1000000");
    await writeFile(at("mixed/photo.jpg"), "salaries");
    const { stdout } = await proxtomo(
      `reconstruct mixed --method fbp -o out.npy --json --server ${service.url}`,
    );
    expect((await readArray(at("out.npy"))).values).toEqual(expected);
    expect(
      await readFile(join(service.dataDir, "jobs", JSON.parse(stdout).id, "sinogram"), "latin1"),
    ).not.toMatch(/salaries|budget/);
    const files = async (more = "") =>
      JSON.parse((await proxtomo(`inspect mixed --json ${more}`)).stdout).files;
    expect(await files(`--server ${service.url}`)).toEqual(await files());
  });

  test("inspects for people, and as the service does", async () => {
    const { stdout } = await proxtomo("inspect scan");
    expect(stdout).toMatch(/^Scan +24 views × 3 rows × 48 detectors$/m);
    expect(stdout).toMatch(/^Flats +2 files, flats\/flat_1.tif … flats\/flat_2.tif/m);
    const json = async (more = "") => JSON.parse((await proxtomo(`inspect scan --json ${more}`)).stdout);
    expect(await json(`--server ${service.url}`)).toEqual(await json());
  });

  test("still takes one flat before the scan, and a link to a scan elsewhere", async () => {
    await writeFile(at("counts.csv"), "9,5,9\n9,5,9\n9,5,9\n9,5,9\n");
    await writeFile(at("white.csv"), "9,9,9\n");
    await mkdir(at("links"));
    await symlink("../counts.csv", at("links/latest"));
    const { stdout } = await proxtomo("inspect --flat white.csv links/latest --json");
    expect(JSON.parse(stdout)).toMatchObject({ shape: [4, 3], resolved: { input: { kind: "counts" } } });
  });

  test.each([
    ["--flat scan/flats/*.tif scan/proj_*.tif -o x.npy", 2, /before --flat/],
    ["scan --in-place -o x.npy", 2, /Add --server/],
    ["../elsewhere --in-place --server URL -o x.npy", 3, /outside/],
    ["scan -o scan/proj_3.tif", 2, /one of the scan's files/],
    ["scan -o scan/flats/flat_1.tif --server URL", 2, /one of the scan's files/],
  ])("refuses %s", async (line, code, reason) => {
    const result = await proxtomo(`reconstruct ${line.replace("URL", service.url)}`);
    expect(result).toMatchObject({ code, stderr: expect.stringMatching(reason) });
  });

  test("replaces an earlier output in the scan's folder", async () => {
    await writeFrames(at("again"));
    await writeFile(at("again/slice.png"), "an earlier image");
    expect(await proxtomo("reconstruct again --method fbp -o again/slice.png")).toMatchObject({ code: 0 });
  });

  test.each(["SIGINT", "SIGKILL"] as const)("leaves no work folder after %s", async (signal) => {
    const TMPDIR = at(signal);
    await mkdir(TMPDIR);
    const args = ["reconstruct", at("scan"), "-o", at("never.npy"), "--params", JSON.stringify(endless)];
    const child = spawnProxtomo(args, { TMPDIR });
    const held = async () => (await readdir(TMPDIR, { recursive: true })).length;
    await eventually(async () => (await held()) > 1);
    await child.stop(signal);
    await eventually(async () => (await readdir(TMPDIR)).length === 0);
    expect(await readdir(TMPDIR)).toEqual([]);
  });
});

describeWithSamples("scans as scanners leave them", () => {
  const list = sample("folders/cases.json");
  const cases: { path: string; sameAs?: string; names?: string }[] = existsSync(list)
    ? JSON.parse(readFileSync(list, "utf8"))
    : [];
  const norm = (values: Float32Array) => Math.sqrt(values.reduce((sum, value) => sum + value ** 2, 0));

  const expectImageOf = async (tidyName: string, values: Float32Array) => {
    const tidy = (await reconstruct(sample(`folders/${tidyName}`), params)).image;
    expect(norm(values.map((value, i) => value - tidy[i])) / norm(tidy)).toBeLessThan(0.01);
  };

  test.each(cases)("$path holds as a ZIP over HTTP, and in place", async ({ path, sameAs, names }) => {
    const client = new Client({ baseUrl: service.url });
    const sinogram = resolve(sample(`folders/${path}`));
    const zipped = path.endsWith(".zip") ? sinogram : [path.includes("/") ? dirname(sinogram) : sinogram];
    for (const scan of [zipped, { sources: { sinogram } }]) {
      const job = client.submit(scan, params).then(({ id }) => client.wait(id));
      if (sameAs) await expectImageOf(sameAs, (await client.image((await job).id)).values);
      else expect(await job.then(({ warnings }) => JSON.stringify(warnings), String)).toContain(names);
    }
  });

  test.each([
    "plain",
    "linked/scan.nxs --server URL",
    "virtual/scan.nx --server URL",
    "virtual --server URL",
  ])("the command reads %s", async (line) => {
    const path = join(resolve(sample("folders")), line).replace("URL", service.url);
    expect(await proxtomo(`reconstruct ${path} --method fbp -o case.npy`)).toMatchObject({ code: 0 });
    await expectImageOf("tilted.h5", (await readArray(at("case.npy"))).values);
  });
});
