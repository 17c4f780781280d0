// What files that are dropped together are taken as. The service's reading of a folder's names decides.
import { scanName } from "../../../src/contract/names.ts";
import { angleLists, chooseFields, likelyScans } from "../../../src/formats/folder/choose.ts";
import { isPicture, kindOf } from "../../../src/formats/folder/names.ts";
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

const asOneFile = (name: string): string => `${name}.h5`;

/** Takes the place of a scan that is not among the names, which are read differently where there is none. */
const standInFor = (name: string): string => `*/${asOneFile(name)}`;

const surveyOf = (names: string[]): FolderSurvey =>
  new FolderSurvey({ base: "", names: names.toSorted(), links: [] });

/** The service looks for none of these in a folder, so only the part's own name in a request stands for one. */
const namedParts = ["vectors", "mask", "reference"] as const;

/** Each folder and each archive, judged as one file with a whole scan would be among these `neighbours`. What is in them is sorted when they are sent. */
function wholeItems(entries: Entry[], neighbours: string[]): Item[] {
  const groups = new Map<string, Entry[]>();
  for (const entry of entries) {
    const top = topName(entry);
    if (!groups.get(top)?.push(entry)) groups.set(top, [entry]);
  }
  const nameOf = (own: Entry): string => (isLoose(own) ? scanName(own.path) : topName(own));
  const names = [...groups.values()].map(([first]) => nameOf(first));
  const survey = surveyOf([...new Set([...neighbours, ...names])].map(asOneFile));
  const rolesOf = (role: Role, all: Series[]): [string, Role][] => all.map(({ files }) => [files[0], role]);
  const roles = new Map([
    ...rolesOf("sinogram", survey.views()),
    ...rolesOf("flat", survey.fields("flat")),
    ...rolesOf("dark", survey.fields("dark")),
  ]);
  return [...groups.values()].map((own, i) => ({
    name: names[i],
    entries: own,
    role: roles.get(asOneFile(names[i])) ?? "unused",
  }));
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
  const loose = rest.filter((entry) => !isWhole(entry));
  const neighbours = [...current, ...withRole(looseItems(loose), "sinogram")].map(({ name }) => name);
  const wholes = wholeItems(rest.filter(isWhole), neighbours);
  const [scan] = withRole([...current, ...wholes], "sinogram");
  return [
    ...wholes,
    ...looseItems(loose, scan),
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
