import type { Entry } from "../entry.ts";

/** The names of each part, the best first. The file also holds the means of its flats and darks. */
const names = {
  sinogram: ["/img_tomo"],
  flat: ["/img_bkg", "/img_bkg_avg"],
  dark: ["/img_dark", "/img_dark_avg"],
} as const;

/** NSLS-II's FXI has names of its own, and its `angle` is in degrees. */
export function fxi(entries: Entry[]): Entry[] {
  const named = (name: string): Entry[] => entries.filter((entry) => entry.name === name);
  if (named(names.sinogram[0]).length === 0) return entries;
  const changed = new Map<Entry, Entry>();
  for (const part of ["sinogram", "flat", "dark"] as const) {
    const [entry] = names[part].flatMap(named);
    if (entry) changed.set(entry, { ...entry, part });
  }
  for (const entry of named("/angle")) {
    const attribute = (name: string): string | undefined =>
      entry.attribute?.(name) ?? (name === "unit" ? "deg" : undefined);
    changed.set(entry, { ...entry, attribute });
  }
  return entries.map((entry) => changed.get(entry) ?? entry);
}
