import posix from "path-browserify";
import type { ScanMetadata } from "../../contract/arrays.ts";
import { angleFieldOf } from "./name-angles.ts";
import {
  byPattern,
  distanceFromCounting,
  fieldsOf,
  groupBy,
  type NameField,
  type Numbered,
} from "./name-numbers.ts";
import { isDicomName, isFieldRole, roleOfWords, wordsOf } from "./names.ts";

/** Files whose names differ only in their numbers, in the order of those; or one file by itself. */
export interface Series {
  folder: string;
  /** What the names have before the number, and after it. A file by itself has its stem and its ending. */
  prefix: string;
  suffix: string;
  files: string[];
  numbers: number[];
  /** What the names say of each file's angle. `areNumbers` if that is also what orders them. */
  angles?: { values: number[]; unit?: ScanMetadata["angleUnit"]; isDoubtful: boolean; areNumbers: boolean };
  /** Where files of one number are exposures of one view: the series of first exposures, of second ones and so on. */
  exposures?: Series[];
  /** Whether the names tell no order. */
  isUnordered?: boolean;
}

/** Words before a number that counts other things than exposures. */
const countsScans =
  /(?<![a-z])(scan|run|sample|specimen|tomo|series|set|energy|bin|ch|channel|pos|position|tile|cam|camera|det|detector|time|phase|step|[exyzt])[-_ ]?$/i;
const minViews = 4;
/** The share of all exposures that must be there. */
const minFilled = 0.9;

export function singleFile(name: string): Series {
  const { dir, name: stem, ext } = posix.parse(name);
  return { folder: dir, prefix: stem, suffix: ext, files: [name], numbers: [0] };
}

/** `prefixes` are known to start names. Only they tell where a number starts after a digit, as in "bone010000". */
export function seriesAmong(names: string[], prefixes: string[] = []): Series[] {
  const glued = prefixes.map((prefix) => posix.basename(prefix)).filter((prefix) => /\d$/.test(prefix));
  const all = byPattern(names, glued).flatMap(splitSeries);
  const isPlainDicom = ({ files, prefix }: Series): boolean =>
    isDicomName(files[0]) && !roleOfWords(wordsOf(prefix));
  const dicom = groupBy(all.filter(isPlainDicom), ({ folder }) => folder);
  return [...all.filter((series) => !isPlainDicom(series)), ...dicom.flatMap(joinUnordered)];
}

/** DICOM files are often named by a UID or a hash, and only their tags tell what belongs together. */
function joinUnordered(inFolder: Series[]): Series[] {
  const files = inFolder.flatMap((series) => series.files).sort();
  const isOpaque = (name: string): boolean =>
    /\d+(\.\d+){3}|(?=\d*[a-f])[\da-f]{12}/i.test(posix.basename(name));
  const isScattered = files.length >= minViews && 2 * inFolder.length > files.length;
  if (files.length === 1 || !(isScattered || files.every(isOpaque))) return inFolder;
  const [{ folder }] = inFolder;
  return [{ folder, prefix: "", suffix: "", files, numbers: [...files.keys()], isUnordered: true }];
}

/**
 * Of several numbers in a name, the one that counts the frames has no value twice and leaves the fewest gaps; the
 * others are angles or times. Where no number is such, the one with the fewest values tells exposures apart, or else
 * one series from another.
 */
function splitSeries(group: Numbered[]): Series[] {
  const fields = group.length > 1 ? fieldsOf(group) : [];
  if (fields.length === 0) return group.map(({ name }) => singleFile(name));
  const [counter] = fields
    .filter(({ distinct }) => distinct.length === group.length || fields.length === 1)
    .sort((a, b) => distanceFromCounting(a.distinct) - distanceFromCounting(b.distinct) || b.at - a.at) as (
    | NameField
    | undefined
  )[];
  const angle = angleFieldOf(group, fields, counter);
  const [fewest] = fields.toSorted((a, b) => a.distinct.length - b.distinct.length);
  const parts = (): Series[] => groupBy(group, ({ pieces }) => pieces[fewest.at]).flatMap(splitSeries);
  const gridded = fields.find(
    (field) => isGrid(group, field, fewest) && (!counter || staysPut(field, counter)),
  );
  const resting =
    counter && fields.find(({ at }) => at === angle?.at && at !== counter.at && staysPut(angle, counter));
  // Flats and darks are averaged anyway, and their numbers may say which scan they belong to.
  const isField = isFieldRole(roleOfWords(wordsOf(posix.parse(group[0].name).name)));
  const view = isField ? counter : (gridded ?? resting ?? counter);
  if (!view) return parts();

  const within = counter ?? fewest;
  const order = [...group.keys()].sort(
    (a, b) => view.values[a] - view.values[b] || within.values[a] - within.values[b],
  );
  const { name, pieces } = group[order[0]];
  const series: Series = {
    folder: posix.parse(name).dir,
    prefix: pieces.slice(0, fields[0].at).join(""),
    suffix: pieces.slice(fields[fields.length - 1].at + 1).join(""),
    files: order.map((file) => group[file].name),
    numbers: order.map((file) => view.values[file]),
  };
  if (view !== counter) series.exposures = gridded ? parts() : [];
  if (angle) {
    const { unit, isDoubtful, at, values } = angle;
    series.angles = {
      values: order.map((file) => values[file]),
      unit,
      isDoubtful,
      areNumbers: at === view.at,
    };
  }
  return [series];
}

/** Whether nearly every value of `view` comes once with each of 0, 1, 2… or 1, 2, 3… */
function isGrid(group: Numbered[], view: NameField, exposure: NameField): boolean {
  const [views, exposures] = [view.distinct.length, exposure.distinct.length];
  const [before, after] = [group[0].pieces[exposure.at - 1], group[0].pieces[exposure.at + 1]];
  const counts = [0, 1].includes(exposure.distinct[0]) && distanceFromCounting(exposure.distinct) === 0;
  if (!counts || countsScans.test(before) || /^(deg|°)/i.test(after)) return false;
  if (views < Math.max(minViews, exposures + 1) || group.length < minFilled * views * exposures) return false;
  return new Set(view.values.map((value, i) => `${value} ${exposure.values[i]}`)).size === group.length;
}

/** Whether a number keeps each of its values for one run of frames, of two or more on the whole. */
function staysPut({ values, distinct }: NameField, counter: NameField): boolean {
  const order = [...values.keys()].sort((a, b) => counter.values[a] - counter.values[b]);
  const runs = order.filter((file, i) => values[file] !== values[order[i - 1]]).length;
  return runs === distinct.length && values.length >= 2 * minFilled * runs;
}

/** The names that a user may call a series by, the plainest first. Commas part names, so they hold none. */
function aliasesOf({ folder, prefix, suffix, files }: Series): string[] {
  const own =
    files.length === 1
      ? [prefix + suffix, prefix, prefix.replace(/[-_. ]*\d+$/, ""), prefix.replace(/\d+$/, "")]
      : [prefix.replace(/[-_. ]+$/, ""), prefix];
  const pattern = `${prefix}*${suffix}`;
  const inFolder = (name: string): string => (folder && name ? `${folder}/${name}` : name);
  const aliases = [...own, folder, ...own.map(inFolder), pattern, inFolder(pattern), `./${files[0]}`];
  return [...aliases, posix.basename(folder)].filter(Boolean).map(plainAlias);
}

const plainAlias = (name: string): string =>
  name.normalize().replaceAll(",", " ").replaceAll("\\", "/").trim();

/** Finds series by their names, and gives each a name that finds it alone. */
export class SeriesNames {
  private readonly byAlias = new Map<string, Series[]>();
  private readonly exposures: Set<Series>;

  /** One exposure of each view goes by the names that no whole series has. */
  constructor(all: Series[]) {
    this.exposures = new Set(all.flatMap(({ exposures = [] }) => exposures));
    for (const series of [...all, ...this.exposures]) {
      for (const alias of new Set(aliasesOf(series))) {
        const found = this.byAlias.get(alias);
        if (!found) this.byAlias.set(alias, [series]);
        else if (this.exposures.has(found[0]) === this.exposures.has(series)) found.push(series);
      }
    }
  }

  find(name: string): Series[] {
    const wanted = plainAlias(name).replace(/\/$/, "");
    const alike = (): Series[] =>
      [...this.byAlias].flatMap(([alias, found]) =>
        alias.toLowerCase() === wanted.toLowerCase() ? found : [],
      );
    return this.byAlias.get(wanted) ?? [...new Set(alike())];
  }

  /** "none" is taken: it asks for no flats or darks. */
  of(series: Series): string {
    const isOwn = (alias: string): boolean => alias !== "none" && this.byAlias.get(alias)?.length === 1;
    const isItself = (alias: string): boolean =>
      !this.exposures.has(series) || this.byAlias.get(alias)?.[0] === series;
    return aliasesOf(series).filter(isItself).find(isOwn) ?? series.files[0];
  }
}
