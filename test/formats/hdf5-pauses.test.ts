import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import h5wasm from "h5wasm/node";
import { expect, it } from "vitest";
import { InputFile } from "../../src/formats/array/bytes.ts";
import { Library } from "../../src/formats/hdf5/library.ts";
import { fixture, folder, saveHdf5 } from "../support/array-files.ts";
import { discScan, discValue, readArray } from "../support/discs.ts";
import { spawnProxtomo } from "../support/processes.ts";

/** A module that stops its process, as Ctrl-Z does, in the library's first read from within this function of ours. */
const stopIn = (caller: string) => `
  import fs from "node:fs";
  const { readSync } = fs;
  Error.stackTraceLimit = 200;
  fs.readSync = (...args) => {
    if (/hdf5_util[^]*${caller}/.test(new Error().stack)) {
      fs.readSync = readSync;
      fs.writeSync(1, "stopping\\n");
      process.kill(process.pid, "SIGSTOP");
    }
    return readSync(...args);
  };`;

it.concurrent.for(["listEntries", "readHyperslab"])(
  "a stop of 11 s in %s leaves a sound file sound",
  async (caller, { expect }) => {
    const plugins = fileURLToPath(new URL("plugins", import.meta.resolve("h5wasm-plugins")));
    (await h5wasm.ready).insert_plugin_search_path(plugins, 0);
    const { shape, values: data } = discScan();
    const lz4 = { chunks: shape, compression: 32004, compression_opts: [0] };
    const scan = await saveHdf5((file) => file.create_dataset({ name: "sinogram", data, shape, ...lz4 }));
    const output = join(folder, `${caller}.npy`);
    const NODE_OPTIONS = `--import=data:text/javascript,${encodeURIComponent(stopIn(caller))}`;
    const child = spawnProxtomo(["reconstruct", scan, "-o", output], { NODE_OPTIONS });
    await child.line("stopping");
    await setTimeout(11_000);
    child.signal("SIGCONT");
    expect(await child.exit, child.lines.join("\n")).toBe(0);
    expect(discValue((await readArray(output)).values, 48)).toBeCloseTo(0.01, 3);
  },
);

it("an endless loop is still ended", async () => {
  const file = new InputFile(fixture("types.h5"));
  const library = await Library.lend(file);
  library.confinement.admit("/scan", file);
  const spin = () => {
    while (true);
  };
  const outcome = library.persist(async () => library.call("/scan", spin)).finally(() => file.close());
  await expect(outcome).rejects.toMatchObject({ problem: { code: "damaged-file" } });
});
