import type { Metadata } from "h5wasm/node";
import { quote } from "../../contract/text.ts";
import { product } from "../array/raw-array.ts";
import { unsupported, unusable } from "../errors.ts";
import { loadFilters } from "./filters.ts";
import { brokenLink, endlessLinks, type Hdf5Object, type Links } from "./links.ts";
import type { ScanFile } from "./scan-files.ts";

/** Where a dataset's values really lie: in itself, or in the sources of a virtual one. */
export interface Storage {
  files: Set<ScanFile>;
  /** The largest chunk of any source. */
  chunk?: number[];
  /** How many mappings lead to the values. None unless the dataset is virtual. */
  mappings: number;
}

const maxNesting = 16;

export function metadataOf(links: Links, dataset: Hdf5Object): Metadata {
  return links.call(dataset, (h5, id) => h5.get_dataset_metadata(id, dataset.path));
}

/**
 * Finds all that a dataset is read from, and makes the library ready for it. HDF5 reads zeros for a virtual
 * dataset's missing source, so each one is found first, through any links and further virtual datasets.
 */
export async function prepareStorage(links: Links, dataset: Hdf5Object, name: string): Promise<Storage> {
  const storage: Storage = { files: new Set(), mappings: 0 };
  const shapes = new Map<string, number[]>();

  /** Gives the shape. */
  async function visit(object: Hdf5Object, depth: number): Promise<number[]> {
    if (object.kind !== "dataset") throw brokenLink(name);
    if (depth > maxNesting) throw endlessLinks(name);
    const known = shapes.get(object.identity);
    if (known) return known;
    const { shape: stored, chunks, virtual_sources: sources } = metadataOf(links, object);
    if (!sources) storage.files.add(object.file);
    if (sources?.length === 0) throw brokenLink(name);
    if (chunks) loadFilters(links, object, name);
    if (chunks && product(chunks) > product(storage.chunk ?? [0])) storage.chunk = chunks;
    const sourceShapes: number[][] = [];
    for (const source of sources ?? []) {
      storage.mappings++;
      const [file, path] = [source.file_name, source.dset_name].map((text) => literal(text, name));
      const root = file === "." ? links.rootOf(object.file) : await links.enter(object.file, file, name);
      sourceShapes.push(await visit(await links.follow(root, path, name), depth + 1));
    }
    // A virtual dataset without a fixed size has grown, now that its sources can be seen.
    const shape = (sources ? metadataOf(links, object).shape : stored) ?? [0];
    if (sources) checkFrames(shape, sourceShapes, name);
    shapes.set(object.identity, shape);
    return shape;
  }

  await visit(dataset, 0);
  return storage;
}

/**
 * A scan that was broken off leaves sources shorter than planned, and HDF5 reads zeros past their ends. The library
 * does not tell what is mapped where, but sources of whole frames must at least hold as many as are needed.
 */
function checkFrames([needed, ...frame]: number[], sources: number[][], name: string): void {
  const holdsFrames = (shape: number[]): boolean =>
    shape.slice(shape.length - frame.length).join() === frame.join();
  const held = sources.reduce((sum, shape) => sum + product(shape), 0) / product(frame);
  if (!sources.every(holdsFrames) || !(held < needed)) return;
  throw unusable(
    "broken-link",
    `has ${needed} frames in ${quote(name)}, but the sources of that virtual dataset hold only ${held}. ` +
      "Copy them again once they are complete, or make it as long as they are.",
  );
}

/** In a source's name, "%%" is a percent sign and "%b" counts files until one is missing, which hides a gap. */
function literal(text: string, name: string): string {
  if (!text.replaceAll("%%", "").includes("%b")) return text.replaceAll("%%", "%");
  throw unsupported(
    `names the sources of ${quote(name)} by a pattern with %b, so a missing one could not be told. ` +
      "List each source in the virtual dataset.",
  );
}
