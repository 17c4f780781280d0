import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, test } from "vitest";
import { Client, type Params } from "../../src/client/index.ts";
import { upload } from "../../src/client/upload.ts";
import { InputFile } from "../../src/formats/array/bytes.ts";
import { selectFiles } from "../../src/formats/folder/select.ts";
import { encodeNpy } from "../../src/formats/index.ts";
import { readZipDirectory } from "../../src/formats/tree/zip-directory.ts";
import { addDataset, fixture, load, ramp, save, saveHdf5 } from "../support/array-files.ts";
import { type FolderFiles, frame, frames, saveFolder } from "../support/folders.ts";
import { startTestService } from "../support/service.ts";

const secrets = {
  "budget.csv": "1,2,3\n4,5,6\n",
  "notes.txt": "private notes",
  "admin/salaries.xlsx": "private figures",
  "IMG_2041.jpg": "private",
  "run.log": "private",
};
const views = frames("proj_##.tif", 12);
const angles = Array.from({ length: 12 }, (_, i) => 15 * i).join("\n");
const hdf5 = async (fill: Parameters<typeof saveHdf5>[0]) => readFileSync(await saveHdf5(fill));
const stack = () => hdf5((file) => addDataset(file, "data", ramp(5, 3, 4), [5, 3, 4]));
const linkTo = (target: string) => hdf5((file) => file.create_external_link(target, "/data", "data"));

/** The archive that the client would send, as a file. */
async function archiveOf(root: string, params: Params = {}) {
  const form: FormData = (await upload(root, params)).body;
  return save(new Uint8Array(await new Response((form.get("sinogram") as File).stream()).arrayBuffer()));
}

const read = (path: string, { input = {} }: Params) =>
  load(path, { series: { sinogram: input.series, flat: input.flatSeries } });

/** What the service tells a client that lists the folder, and shows it the starts that it asks for. */
async function selected(folder: FolderFiles, params: Params = {}) {
  const shown = new Map<string, number>();
  for (;;) {
    const files = Object.entries(folder).map(([name, content]) => {
      const bytes = Buffer.from(content);
      return { name, size: bytes.length, start: bytes.toString("base64", 0, shown.get(name) ?? 0) };
    });
    const selection = await selectFiles({ files, params });
    if (selection.wanted.length === 0) return { files: selection.files, shown };
    for (const { name, bytes } of selection.wanted) shown.set(name, bytes);
  }
}

/** Just `needed` are sent, and they are read as the whole folder is. */
async function expectSent(needed: FolderFiles, others: FolderFiles, params: Params = {}) {
  const root = saveFolder({ ...needed, ...others, ...secrets });
  const archive = await archiveOf(root, params);
  const file = new InputFile(archive);
  const members = await readZipDirectory(file).finally(() => file.close());
  const names = members.map(({ name }) => name.replace(/^.*?\//, ""));
  expect(names.sort()).toEqual([".proxtomo-folder", ...Object.keys(needed)].sort());
  expect(await read(archive, params)).toEqual(await read(root, params));

  const { files, shown } = await selected({ ...needed, ...others, ...secrets }, params);
  const perhapsLinked = (name: string) => name in others && name.endsWith(".h5");
  expect(files.filter((name) => !perhapsLinked(name))).toEqual(Object.keys(needed).sort());
  for (const name of ["budget.csv", "notes.txt", "admin/salaries.xlsx"])
    expect(shown.get(name) ?? 0).toBeLessThanOrEqual(8);
}

describe("of a folder, only what is taken is sent:", () => {
  test("frames, flats, darks and angles", () =>
    expectSent(
      { ...views, ...frames("flats/#.tif", 2, 100), "dark.tif": frame(9), "angles.txt": angles },
      { ...frames("recon/proj_##.tif", 20), "gain.tif": frame(7) },
    ));

  test("one of two scans, by its folder's name", () =>
    expectSent(
      { ...frames("b/p#.tif", 10, 50), ...frames("b/flat/#.tif", 2, 150) },
      { ...frames("a/p#.tif", 10), ...frames("a/flat/#.tif", 2, 100), "a/angles.txt": angles },
      { input: { series: "b" } },
    ));

  test("sinograms, which only their folder's name tells", () => expectSent(frames("sinos/#.tif", 10), {}));

  test("a few NPY frames", () =>
    expectSent(Object.fromEntries([0, 1, 2].map((i) => [`p${i}.npy`, encodeNpy([3, 4], ramp(3, 4))])), {}));

  test("no flats that are switched off, unless they explain a gap", async () => {
    const params = { input: { flatSeries: "none" } };
    await expectSent(views, { "flat.tif": frame(9) }, params);
    const { "proj_04.tif": _, ...rest } = views;
    await expectSent({ ...rest, "flat_04.tif": frame(9) }, {}, params);
  });

  test("a scanner's file, with the frames and the list that it names", () => {
    const xtekct = (name: string) =>
      `[XTekCT]\nName=${name}\nProjections=12\nSrcToObject=50\nSrcToDetector=200`;
    const list = `Projection Angle\n${Array.from({ length: 12 }, (_, i) => `${i + 1} ${29 * i}`).join("\n")}`;
    return expectSent(
      { ...views, "ct.xtekct": xtekct("proj"), "proj_ctdata.txt": list },
      { ...frames("other_##.tif", 12), "other_ctdata.txt": list },
    );
  });

  test("an MRC stack with its tilts", () =>
    expectSent({ "s.mrc": readFileSync(fixture("stack-bytes.mrc")), "s.rawtlt": "0\n30\n60\n90\n120" }, {}));

  test("HDF5 files that are linked, also by way of another and by a path of the beamline's", async () =>
    expectSent(
      {
        "scan.nxs": await linkTo("/beamline/raw/hop.h5"),
        "raw/hop.h5": await linkTo("../data.0001"),
        "data.0001": await stack(),
      },
      { "hop.h5": await stack(), "other/data.h5": await stack() },
    ));

  test("an HDF5 master that only its links tell", async () =>
    expectSent({ "a.h5": await linkTo("b.h5"), "b.h5": await stack() }, {}));
});

test("a recipe's series is the one that is sent", async () => {
  const service = await startTestService();
  onTestFinished(() => service.stop());
  const client = new Client({ baseUrl: service.url });
  await client.saveRecipe("second", { params: { input: { series: "other" } } });
  const root = saveFolder({ ...views, ...frames("other_##.tif", 10) });
  expect((await client.inspect(root, { job: { recipe: "second" } })).shape[0]).toBe(10);
});

test("an MRC stack that is named alone brings its tilts", async () => {
  const stack = readFileSync(fixture("stack-bytes.mrc"));
  const root = saveFolder({ "s.mrc": stack, "s.rawtlt": "0\n30\n60\n90\n120", ...secrets });
  expect((await load(await archiveOf(join(root, "s.mrc")))).metadata.angles).toEqual([0, 30, 60, 90, 120]);
});

test("a folder that leaves the choice open is refused before anything is sent", async () => {
  const client = new Client({ baseUrl: "http://127.0.0.1", fetch: () => expect.unreachable() });
  await expect(client.submit(saveFolder({ ...views, ...frames("other_##.tif", 12) }))).rejects.toMatchObject({
    name: "ApiError",
    problem: {
      status: 422,
      code: "ambiguous-series",
      detail: expect.stringMatching(/^The sinogram folder holds/),
    },
  });
});

test("whatever the names, what is sent is read as the folder is", async () => {
  const word = fc.constantFrom("a", "b", "flat", "dark", "gain", "sino", "proj", "rec", "black", "shale");
  const pattern = fc.array(fc.tuple(word, fc.constantFrom("_", "_", "/")), { minLength: 1, maxLength: 3 });
  const series = fc.tuple(pattern, fc.constantFrom(1, 2, 3, 12));
  const property = fc.asyncProperty(
    fc.array(series, { minLength: 1, maxLength: 5 }),
    word,
    async (all, title) => {
      const files = all.map(([words, count], i) => frames(`${words.flat().join("")}#.tif`, count, 20 * i));
      const root = saveFolder(Object.assign({}, ...files), join(saveFolder({}), `${title}_shale`));
      const refusal = ({ problem }) => problem.code;
      expect(
        await archiveOf(root)
          .then((path) => load(path))
          .catch(refusal),
      ).toEqual(await load(root).catch(refusal));
    },
  );
  await fc.assert(property, { numRuns: 8 * Number(process.env.PROXTOMO_TEST_RUNS ?? 25) });
});
