// From the items and their roles to the parts of a job.
import { ApiError, type Scan } from "../../../src/client/index.ts";
import { ProblemError } from "../../../src/contract/problem.ts";
import { isTiltsOf } from "../../../src/formats/folder/names.ts";
import {
  bytesOf,
  type Entry,
  entriesOf,
  type Item,
  isLoose,
  isPart,
  optionalParts,
  type Part,
  partNames,
  takesFrames,
  titleOf,
  topName,
  withRole,
} from "./items.ts";

/** A part: one file, many that go as one archive, or a path on the service. */
export type Chosen = File | ({ name: string; size: number } & ({ entries: Entry[] } | { path: string }));
export type ChosenFiles = { sinogram: Chosen } & Partial<Record<Part, Chosen>>;

/** What the service would refuse in the same way, and no second try would mend. */
const refusal = (code: string, detail: string): ApiError =>
  new ApiError(new ProblemError(422, code, detail).problem);

/** Loose files get a folder, since the job is called after that. */
function together(name: string, entries: Entry[]): Chosen {
  const [first] = entries;
  if (entries.length === 1 && isLoose(first)) return first.file;
  const isFolder = entries.every((entry) => topName(entry) === topName(first));
  const placed = isFolder ? entries : entries.map(({ path, file }) => ({ path: `${name}/${path}`, file }));
  return { name, size: bytesOf(entries), entries: placed };
}

/** One that begins with a scan's name, as `a_flat.tif` does, is that scan's. The rest are shared. */
function companyOf(scan: Item, items: Item[]): Item[] {
  const longestFirst = withRole(items, "sinogram").sort((a, b) => b.name.length - a.name.length);
  const ownerOf = ({ entries: [{ path }] }: Item): Item | undefined =>
    longestFirst.find(({ name }) => path.startsWith(name) && /^[\W_]/.test(path.slice(name.length)));
  const others = items.filter(({ role }) => role !== "sinogram" && role !== "unused");
  if (longestFirst.length === 1) return others;
  const own = others.filter((item) => ownerOf(item)?.name === scan.name);
  const isOutdone = ({ role }: Item): boolean => isPart(role) && withRole(own, role).length > 0;
  return others.filter((item) => own.includes(item) || !(ownerOf(item) || isOutdone(item)));
}

/** The job of one of the items. It throws if their roles make none. */
export function partsOf(items: Item[], scan: Item | undefined = withRole(items, "sinogram")[0]): ChosenFiles {
  if (!scan)
    throw refusal("no-scan", "None of these files is taken as the scan. Say in the list which it is.");
  const company = companyOf(scan, items);
  // Among frames, the numbers of flats and darks tell when they were taken, so they stay there if they can.
  const isOneFolder = scan.entries.length > 1 && !items.some(({ isStated }) => isStated);
  const staysWithScan = ({ role, entries }: Item): boolean =>
    role === "companion" ||
    (isOneFolder && ["flat", "dark", "angles"].includes(role)) ||
    (role === "angles" && isTiltsOf(scan.entries[0].path, entries[0].path));
  const parts = optionalParts.flatMap((part) => {
    const own = withRole(company, part).filter((item) => !staysWithScan(item));
    if (own.length > 1 && !takesFrames(part))
      throw refusal(
        "ambiguous-part",
        `Both “${titleOf(own[0])}” and “${titleOf(own[1])}” are taken as the ${partNames[part].toLowerCase()}. Change one in the list.`,
      );
    return own.length > 0 ? [[part, together(own[0].name, entriesOf(own))]] : [];
  });
  const sinogram = together(scan.name, entriesOf([scan, ...company.filter(staysWithScan)]));
  return { sinogram, ...Object.fromEntries(parts) };
}

export function inPlace(paths: Partial<Record<Part, string>>): ChosenFiles {
  const given = Object.entries(paths).filter(([, path]) => path.trim());
  if (!paths.sinogram?.trim()) throw refusal("no-scan", "Enter the path of the scan.");
  const chosen = (path: string): Chosen => ({ name: lastName(path), size: 0, path });
  return Object.fromEntries(given.map(([part, path]) => [part, chosen(path.trim())])) as ChosenFiles;
}

export const lastName = (path: string): string => path.split("/").filter(Boolean).at(-1) ?? path;

export const totalBytes = (files: ChosenFiles): number =>
  Object.values(files).reduce((sum, file) => sum + file.size, 0);

function toScan(files: ChosenFiles): Scan {
  const sources = Object.entries(files).map(([part, chosen]) => [
    part,
    "path" in chosen ? chosen.path : "entries" in chosen ? chosen.entries : chosen,
  ]);
  return "path" in files.sinogram ? { sources: Object.fromEntries(sources) } : Object.fromEntries(sources);
}

/** A browser refuses to read a file that has changed since it was chosen, and reports that as a fault of the network. */
export async function sending<T>(files: ChosenFiles, send: (scan: Scan) => Promise<T>): Promise<T> {
  try {
    return await send(toScan(files));
  } catch (error) {
    if (error instanceof ApiError || (error as Error).name === "AbortError") throw error;
    const all = Object.values(files).flatMap((chosen) =>
      chosen instanceof File ? chosen : "entries" in chosen ? chosen.entries.map(({ file }) => file) : [],
    );
    for (const file of all)
      await file
        .slice(0, 1)
        .arrayBuffer()
        .catch(() => {
          throw refusal(
            "file-changed",
            `“${file.name}” has changed on disk or is gone since you chose it. Drop the files here again. What you typed stays.`,
          );
        });
    throw error;
  }
}
