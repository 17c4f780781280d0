import { posix } from "node:path";
import type { ArrayFile, Location, ScanMetadata, StoredArray } from "../contract/arrays.ts";
import { invalidParameter } from "../contract/problem.ts";
import { isObjectAddress } from "../contract/sources.ts";
import { checkAngles, readPerView } from "./angles.ts";
import { Opening } from "./array/opening.ts";
import { product, type RawArray, wholeBox } from "./array/raw-array.ts";
import { storedArray } from "./array/stored-array.ts";
import { prefixed, unusable } from "./errors.ts";
import { bearsOnScan, kindOf } from "./folder/names.ts";
import { ownFileSync } from "./own-files.ts";
import { type FileContents, readContents } from "./read-contents.ts";
import type { OpenOptions } from "./reader.ts";
import { DiskFiles } from "./tree/disk.ts";
import type { Listing, PartFiles, SourceFiles } from "./tree/tree.ts";
import { readVectors } from "./vectors.ts";

/** A compressed array this small is unpacked on opening, so that its faults show at once. */
const maxTriedValues = 2 ** 16;

/** `sidecar` is the file among them that the user named as the scan. */
type FolderReader = (files: PartFiles, listing: Listing, sidecar?: string) => Promise<FileContents>;

/**
 * Opens a file of any format that we read, chosen by its content; or a folder, a ZIP of one, or a list of files.
 * Wherever the format allows, only headers are read. An angles file has the shape (views), and its values in
 * `metadata.angles` at full precision.
 */
export async function openArrayFile(source: string | Location, options: OpenOptions): Promise<ArrayFile> {
  const location = typeof source === "string" ? { paths: [source] } : source;
  const disk: SourceFiles = isObjectAddress(location.paths[0])
    ? new (await import("./tree/objects.ts")).ObjectFiles(location, options.workFolder as string)
    : new DiskFiles(location);
  const opening = new Opening(disk);
  const isFolder = disk.named.length > 1 || disk.isFolder(disk.named[0]);
  const rethrow = (error: unknown): Promise<never> =>
    Promise.reject(prefixed(`The ${options.part} ${isFolder ? "folder" : "file"}`, error));
  /** For each name that was listed on opening, whether it is one of our own results. */
  const listed = new Map<string, boolean>();
  const readMany: FolderReader = async (files, all, sidecar) => {
    const { readFolder } = await import("./folder/folder.ts");
    const { withoutResults } = await import("./folder/results.ts");
    const listing = await withoutResults(all, (name) => files.glance(all.base + name), options);
    for (const name of all.names) listed.set(name, true);
    for (const name of listing.names) listed.set(name, false);
    return readFolder({ files, listing, opening, options }, sidecar);
  };
  try {
    const contents = await (isFolder
      ? readMany(disk, disk.list())
      : readOne(disk, location.root !== undefined, opening, options, readMany));
    const named = (array: StoredArray): StoredArray => ({
      ...array,
      read: (slices) => array.read(slices).catch(rethrow),
      readFrames: (frames) => array.readFrames(frames).catch(rethrow),
      permuted: (axes) => named(array.permuted(axes)),
    });
    const present = (raw: RawArray, role: string): StoredArray =>
      named(storedArray(raw, [role, raw.name, contents.taken], opening, options));
    const file: ArrayFile = {
      format: contents.format,
      data: present(contents.data, "data"),
      flat: contents.flat && present(contents.flat, "flat"),
      dark: contents.dark && present(contents.dark, "dark"),
      metadata: withoutUndefined(contents.metadata ?? {}),
      warnings: contents.warnings ?? [],
      taken: contents.taken,
      describe: contents.describe,
      paths: () => disk.used(),
      version: () => disk.version(),
      close: () => opening.inTurn(() => opening.close()),
    };
    await tryReading(contents.data);
    if (options.part === "angles") file.metadata.angles = checkAngles(await readPerView(contents.data));
    if (options.part === "vectors") file.metadata.vectors ??= { values: await readVectors(contents.data) };
    const isResult = (name: string, base: string): boolean =>
      listed.get(name) ?? ownFileSync(disk.glance(base + name)) === "result";
    disk.settle((name, base) => bearsOnScan(name) && !isResult(name, base));
    return file;
  } catch (error) {
    opening.close();
    disk.checkReached?.();
    return rethrow(error);
  }
}

/** One file may stand for many: an archive for its members, and a sidecar for the frames beside it. */
async function readOne(
  disk: SourceFiles,
  hasNeighbours: boolean,
  opening: Opening,
  options: OpenOptions,
  readMany: FolderReader,
): Promise<FileContents> {
  const [name] = disk.named;
  const file = await disk.peek(name);
  opening.onClose(() => file.close());
  const start = file.read(0, Math.min(file.length, 64)).toString("latin1");

  if (start.startsWith("PK\x03\x04")) {
    const { openArchive } = await import("./folder/archive.ts");
    const archive = await openArchive(file, disk, name, options);
    if (archive) return readMany(archive, archive.list());
  }

  const place = hasNeighbours ? { tree: disk, name, root: disk.root } : undefined;
  // An upload has lost its name, but all sidecars start with a section's.
  const startsLikeSidecar = !options.raw && /^\W*\[\0?[a-z]/i.test(start);
  if (options.part === "sinogram" && (kindOf(name) === "sidecar" || startsLikeSidecar)) {
    const { readSidecar } = await import("./sidecars/sidecar.ts");
    const sidecar = await readSidecar(file, place);
    if (sidecar && place) {
      return readMany(disk, disk.list([posix.dirname(name).replace(/^\.$/, "")]), posix.basename(name));
    }
    if (sidecar) {
      const remedy = "Send the whole folder as a ZIP, with this file in it.";
      throw unusable(
        "no-array",
        `holds the parameters of a ${sidecar.vendor} scan, but not its frames. ${remedy}`,
      );
    }
  }

  if (options.part === "sinogram" && options.series?.sinogram !== undefined) {
    throw invalidParameter("is one file, which has no series. Leave input.series out, or send the folder.");
  }
  return readContents(file, { ...options, place });
}

async function tryReading(array: RawArray): Promise<void> {
  if (!array.block || array.readPlanes || product(array.shape) > maxTriedValues) return;
  await array.read(wholeBox(array.shape), new Float32Array(product(array.shape)));
}

function withoutUndefined(metadata: ScanMetadata): ScanMetadata {
  return Object.fromEntries(Object.entries(metadata).filter(([, value]) => value !== undefined));
}
