import type { PartName } from "../../contract/arrays.ts";
import { product, type RawArray, readNumbers } from "../array/raw-array.ts";

/** An HDF5 group around an entry. */
export interface EntryGroup {
  path: string[];
  parent?: EntryGroup;
  attribute(name: string): string | undefined;
  attributeNames(): string[];
}

/** One of the named things in an HDF5, MAT or NPZ file. */
export interface Entry {
  /** As users of the format write it: `/exchange/data`, `CtData.sinogram`. */
  name: string;
  /** The names of the groups or structs around it, and then its own. */
  path: string[];
  /** As its writer shows it. Undefined where it is not an array of real numbers; then `open` says why. */
  shape?: number[];
  /** Whether it is a link that cannot be followed, and so might have been anything. */
  unreachable?: boolean;
  /** Equal for two names of the same array. */
  identity?: string;
  /** The part that a beamline's layout says it is, whatever its name. Its frames then run along the first axis. */
  part?: PartName;
  parent?: EntryGroup;
  /** As text, with ":" between the items of a list. */
  attribute?(name: string): string | undefined;
  attributeNames?(): string[];
  /** Whether it is a stack that was made of numbered groups or datasets. */
  isJoined?: boolean;
  /** Its value, if that is a short text. */
  text?(): string | undefined;
  open(): Promise<RawArray>;
}

/** The entry's own name, without regard to case or to how its words are joined. */
export function plainName(entry: Entry): string {
  return (entry.path.at(-1) ?? "").toLowerCase().replace(/[-_ ]/g, "");
}

export function isInside(entry: Entry, group: string[]): boolean {
  return group.every((name, depth) => entry.path[depth] === name);
}

/** The entries that lie directly in a group. */
export function members(entries: Entry[], group: string[]): Entry[] {
  return entries.filter((entry) => entry.path.length === group.length + 1 && isInside(entry, group));
}

/** NeXus links an array into several groups. These are the first few of its names, starting with this one. */
export function aliases(entries: Entry[], entry: Entry): Entry[] {
  const others = entries.filter(
    (other) => other !== entry && entry.identity && other.identity === entry.identity,
  );
  return [entry, ...others.slice(0, 8)];
}

/** The entries that share a group with an array, under any of its names. */
export function neighbours(entries: Entry[], entry: Entry): Entry[] {
  const groupOf = ({ path }: Entry): string => path.slice(0, -1).join("/");
  const groups = new Set(aliases(entries, entry).map(groupOf));
  return entries.filter((other) => groups.has(groupOf(other)));
}

/** How many axes are longer than 1: none for a scalar, one for a row or a column. */
export function longAxes(entry: Entry): number {
  return entry.shape?.filter((length) => length > 1).length ?? 0;
}

/** One entry for each array, under the first of its names. */
export function distinct(entries: Entry[]): Entry[] {
  const arrays = new Map<unknown, Entry>();
  for (const entry of entries) {
    if (!arrays.has(entry.identity ?? entry)) arrays.set(entry.identity ?? entry, entry);
  }
  return [...arrays.values()];
}

export function unitsOf(entry?: Entry): string | undefined {
  return entry?.attribute?.("units") ?? entry?.attribute?.("unit");
}

/** Data Exchange may store a stack as sinograms, and then says so in the `axes` attribute. */
export function isSlicesFirst(entry: Entry): boolean {
  return entry.shape?.length === 3 && /^y:theta\w*:x$/.test(entry.attribute?.("axes") ?? "");
}

/** The value of the entry of that name, if it is one finite number. */
export async function scalarIn(entries: Entry[], name: string): Promise<number | undefined> {
  const entry = entries.find(({ path, shape }) => path.at(-1) === name && shape && product(shape) === 1);
  const [value] = entry ? await readNumbers(await entry.open()) : [];
  return Number.isFinite(value) ? value : undefined;
}

/** The most arrays that are listed from a MAT or NPZ file. */
export const maxEntries = 4096;
