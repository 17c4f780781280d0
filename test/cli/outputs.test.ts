import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import sharp from "sharp";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { apiAt, discScan, parseNpy } from "../support/api.ts";
import { run } from "../support/commands.ts";
import { allowedError, openOutput, worstError } from "../support/outputs.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let folder: string;
let service: TestService;

const at = (name: string) => join(folder, name);
const npy = async (name: string) => parseNpy(await readFile(at(name)));

async function proxtomo(line: string) {
  const words = [process.execPath, builtPath("src/cli/main.js"), ...line.split(" "), "--json"];
  const { code, stdout } = await run(words, folder);
  return { code, ...JSON.parse(stdout) };
}

beforeAll(async () => {
  [service, folder] = await Promise.all([
    startTestService({ env: { PROXTOMO_THREADS: "1" } }),
    makeTempDir(),
  ]);
  await writeFile(at("molar.npy"), discScan({ views: 30, detectors: 24, slices: 7 }));
});
afterAll(() => Promise.all([service.stop(), removeDir(folder)]));

describe("reconstruct", () => {
  const command =
    "reconstruct molar.npy --slices 2: --unit um --detector-spacing 2 --row-spacing 3 --method fbp";
  beforeAll(() => proxtomo(`${command} -o exact.npy`));

  test.each([
    ["tiff", "v.tif"],
    ["tiff16", "v16.tiff --format tiff16"],
    ["h5", "v.nxs"],
    ["tiff-series", "slices/"],
    ["tiff16-series", "slices.zip --format tiff16-series"],
    ["zarr", "v.ome.zarr"],
    ["zarr", "remote.zarr/ --server URL"],
    ["h5", "remote.h5 --server URL"],
  ] as const)("writes %s as %s", async (format, output) => {
    const result = await proxtomo(`${command} -o ${output.replace("URL", service.url)}`);
    const seen = openOutput(format, at(result.output));
    expect(seen).toMatchObject({ shape: [5, 24, 24], spacing: [3, 2, 2] });
    expect(seen.record).toMatchObject({
      name: "molar",
      sources: { sinogram: "molar.npy" },
      warnings: result.warnings.map(({ code }: { code: string }) => ({ code })),
      resolved: result.resolved,
      sliceNumbers: [2, 3, 4, 5, 6],
    });
    expect(worstError(seen.values, (await npy("exact.npy")).values)).toBeLessThanOrEqual(
      allowedError(format),
    );
    expect((await readdir(folder)).filter((name) => name.startsWith("."))).toEqual([]);
  });

  test.each(["tiff", "h5"] as const)("a %s records a doubt that only its slices gave", async (format) => {
    const bounded = `reconstruct molar.npy --params {"algorithm":{"bounds":{"max":1e-6}}}`;
    const result = await proxtomo(`${bounded} -o doubted.${format}`);
    await proxtomo(`${bounded} -o doubted.npy`);
    const seen = openOutput(format, at(result.output));
    expect(seen.record.warnings).toContainEqual(
      expect.objectContaining({ code: "poor-fit", grade: "doubt" }),
    );
    expect(worstError(seen.values, (await npy("doubted.npy")).values)).toBe(0);
  });

  test("never replaces a folder that holds something, or writes under a misleading name", async () => {
    await mkdir(at("full"));
    await writeFile(at("full/notes.txt"), "mine");
    for (const output of ["full/", "molar.npy/", "none/such.zarr"])
      expect(await proxtomo(`${command} -o ${output}`)).toMatchObject({
        code: 5,
        error: { code: "unwritable-output" },
      });
    expect(await readdir(at("full"))).toEqual(["notes.txt"]);
    expect(await proxtomo(`${command} -o v.npy --format tiff`)).toMatchObject({ code: 2 });
  });
});

describe("sweep", () => {
  test("gives for each value the slice that reconstruct gives, here and on a service", async () => {
    const sweep = "sweep molar.npy --values 10.5:12.5:1";
    const { trials, slice } = await proxtomo(`${sweep} -o here.npy`);
    expect([slice, trials.map(({ value }) => value)]).toEqual([3, [10.5, 11.5, 12.5]]);
    expect(trials[1].unexplained).toBeLessThan(Math.min(trials[0].unexplained, trials[2].unexplained));
    await proxtomo("reconstruct molar.npy --slices 3 --center 12.5 -o picked.npy");
    const { shape, values } = await npy("here.npy");
    expect([shape, values.subarray(2 * 24 * 24)]).toEqual([[3, 24, 24], (await npy("picked.npy")).values]);

    await proxtomo(`${sweep} -o there.npy --server ${service.url}`);
    expect((await npy("there.npy")).values).toEqual(values);
    const { items } = (await apiAt(service.url).get("/v1/jobs?trial=true")).body;
    expect(items.filter(({ parent }) => parent === null)).toHaveLength(1);
  });

  test("by default surrounds the usual value, on one sheet", async () => {
    const { trials } = await proxtomo(
      "sweep molar.npy --vary smoothing --smoothing 2 --slices 1 -o sheet.png",
    );
    expect(trials.map(({ value }) => value)).toEqual([0.5, 1, 2, 4, 8, 16]);
    expect(trials[5].unexplained).toBeGreaterThan(trials[0].unexplained);
    expect((await sharp(at("sheet.png")).metadata()).width).toBeGreaterThanOrEqual(3 * 24);
  });

  test.each([
    "--values 1:2:0",
    "--values 1,,2",
    "--values 0:1000",
    "--slices 1:4",
    "--vary smoothing --method fbp",
    "--vary smoothing --values 0,1",
  ])("refuses %s", async (flags) =>
    expect(await proxtomo(`sweep molar.npy ${flags} -o no.png`)).toMatchObject({ code: 2 }),
  );
});
