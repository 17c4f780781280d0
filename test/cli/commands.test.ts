import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { Client } from "../../src/client/index.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { run } from "../support/commands.ts";
import { discScan, discValue, endless, readArray } from "../support/discs.ts";
import { openOutput } from "../support/outputs.ts";
import { eventually, freePort, makeTempDir, removeDir, spawnProxtomo } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

const apiKey = "commands-0123456789abcdef";
let folder: string;

const at = (name: string) => join(folder, name);
const proxtomo = (line: string, env = {}) =>
  run([process.execPath, builtPath("src/cli/main.js"), ...line.split(" ")], folder, env);
const drafts = async () => (await readdir(folder)).filter((name) => /\.(part|unfinished)$/.test(name));

async function json(line: string, env = {}) {
  const { code, stdout, stderr } = await proxtomo(`${line} --json`, env);
  return { code, stderr, ...JSON.parse(stdout) };
}

beforeAll(async () => {
  folder = await makeTempDir();
  for (const [name, { shape, values }] of Object.entries({
    disc: discScan(),
    stack: discScan({ slices: 5 }),
  })) {
    await writeFile(at(`${name}.npy`), encodeNpy(shape, values));
  }
  await writeFile(at("noise.bin"), Uint8Array.of(0, 1, 2, 255, 254, 0, 7, 0, 0, 9));
  await mkdir(at("folder.npy"));
});
afterAll(() => removeDir(folder));

describe("simulate", () => {
  test("without arguments writes a file that is a whole job", async () => {
    expect((await proxtomo("simulate")).stdout).toContain("phantom.npz");
    const result = await json(
      "reconstruct phantom.npz --reference phantom.npz -o phantom.PNG --metrics m.json",
    );
    expect(result).toMatchObject({ code: 0, stderr: "", imageShape: [256, 256] });
    expect(result.metrics.slices[0].rmse).toBeLessThan(0.02);
    expect(JSON.parse(await readFile(at("m.json"), "utf8"))).toEqual(result.metrics);
    expect(await readArray(at("phantom.PNG"))).toMatchObject({ format: "png", shape: [256, 256] });
  });

  test.each(["cone", "fan"])("writes a stack of the type %s that needs no parameters", async (type) => {
    const beam = `--geometry ${type} --source-to-origin 4 --source-to-detector 8 --row-spacing 0.2 --center-row 5`;
    const egg = '{"phantom":[{"value":1,"a":0.7,"b":0.5,"c":0.4,"z":0.1}]}';
    const made = await json(`simulate ${beam} --size 32 --rows 14 --params ${egg} -o egg.npz`);
    expect(made.shape).toEqual([60, 14, 34]);
    const result = await json("reconstruct egg.npz --reference egg.npz --method fbp -o egg.npy");
    expect(result.imageShape).toEqual([14, 32, 32]);
    expect(result.resolved.geometry).toMatchObject({ type, rowSpacing: 0.2, centerRow: 5 });
    expect(result.metrics.slices[6].rmse).toBeLessThan(0.1);
  });

  test("writes a sinogram, a reference and parameters that fit together", async () => {
    const fan = "--geometry fan --source-to-origin 4 --source-to-detector 8 --angle-range 0:360";
    const files = "-o fan.tif --save-reference truth.npy --save-params fan.json";
    const made = await json(`simulate ${fan} ${files} --size 48 --views 60 --detectors 70 --photons 1e8`);
    expect(made).toMatchObject({ code: 0, shape: [60, 70] });
    const { metrics, resolved } = await json(
      "reconstruct fan.tif --params fan.json --reference truth.npy -o fan.npy",
    );
    expect(resolved.geometry).toMatchObject({ type: "fan", sourceToOrigin: 4 });
    expect(metrics.slices[0].rmse).toBeLessThan(0.05);
  });
});

describe("reconstruct", () => {
  test("puts a stack's slices in order, whatever the format and the threads", async () => {
    const { stdout } = await proxtomo("reconstruct stack.npy -o two.tiff --threads 2");
    await proxtomo("reconstruct stack.npy -o one.npy --threads 1");
    const [two, one] = [await readArray(at("two.tiff")), await readArray(at("one.npy"))];
    expect(stdout).toMatch(/^Wrote two.tiff: 5 × 48 × 48, tv-pps/);
    expect(one.shape).toEqual([5, 48, 48]);
    for (let slice = 0; slice < 5; slice++) {
      expect(discValue(one.values, 48, slice)).toBeCloseTo(0.01 * (slice + 1), 2);
    }
    // A TIFF's pages are read as (pages, rows, columns) too.
    expect(two.values).toEqual(one.values);
  });

  test("ends on how far to trust the image, in the scan's unit or else in pixels", async () => {
    const line = "reconstruct disc.npy -o trusted.npy --detector-spacing 0.25";
    const told = /held-out views missed by [\d.]+ %, detail down to ([\d.]+) (\w+),/;
    const [, pixels, bare] = (await proxtomo(line)).stdout.match(told) ?? [];
    const [, length, unit] = (await proxtomo(`${line} --unit mm`)).stdout.match(told) ?? [];
    expect([bare, unit]).toEqual(["px", "mm"]);
    expect(Number(pixels)).toBeGreaterThanOrEqual(1);
    expect(Number(length)).toBeCloseTo(0.25 * Number(pixels), 1);
  });

  test("lays flags over --params, and says that a PNG holds one slice", async () => {
    const params = '{"algorithm":{"maxIterations":50,"gamma":0.9},"image":{"size":40}}';
    const flags = "--max-iterations 3 --views ::2 --slices -3: --min none --center 23.5 --label 007";
    const { resolved, stderr, metrics } = await json(
      `reconstruct stack.npy -o s.png --params ${params} ${flags}`,
    );
    expect(resolved).toMatchObject({
      input: { views: { step: 2 }, slices: { start: 2, stop: 5 } },
      geometry: { center: 23.5 },
      image: { size: 40 },
      algorithm: { maxIterations: 3, gamma: 0.9, bounds: { min: null } },
    });
    expect(metrics.slices).toHaveLength(1);
    expect(stderr).toContain("note: A PNG holds one slice: this is slice 1 of the 3");
  });

  test.each([
    ["disc.npy", 2, /--output/],
    ["disc.npy -o kept.npy --metod fbp", 2, /Did you mean --method/],
    ["disc.npy -o kept.npy --views 1:x", 2, /START:STOP:STEP/],
    ["disc.npy -o kept.npy --views 8", 2, /^--views .* only 1 of .* Write ::8 /],
    ["disc.npy -o kept.npy --gamma 2", 2, /^--gamma is 2/],
    ['disc.npy -o kept.npy --params {"algorithm":{"gamma":2}}', 2, /^params.algorithm.gamma is 2/],
    ["disc.npy -o kept.npy --size 1,5", 2, /size/],
    ["disc.npy -o kept.npy --method fbp --beta0 1", 2, /^--beta0 would/],
    ["disc.npy -o kept.npy --server localhost", 2, /Write it like/],
    ["absent.npy -o image.jpg", 2, /must end in one of .tiff, .npy, .png/],
    ["disc.npy -o ./disc.npy", 2, /named twice/],
    ["absent.npy -o kept.npy", 3, /absent.npy: no such file/],
    ["/dev/null -o kept.npy", 3, /not a file/],
    ["noise.bin -o kept.npy", 3, /format/],
    ["disc.npy -o kept.npy --size 1e6", 3, /limit.*Raise --bin, or set a smaller --size/],
    ["disc.npy -o absent/image.npy", 5, /Cannot write absent\/image.npy/],
    ["disc.npy -o folder.npy", 5, /not a file/],
  ])("%s exits with %i, says why and changes nothing", async (line, code, reason) => {
    await writeFile(at("kept.npy"), "as before");
    const result = await json(`reconstruct ${line}`);
    expect(result).toMatchObject({ code, error: { detail: expect.stringMatching(reason) } });
    expect(result.stderr).toBe(`error: ${result.error.detail}\n`);
    expect(await readFile(at("kept.npy"), "utf8")).toBe("as before");
    expect(await drafts()).toEqual([]);
  });

  test("leaves nothing behind when it is interrupted", async () => {
    const args = ["reconstruct", at("disc.npy"), "-o", at("never.npy"), "--params", JSON.stringify(endless)];
    const child = spawnProxtomo(args, {});
    await eventually(async () => (await drafts()).length > 0);
    expect(await child.stop("SIGINT")).toBe(130);
    expect((await readdir(folder)).filter((name) => name.includes("never"))).toEqual([]);
  });
});

describe("reconstruct --server", () => {
  const env = { PROXTOMO_API_KEY: apiKey };
  let service: TestService;
  beforeAll(async () => {
    service = await startTestService({ env: { PROXTOMO_API_KEYS: `lab:${apiKey}` } });
  });
  afterAll(() => service.stop());

  test("writes the values and the record that a local run writes", async () => {
    const remote = await json(`reconstruct stack.npy -o remote.tiff --server ${service.url}`, env);
    const local = await json("reconstruct stack.npy -o local.tiff");
    expect(remote).toMatchObject({ code: 0, id: expect.any(String), resolved: local.resolved });
    const [there, here] = ["remote.tiff", "local.tiff"].map((name) => openOutput("tiff", at(name)));
    expect(there).toEqual({ ...here, record: { ...here.record, id: remote.id } });
  });

  test("tells a bad file from a bad key and an absent service", async () => {
    const to = (url: string) => `reconstruct noise.bin -o never.npy --server ${url}`;
    expect((await json(to(service.url), env)).code).toBe(3);
    expect(await json(to(service.url))).toMatchObject({ code: 4, error: { code: "unauthorized" } });
    const nowhere = `http://127.0.0.1:${await freePort()}`;
    expect(await json(to(nowhere))).toMatchObject({ code: 4, error: { code: "unreachable" } });
  });

  test("cancels its job when it is interrupted", async () => {
    const client = new Client({ baseUrl: service.url, apiKey });
    const args = ["reconstruct", at("disc.npy"), "-o", at("never.npy"), "--params", JSON.stringify(endless)];
    const child = spawnProxtomo([...args, "--server", service.url], env);
    const running = async () =>
      (await client.list({ state: "running" })).items.find((job) => job.progress.iteration);
    const { id } = await eventually(running);
    expect(await child.stop("SIGINT")).toBe(130);
    expect((await client.job(id)).state).toBe("cancelled");
  });
});

test("--help lists the commands, with examples and exit codes", async () => {
  const { code, stdout } = await proxtomo("--help");
  expect(code).toBe(0);
  for (const command of ["serve", "worker", "reconstruct", "simulate", "paper"]) {
    expect(stdout).toMatch(new RegExp(`^  ${command} `, "m"));
  }
  expect(stdout).toMatch(/Examples:[\s\S]*Exit codes:/);
});
