import type { Job } from "../../../src/client/index.ts";
import { scanName } from "../../../src/contract/names.ts";

export type Part = keyof Job["files"];

/** A file with its path in the folder that was chosen, or else its name. */
export interface Entry {
  path: string;
  file: File;
}

/** A `companion` is offered with the scan, and is sent if that turns out to need it. */
export type Role = Part | "companion" | "unused";

/** A folder, a numbered series or a file, and what it is taken as. */
export interface Item {
  /** What a job of it is called. */
  name: string;
  entries: Entry[];
  role: Role;
  /** Whether the role is the user's word, which the service's reading of a folder must not overrule. */
  isStated?: boolean;
  /** The scans that the user has made this one of. */
  pieces?: Item[];
}

export const partNames: Record<Part, string> = {
  sinogram: "Scan",
  flat: "Flat field",
  dark: "Dark field",
  angles: "Angles",
  vectors: "Vectors",
  mask: "Support mask",
  reference: "Reference image",
};

export const isPart = (role: string): role is Part => Object.hasOwn(partNames, role);
export const optionalParts = (Object.keys(partNames) as Part[]).filter((part) => part !== "sinogram");
export const takesFrames = (part: Part): boolean => part === "sinogram" || part === "flat" || part === "dark";

export const topName = ({ path }: Entry): string => path.split("/")[0];
export const isLoose = ({ path }: Entry): boolean => !path.includes("/");
export const entriesOf = (items: Item[]): Entry[] => items.flatMap(({ entries }) => entries);
export const bytesOf = (entries: Entry[]): number => entries.reduce((sum, { file }) => sum + file.size, 0);
export const withRole = (items: Item[], role: Role): Item[] => items.filter((item) => item.role === role);

/** As the user's file manager shows it. */
export function titleOf({ entries }: Item): string {
  const [first, last] = [entries[0], entries[entries.length - 1]].map(topName);
  return first === last ? first : `${first} … ${last}`;
}

export const fileItem = (entry: Entry, role: Role): Item => ({
  name: scanName(entry.path),
  entries: [entry],
  role,
});

/** So many loose files are frames, whatever their names. */
const mostSeparateScans = 50;

/** The scans that one may be after all, or none. */
export function piecesOf({ pieces, entries }: Item): Item[] {
  const mayBeScans = entries.length > 1 && entries.length <= mostSeparateScans && entries.every(isLoose);
  return pieces ?? (mayBeScans ? entries.map((entry) => fileItem(entry, "sinogram")) : []);
}

export function asOneScan(items: Item[]): Item[] {
  const pieces = withRole(items, "sinogram");
  const others = items.filter((item) => !pieces.includes(item));
  return [{ name: pieces[0].name, entries: entriesOf(pieces), role: "sinogram", pieces }, ...others];
}
