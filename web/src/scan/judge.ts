// What files that are dropped together are taken as. The service's reading of a folder's names decides.
import { scanName } from "../../../src/contract/names.ts";
import { angleLists, chooseFields, likelyScans } from "../../../src/formats/folder/choose.ts";
import {
  isOtherWord,
  isPicture,
  kindOf,
  phrasesIn,
  withoutPhrases,
  wordsOf,
} from "../../../src/formats/folder/names.ts";
import type { Series } from "../../../src/formats/folder/series.ts";
import { FolderSurvey } from "../../../src/formats/folder/survey.ts";
import {
  bytesOf,
  type Entry,
  fileItem,
  type Item,
  isLoose,
  isPart,
  type Role,
  topName,
  withRole,
} from "./items.ts";

/** Takes the place of a scan that is not among the names, which are read differently where there is none. */
const standInFor = (name: string): string => `*/${name}.h5`;

const surveyOf = (names: string[]): FolderSurvey =>
  new FolderSurvey({ base: "", names: names.toSorted(), links: [] });

/** The service looks for none of these in a folder, so only the part's own name stands for one. */
const namedParts = ["vectors", "mask", "reference"] as const;

/** The words of a name that mean nothing to the service, and so may name a sample. */
const ownWords = (name: string): string[] =>
  wordsOf(name).filter((word) => !/\d/.test(word) && isOtherWord(word));

/** The role of a folder or an archive, which the service never sees beside another. "dark_chocolate" is a sample's name, unless there is a "chocolate". */
function roleOfWhole(name: string, neighbours: string[]): Role {
  const isSampleOf = (words: string[]): boolean =>
    words.length > 0 && words.every((word) => ownWords(name).includes(word));
  const hasNamesake = neighbours.some((other) => other !== name && isSampleOf(ownWords(other)));
  const sample = hasNamesake ? [] : phrasesIn(name, true);
  const survey = surveyOf([standInFor("0"), `${withoutPhrases(name, sample)}/0.h5`]);
  const role = (["flat", "dark"] as const).find((field) => survey.fields(field).length > 0);
  return role ?? (survey.views().length > 1 ? "sinogram" : "unused");
}

/** Each folder and each archive. What is in them is sorted when they are sent. */
function wholeItems(entries: Entry[], neighbours: string[]): Item[] {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const top = topName(entry);
    if (!groups.get(top)?.push(entry)) groups.set(top, [entry]);
  }
  return [...groups].map(([top, own]) => {
    const name = isLoose(own[0]) ? scanName(top) : top;
    return { name, entries: own, role: roleOfWhole(name, neighbours) };
  });
}

function looseItems(entries: Entry[], scan?: Item): Item[] {
  const [hasScan, standIn] = [scan !== undefined, standInFor(scan?.name ?? "")];
  const byPath = new Map(entries.map((entry) => [entry.path, entry]));
  const entriesIn = ({ files }: Series): Entry[] => files.flatMap((name) => byPath.get(name) ?? []);
  const survey = surveyOf([...byPath.keys(), ...(hasScan ? [standIn] : [])]);
  const all = survey.series.filter(({ files }) => files[0] !== standIn);

  const fields = (["flat", "dark"] as const).map((role) => ({
    role,
    found: chooseFields(survey, role, undefined),
  }));
  const views = survey
    .views()
    .filter(({ files }) => files[0] !== standIn && !(hasScan && files.length === 1 && isPicture(files[0])));
  const scans = views.length > 0 ? likelyScans(survey, views, (series) => bytesOf(entriesIn(series))) : [];
  const roleOf = (series: Series): Role => {
    if (views.includes(series)) return scans.includes(series) ? "sinogram" : "companion";
    return fields.find(({ found }) => found.includes(series))?.role ?? "unused";
  };
  const items = all.map((series) => {
    const own = entriesIn(series);
    const name = own.length === 1 ? scanName(own[0].path) : series.prefix.replace(/[-_. ]+$/, "") || "frames";
    return { name, entries: own, role: roleOf(series) };
  });
  const [inSeries, lists] = [new Set(all.flatMap(({ files }) => files)), angleLists(survey)];
  const others = entries.filter(({ path }) => !inSeries.has(path));
  return [
    ...items,
    ...others.map((entry) => fileItem(entry, lists.includes(entry.path) ? "angles" : "companion")),
  ];
}

function itemsOf(entries: Entry[], current: Item[]): Item[] {
  const partOf = ({ path }: Entry): Role | undefined =>
    namedParts.find((part) => part === scanName(path).toLowerCase());
  const named = entries.filter((entry) => isLoose(entry) && partOf(entry));
  const rest = entries.filter((entry) => !named.includes(entry));
  const isWhole = (entry: Entry): boolean => !isLoose(entry) || kindOf(entry.path) === "archive";
  const neighbours = [...new Set([...current.map(({ name }) => name), ...rest.map(topName).map(scanName)])];
  const wholes = wholeItems(rest.filter(isWhole), neighbours);
  const [scan] = withRole([...current, ...wholes], "sinogram");
  return [
    ...wholes,
    ...looseItems(
      rest.filter((entry) => !isWhole(entry)),
      scan,
    ),
    ...named.map((entry) => fileItem(entry, partOf(entry) as Role)),
  ];
}

const byName = (a: Item, b: Item): number => a.name.localeCompare(b.name, [], { numeric: true });

/** Parts join the `current` items, and so does the scan that those lack. Any other drop takes their place. */
export function judge(entries: Entry[], current: Item[] = []): Item[] {
  const added = current.length > 0 ? itemsOf(entries, current) : [];
  const isAddition = ({ role, entries: [{ path }] }: Item): boolean =>
    isPart(role) || kindOf(path) === "sidecar";
  const hasScan = (items: Item[]): boolean => withRole(items, "sinogram").length > 0;
  if (hasScan(added) ? !hasScan(current) : added.some(isAddition)) return joined(current, added);
  const items = itemsOf(entries, []);
  if (items.length === 1) return [{ ...items[0], role: "sinogram" }];
  return [...withRole(items, "sinogram").sort(byName), ...items.filter(({ role }) => role !== "sinogram")];
}

/** A file that is chosen again takes its own place. A scan stays, since it may hold its reference too. */
export function joined(current: Item[], added: Item[]): Item[] {
  const paths = new Set(added.flatMap(({ entries }) => entries.map(({ path }) => path)));
  const others = current.filter(
    ({ role, entries }) => role === "sinogram" || !entries.some(({ path }) => paths.has(path)),
  );
  return [...others, ...added.map((item) => ({ ...item, isStated: isPart(item.role) }))];
}
