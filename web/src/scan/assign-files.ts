import type { Job, Scan } from "../../../src/client/index.ts";
import { kindOf } from "../../../src/formats/folder/names.ts";

export type Part = keyof Job["files"];

/** A file with its path in the folder that was chosen, or else its name. */
export interface Entry {
  path: string;
  file: File;
}

/** A part: one file, many that go as one archive, or a path on the service. */
export type Chosen = File | ({ name: string; size: number } & ({ entries: Entry[] } | { path: string }));
export type ChosenFiles = { sinogram: Chosen } & Partial<Record<Part, Chosen>>;

export const optionalParts: [part: Part, label: string, namePattern: RegExp][] = [
  ["flat", "Flat field", /flat|white|open.?beam/i],
  ["dark", "Dark field", /dark/i],
  ["angles", "Angles", /angles|theta/i],
  ["vectors", "Vectors", /(?<![a-z])(vectors?|geom(etry)?)(?![a-z])/i],
  ["mask", "Support mask", /mask|support/i],
  ["reference", "Reference image", /reference|truth/i],
];

export const takesFrames = (part: Part): boolean => part === "sinogram" || part === "flat" || part === "dark";

export const topName = ({ path }: Entry): string => path.split("/")[0];

/** A part is uploaded as it is, which "references.docx" or "white paper.pdf" must not be. */
const isDocument = (name: string): boolean =>
  /\.[a-z]{2,}$/i.test(name) && kindOf(name) === "other" && !/\.(txt|[ct]sv|dat|json|geom|xml)$/i.test(name);

export function partNamed(name: string): Part {
  if (isDocument(name)) return "sinogram";
  return optionalParts.find(([, , pattern]) => pattern.test(name))?.[0] ?? "sinogram";
}

export function together(entries: Entry[]): Chosen {
  const [first] = entries;
  if (entries.length === 1 && !first.path.includes("/")) return first.file;
  const isFolder = entries.every((entry) => topName(entry) === topName(first));
  const size = entries.reduce((sum, { file }) => sum + file.size, 0);
  return { name: isFolder ? topName(first) : `${entries.length} files`, size, entries };
}

export function inPlace(path: string): Chosen {
  return { name: path.split("/").filter(Boolean).at(-1) ?? path, size: 0, path };
}

export function toScan(files: ChosenFiles): Scan {
  const sources = Object.entries(files).map(([part, chosen]) => [
    part,
    "path" in chosen ? chosen.path : "entries" in chosen ? chosen.entries : chosen,
  ]);
  return "path" in files.sinogram ? { sources: Object.fromEntries(sources) } : Object.fromEntries(sources);
}

/**
 * Tells files and folders apart by their names: `flat.tif` is the flat field, and what names no part is the scan.
 * Parts without a scan join the `current` one. A scan of many files stays whole, for the client to sort.
 */
export function assignFiles(entries: Entry[], current?: ChosenFiles): ChosenFiles {
  const groups: Partial<Record<Part, Entry[]>> = {};
  for (const entry of entries) {
    const part = partNamed(topName(entry));
    groups[part] ??= [];
    groups[part].push(entry);
  }
  const joins = current && !("path" in current.sinogram) ? current : undefined;
  if (!groups.sinogram && !joins) {
    // Frames called white_oak_001.tif are a scan; a flat and a dark are none.
    if (Object.keys(groups).length === 1) return { sinogram: together(entries) };
    throw new Error("None of these looks like the scan. Choose it alone, and add the others after.");
  }
  if (groups.sinogram && !(together(groups.sinogram) instanceof File)) {
    // The service looks for none of these in a folder.
    const images = (["vectors", "mask", "reference"] as const).filter((part) => groups[part]?.length === 1);
    const scan = entries.filter((entry) => !images.some((part) => groups[part]?.[0] === entry));
    return {
      ...Object.fromEntries(images.map((part) => [part, groups[part]?.[0].file])),
      sinogram: together(scan),
    };
  }
  const named = Object.entries(groups).map(([part, group]) => [part, asPart(part as Part, group)]);
  return { ...(groups.sinogram ? {} : joins), ...Object.fromEntries(named) };
}

function asPart(part: Part, group: Entry[]): Chosen {
  if (takesFrames(part)) return together(group);
  if (group.length === 1) return group[0].file;
  throw new Error(
    `Both ${group[0].path} and ${group[1].path} look like the ${part}, which is one file. Choose the scan alone, and add the others after.`,
  );
}
