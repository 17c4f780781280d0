import { fileURLToPath } from "node:url";
import { quote } from "../../contract/text.ts";
import { unsupported } from "../errors.ts";
import type { Hdf5Object, Links } from "./links.ts";

/** Deflate, shuffle, Fletcher-32, SZIP, N-bit and scale-offset are built in. */
const lastBuiltIn = 6;

/** By their registered numbers. Those with a plugin are read. */
const filters: Record<number, { name: string; plugin?: string } | undefined> = {
  307: { name: "bzip2" },
  32000: { name: "LZF", plugin: "lzf" },
  32001: { name: "Blosc", plugin: "blosc" },
  32004: { name: "LZ4", plugin: "lz4" },
  32008: { name: "bitshuffle", plugin: "bshuf" },
  32013: { name: "ZFP" },
  32015: { name: "Zstandard", plugin: "zstd" },
  32019: { name: "JPEG" },
  32026: { name: "Blosc2" },
};

/** Gives the library the filters that a dataset needs. They are the reference ones, compiled to WebAssembly. */
export function loadFilters(links: Links, dataset: Hdf5Object, name: string): void {
  const needed = links.call(dataset, (h5, id) => h5.get_dataset_filters(id, dataset.path));
  for (const { id } of needed.filter((filter) => filter.id > lastBuiltIn)) {
    const plugin = filters[id]?.plugin;
    if (!plugin) {
      throw unsupported(
        `has ${quote(name)} compressed with the HDF5 filter ${filters[id]?.name ?? id}, which is not read. ` +
          "Save it with gzip or without compression, as `h5repack -f GZIP=1` does.",
      );
    }
    const url = new URL(`plugins/libH5Z${plugin}.so`, import.meta.resolve("h5wasm-plugins"));
    links.library.addPlugin(fileURLToPath(url));
  }
}
