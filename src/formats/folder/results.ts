import { unusable } from "../errors.ts";
import { ownFile } from "../own-files.ts";
import type { OpenOptions } from "../reader.ts";
import { type Glance, type Listing, zarrAttributes } from "../tree/tree.ts";
import { type Series, singleFile } from "./series.ts";
import { FolderSurvey } from "./survey.ts";

/** The way to a chunk from its Zarr folder: the level, and an index for each of two or three axes. */
const zarrChunks = [/\d+(\/\d+){3}$/, /\d+(\/\d+){2}$/];

/**
 * A listing without proxtomo's own results, which are no input unless the user says so: as a mask or a reference, or
 * by their series' name. `glance` takes a name of the listing.
 */
export async function withoutResults(
  listing: Listing,
  glance: (name: string) => Glance,
  { part, series: named = {} }: Pick<OpenOptions, "part" | "series">,
): Promise<Listing> {
  if (part === "mask" || part === "reference") return listing;
  const verdicts = new Map<string, boolean>();
  const isResult = async (name: string): Promise<boolean> => {
    if (!verdicts.has(name)) verdicts.set(name, (await ownFile(glance(name))) === "result");
    return verdicts.get(name) as boolean;
  };

  /** A result among frames has another size than they, or lies at an end. Only then are all looked at. */
  async function resultsIn({ files }: Series): Promise<string[]> {
    const stores = zarrChunks
      .filter((way) => way.test(files[0]))
      .map((way) => files[0].replace(way, zarrAttributes));
    if ((await filter(stores, isResult)).length > 0) return files;
    const bySize = files.map((name) => ({ name, size: glance(name).size })).sort((a, b) => a.size - b.size);
    const likeliest = [0, files.length - 1].flatMap((at) => [files[at], bySize[at].name]);
    const found = await filter(likeliest, isResult);
    if (found.length === 0) return [];
    return found.length === likeliest.length ? files : filter(files, isResult);
  }

  const wanted = Object.values(named).flatMap((names) => names?.split(",") ?? []);
  // Once results are gone, files with other endings may get their turn, and be results too.
  for (let rest = listing; ; ) {
    const survey = new FolderSurvey(rest);
    const results = new Set<string>();
    for (const series of [...survey.series, ...survey.ofKind("angles").map(singleFile)])
      for (const name of await resultsIn(series)) results.add(name);
    for (const name of wanted) {
      const files = survey.names.find(name).flatMap((series) => series.files);
      if (files.every((file) => results.has(file))) for (const file of files) results.delete(file);
    }
    if (results.size === 0) return rest;
    rest = { ...rest, names: rest.names.filter((name) => !results.has(name)) };
    if (rest.names.length > 0) continue;
    throw unusable(
      "no-array",
      "holds only results of proxtomo, which are never taken from a folder. Name the scan's own folder.",
    );
  }
}

/** One at a time, since each test opens a file. */
export async function filter(names: string[], test: (name: string) => Promise<boolean>): Promise<string[]> {
  const passed: string[] = [];
  for (const name of names) if (await test(name)) passed.push(name);
  return passed;
}
