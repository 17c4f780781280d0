import { kindOf } from "../../../src/formats/folder/names.ts";
import { type Entry, partNamed, topName } from "./assign-files.ts";

const isFrame = (name: string): boolean => kindOf(name) === "frame";
const isStack = (name: string): boolean => kindOf(name) === "container" || /\.(zip|gz)$/i.test(name);
const isTable = (name: string): boolean => /\.[ct]sv$/i.test(name);
/** Its frames are in the files beside it. */
const master = /\.nxs?$|master/i;
/** Scanners' other names for flats and darks. */
const fieldName = /^(ob|dc|df|ff|bf|wf|i0|bg|ref|air|blank|bright|black|background|gain|offset)s?[\d_-]*$/i;

const stemOf = (name: string): string => name.replace(/\.[a-z]\w*(\.gz)?$/i, "");

/** The files and folders at the top of a drop that could each be a scan. */
export function candidatesIn(entries: Entry[]): string[] {
  const among = (test: (path: string) => boolean): string[] =>
    [...new Set(entries.filter(({ path }) => test(path)).map(topName))].filter(
      (name) => partNamed(name) === "sinogram" && !fieldName.test(stemOf(name)),
    );
  const names = among((path) => path.includes("/") || isFrame(path) || isStack(path));
  // As in a folder, a table is a scan only where nothing else is. Beside a scan it may be anything.
  return names.length > 0 ? names : among(isTable);
}

/** Whether a drop is several scans, rather than the numbered frames or the linked files of one. */
export function looksLikeSeveral(entries: Entry[]): boolean {
  const names = candidatesIn(entries);
  const series = names.filter(isFrame).map((name) => name.replace(/-?\d+(\.\d+)?/g, "#"));
  const masters = names.filter((name) => master.test(name));
  const isLinked = masters.length === 1;
  return names.length > 1 && new Set(series).size === series.length && !isLinked;
}

/** Each scan's files. One that begins with a scan's name, as `a_flat.tif` does, is that scan's; the rest are shared. */
export function splitScans(entries: Entry[]): { name: string; entries: Entry[] }[] {
  const names = candidatesIn(entries);
  const longestFirst = names.toSorted((a, b) => stemOf(b).length - stemOf(a).length);
  const ownerOf = (top: string): string | undefined =>
    names.includes(top)
      ? top
      : longestFirst.find(
          (name) => top.startsWith(stemOf(name)) && /^[\W_]/.test(top.slice(stemOf(name).length)),
        );
  const owners = entries.map((entry) => ownerOf(topName(entry)));
  return names.map((name) => ({
    name: stemOf(name),
    entries: entries.filter((_, index) => (owners[index] ?? name) === name),
  }));
}
