import { LRUCache } from "lru-cache";
import type { InputFile } from "../array/bytes.ts";
import { unsupported } from "../errors.ts";
import type { OpenOptions } from "../reader.ts";
import { folderMark, isLitter, maxListed, type PartFiles } from "../tree/tree.ts";
import { ZipFiles } from "../tree/zip.ts";
import { readZipDirectory, type ZipMember } from "../tree/zip-directory.ts";
import { fewFiles } from "./choose.ts";
import { isPicture, kindOf } from "./names.ts";
import { seriesAmong } from "./series.ts";

/** A job opens its scan many times. */
const directories = new LRUCache<string, ZipMember[]>({
  maxSize: maxListed,
  sizeCalculation: ({ length }) => length || 1,
});

/** The files in a ZIP archive. Undefined for an NPZ file, which is one file of named arrays. */
export async function openArchive(
  file: InputFile,
  around: PartFiles,
  name: string,
  options: OpenOptions,
): Promise<PartFiles | undefined> {
  const members = directories.get(around.identity(name)) ?? (await readZipDirectory(file));
  directories.set(around.identity(name), members);
  const names = members.map((member) => member.name).filter((member) => !member.split("/").some(isLitter));
  const asFolder = (): PartFiles => new ZipFiles({ file, members, around, name }, options);
  if (members.some((member) => member.name.endsWith(folderMark))) return asFolder();
  if (names.some((member) => member.startsWith("xl/") || member === "content.xml")) {
    throw unsupported("is a spreadsheet (XLSX or ODS). Save the sheet as CSV.");
  }
  return isNpz(names, options) ? undefined : asFolder();
}

/** NPY files make an NPZ, unless they are a long numbered series or lie among other files of a scan. */
function isNpz(names: string[], { dataset, series, part }: OpenOptions): boolean {
  const isArray = (name: string): boolean => /\.npy$/i.test(name);
  const [arrays, others] = [names.filter(isArray), names.filter((name) => !isArray(name))];
  if (arrays.length === 0 || (part === "sinogram" && series?.sinogram !== undefined)) return false;
  if (dataset !== undefined) return !others.some((name) => kindOf(name) === "container");
  // numpy calls arrays without a name arr_0, arr_1…
  const long = (among: string[]): boolean =>
    seriesAmong(among).some(({ prefix, files }) => prefix !== "arr_" && files.length >= fewFiles);
  const isOfScan = (name: string): boolean =>
    ["frame", "container", "angles"].includes(kindOf(name)) && !isPicture(name);
  return !long(names.filter((name) => kindOf(name) === "frame")) && !others.some(isOfScan);
}
