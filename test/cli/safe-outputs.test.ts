import { existsSync } from "node:fs";
import { link, mkdir, readdir, readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { writeAtomically } from "../../src/cli/output-file.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { builtPath } from "../../src/jobs/thread-pool.ts";
import { addDataset, saveHdf5 } from "../support/array-files.ts";
import { run } from "../support/commands.ts";
import { discScan, discValue, endless, readArray } from "../support/discs.ts";
import { filesIn, frame, saveFolder } from "../support/folders.ts";
import { writeFrames } from "../support/frame-folder.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";

let top: string;
const at = (name: string) => join(top, name);

/** The shell expands the globs. */
async function proxtomo(line: string, before = "") {
  const words = [
    "sh",
    "-c",
    `${before} "$0" "$1" ${line} --json`,
    process.execPath,
    builtPath("src/cli/main.js"),
  ];
  const { code, stdout } = await run(words, top);
  return { code, ...JSON.parse(stdout) };
}

beforeAll(async () => {
  top = await makeTempDir();
  await writeFrames(at("scan"));
  await link(at("scan/proj_5.tif"), at("hard.tif"));
  await symlink("scan/dark.tif", at("soft.tif"));
  const { shape, values } = discScan();
  saveFolder(
    { "pair/flat.npy": encodeNpy([48], new Float32Array(48)), "pair/scan.npy": encodeNpy(shape, values) },
    top,
  );
  await mkdir(at("linked"));
  await saveHdf5((file) => addDataset(file, "data", values, shape), at("linked/frames.h5"));
  await saveHdf5(
    (file) => file.create_external_link("frames.h5", "/data", "sinogram"),
    at("linked/master.h5"),
  );
  await writeFile(at("endless.json"), JSON.stringify(endless));
});
afterAll(() => removeDir(top));

test.each([
  "reconstruct -o scan/proj_*.tif",
  "reconstruct -o scan/proj_*.tif --server http://127.0.0.1:42999",
  "sweep -o scan/proj_*.tif",
  "reconstruct -o scan/*.tif",
  "reconstruct -o pair/*.npy",
  "reconstruct scan/proj_*.tif -o scan/flats/flat_1.tif",
  "reconstruct scan --flat-series none -o scan/flats/flat_1.tif",
  "reconstruct scan -o hard.tif",
  "reconstruct scan -o soft.tif",
  "reconstruct scan -o x.npy --metrics scan/angles.txt",
  "reconstruct scan -o scan/proj_1.tif --in-place --server http://127.0.0.1:42999",
  "reconstruct linked/master.h5 -o linked/frames.h5",
  "reconstruct linked/frames.h5 -o linked/master.h5",
  "simulate --params endless.json --save-params endless.json",
])("%s is refused, even with --force", async (line) => {
  await writeFile(at("endless.json"), line.startsWith("simulate") ? "{}" : JSON.stringify(endless));
  const before = filesIn(top);
  expect(await proxtomo(`${line} --force`)).toMatchObject({ code: 2, error: { code: "output-in-use" } });
  expect(filesIn(top)).toEqual(before);
});

test.each([
  ["reconstruct scan --method fbp -o", "other.tif"],
  ["reconstruct scan --method fbp -o", "other.h5"],
  ["sweep scan --method fbp --values 23,24 -o", "sweep.tif"],
  ["simulate --size 16 -o", "simulated.tif"],
  ["simulate --size 16 --save-reference", "truth.tif"],
])("%s %s replaces another program's file only with --force, and then its own", async (line, name) => {
  const foreign = name.endsWith(".h5") ? await readFile(at("linked/frames.h5")) : Buffer.from(frame(1));
  await writeFile(at(name), foreign);
  expect(await proxtomo(`${line} ${name}`)).toMatchObject({ code: 5, error: { code: "output-exists" } });
  expect(await readFile(at(name))).toEqual(foreign);
  expect(await proxtomo(`${line} ${name} --force`)).toMatchObject({ code: 0 });
  expect(await proxtomo(`${line} ${name}`)).toMatchObject({ code: 0 });
});

test("results in the scan's folder leave the next run as it was", async () => {
  await writeFrames(at("black_shale"));
  const line = "reconstruct black_shale --method fbp -o";
  await proxtomo(`${line} first.npy`);
  for (const name of ["slices/", "darks/", "flat.tif", "dark.h5", "v.zarr", "dark.npy", "flat.png"])
    expect(await proxtomo(`${line} black_shale/${name}`)).toMatchObject({ code: 0 });
  await proxtomo(`${line} last.npy`);
  expect((await proxtomo("inspect black_shale")).files).toHaveLength(4);
  expect(await readArray(at("last.npy"))).toEqual(await readArray(at("first.npy")));
});

test("a simulated scan in a folder is read, and its reference only where it is named", async () => {
  await mkdir(at("made"));
  await proxtomo(
    "simulate --size 32 -o made/scan.tif --save-reference made/reference.tif --save-params p.json",
  );
  const { metrics } = await proxtomo(
    "reconstruct made --params p.json --reference made/reference.tif -o made.npy",
  );
  expect(metrics.slices[0].rmse).toBeLessThan(0.1);
});

describe("an empty folder takes a series", () => {
  test.each([
    ["here", "../scan -o ./", "cd here &&"],
    ["target", "scan -o link/", "ln -s target link &&"],
    ["disk", "scan -o disk/", "mkdir disk/lost+found &&"],
  ])("%s, by %s", async (name, line, before) => {
    await mkdir(at(name));
    expect(await proxtomo(`reconstruct ${line} --method fbp`, before)).toMatchObject({ code: 0 });
    const names = (await readdir(at(name))).filter((found) => found !== "lost+found");
    expect(names).toEqual(["scan_0000.tif", "scan_0001.tif", "scan_0002.tif"]);
    expect(discValue((await readArray(at(`${name}/scan_0002.tif`))).values, 48)).toBeCloseTo(0.03, 2);
  });
});

test.each([
  ["dangling/", "ln -s nowhere dangling &&"],
  [`${"n".repeat(300)}.tif`, ""],
  ["new.tif/ --format tiff", ""],
  ["large.tif", "trap '' XFSZ; ulimit -f 4;"],
])("what is wrong with an output shows before a solve that would not end (%#)", async (output, before) => {
  const result = await proxtomo(
    `reconstruct scan --params '${JSON.stringify(endless)}' -o ${output}`,
    before,
  );
  expect([2, 5]).toContain(result.code);
});

test.each([
  ["a folder", (path: string) => mkdir(path)],
  ["another program's TIFF", (path: string) => writeFile(path, frame(1))],
])("a result is kept when %s takes its place meanwhile", async (name, intrude) => {
  const failure = await writeAtomically(at(name), async (draft) => {
    await writeFile(draft, "the result");
    await intrude(at(name));
  }).catch((error) => error);
  expect(failure.message).toContain(`kept as ${failure.kept}`);
  expect([await readFile(failure.kept, "utf8"), existsSync(at(name))]).toEqual(["the result", true]);
});
