import { mkdir, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, expect, it } from "vitest";
import { readRecord } from "../../src/formats/read-record.ts";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { discScan } from "../support/api.ts";
import { run } from "../support/commands.ts";
import { coneJob } from "../support/cones.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";
import { startTestService, type TestService } from "../support/service.ts";

let top: string;
let service: TestService;
const record = (name: string) => readRecord(join(top, name));

async function reconstruct(words: string, ...more: string[]) {
  const { code, stdout, stderr } = await run(
    [process.execPath, builtPath("src/cli/main.js"), "reconstruct", ...words.split(" "), ...more, "--json"],
    top,
  );
  return { code, stderr, ...JSON.parse(stdout) };
}

beforeAll(async () => {
  top = await makeTempDir();
  await mkdir(join(top, "out"));
  await writeFile(join(top, "a.npy"), discScan({ views: 30, detectors: 40, slices: 2 }));
  await writeFile(join(top, "b.npy"), discScan({ views: 60, detectors: 44, slices: 2, tint: 0.5 }));
  await writeFile(join(top, "bad.npy"), "");
  service = await startTestService({ env: { PROXTOMO_OUTPUT_ROOTS: join(top, "out") } });
});
afterAll(() => Promise.all([service.stop(), removeDir(top)]));

it.each(["v.tiff", "v.h5", "v.nrrd", "v.zarr", "v.zarr.zip", "v-dicom/", "v.png"])(
  "takes the recipe from %s",
  async (name) => {
    const first = await reconstruct(
      `a.npy --method fbp --detector-spacing 2 --center 19.5 -o ${name}`,
      "--metadata",
      '{"recipe": {"a": 1}}',
    );
    expect(record(name).metadata).toEqual({ recipe: { a: 1 } });
    const { resolved, imageShape } = await reconstruct(`b.npy --like ${name} -o like.npy`);
    expect(resolved).toMatchObject({
      input: { views: { stop: 60 } },
      geometry: { center: expect.closeTo(21.5, 0) },
      image: { pixelSize: 2 },
      algorithm: { method: "fbp" },
    });
    expect(imageShape).toEqual(first.imageShape);
  },
);

it.each(["here", "on a service"])(
  "solves a series %s in one grey scale, and goes on past a bad scan",
  async (where) => {
    const server = where === "here" ? [] : ["--server", service.url];
    const { code, results } = await reconstruct(
      "a.npy bad.npy b.npy --format tiff16 -o {name}-16.tif",
      ...server,
    );
    expect([code, results.map(({ output, error }) => output ?? error.code)]).toEqual([
      3,
      ["a-16.tif", expect.any(String), "b-16.tif"],
    ]);
    const [a, b] = ["a-16.tif", "b-16.tif"].map(record);
    expect([b.scale, b.offset, b.resolved.image.size, b.resolved.algorithm.strength]).toEqual([
      a.scale,
      a.offset,
      40,
      a.resolved.algorithm.strength,
    ]);
    await reconstruct("a.npy --format tiff16 --window=-1:3 -o fixed.tif", ...server);
    expect(record("fixed.tif")).toMatchObject({ offset: -1, scale: 4 / 65535 });
  },
);

it("has a service deliver, with no output here", async () => {
  const { deliveries } = await reconstruct(
    `a.npy --server ${service.url} --priority high --deliver x.nii --deliver y.h5`,
  );
  expect(deliveries.map(({ to }) => to)).toEqual((await readdir(join(top, "out"))).sort());
  expect(await reconstruct(`a.npy --server ${service.url} --deliver x.nii`)).toMatchObject({
    code: 5,
    error: { code: "output-exists" },
  });
});

it("exits with 6 for a doubt under --strict, and leaves the older output", async () => {
  await writeFile(join(top, "old.npy"), "old");
  for (const server of [[], ["--server", service.url]])
    expect(await reconstruct("a.npy --strict --max 0.0001 -o old.npy", ...server)).toMatchObject({
      code: 6,
      error: { code: "in-doubt" },
    });
  expect(String(await readFile(join(top, "old.npy")))).toBe("old");
});

it("gives a block's history once", async () => {
  const [scan, params] = coneJob({});
  await writeFile(join(top, "cone.npy"), scan);
  const { slices } = (await reconstruct("cone.npy -o cone.nii --params", JSON.stringify(params))).metrics;
  const blocks = new Set(slices.map(({ block }) => block.start)).size;
  expect([slices.filter(({ history }) => history.length > 0).length, blocks < slices.length]).toEqual([
    blocks,
    true,
  ]);
});

it.each([
  ["a.npy --like b.npy -o v.npy", 3, /no record/],
  ["a.npy --recipe series -o v.npy", 2, /--recipe needs a service/],
  ["a.npy --window 0:1 -o v.npy", 2, /exact values/],
  ["a.npy ./a.npy -o {name}.tif", 2, /Two scans/],
  ["a.npy b.npy -o {name}.tif --metrics m.json", 2, /Each scan would write/],
  ["a.npy -o theirs.nii", 5, /--force/],
])("refuses %s", async (words, code, detail) => {
  await writeFile(join(top, "theirs.nii"), "a measurement");
  expect(await reconstruct(words)).toMatchObject({ code, error: { detail: expect.stringMatching(detail) } });
});
