import posix from "path-browserify";

/** Files whose names differ only in their numbers, in the order of those; or one file by itself. */
export interface Series {
  folder: string;
  /** What the names have before the number, and after it. A file by itself has its stem and its ending. */
  prefix: string;
  suffix: string;
  files: string[];
  numbers: number[];
}

interface Numbered {
  name: string;
  /** The text around the numbers at even places, and the numbers at odd ones. */
  pieces: string[];
}

/** A "-" is a sign only where it cannot be a separator: "tilt_-60.0", but not "scan-0001". */
const number = /((?:(?<=^|[_ [(=])-)?\d+(?:\.\d+)?)/;

function groupBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function singleFile(name: string): Series {
  const { dir, name: stem, ext } = posix.parse(name);
  return { folder: dir, prefix: stem, suffix: ext, files: [name], numbers: [0] };
}

/** `prefixes` are known to start names. Only they tell where a number starts after a digit, as in "bone010000". */
export function seriesAmong(names: string[], prefixes: string[] = []): Series[] {
  const glued = prefixes.map((prefix) => posix.basename(prefix)).filter((prefix) => /\d$/.test(prefix));
  const numbered = names.map((name) => {
    const { base, ext } = posix.parse(name);
    // An ending may be the number itself, as in "scan.0001".
    const ending = /^\.\d+$/.test(ext) ? "" : ext;
    const stem = base.slice(0, base.length - ending.length);
    const prefix = glued.find((known) => stem.startsWith(known) && /^\d{3,}$/.test(stem.slice(known.length)));
    const pieces = prefix ? [prefix, stem.slice(prefix.length), ""] : stem.split(number);
    return { name, pieces: pieces.with(-1, pieces[pieces.length - 1] + ending) };
  });
  const pattern = ({ name, pieces }: Numbered): string =>
    [posix.dirname(name), ...pieces.filter((_, i) => i % 2 === 0).map(plainText)].join("\0");
  return groupBy(numbered, pattern).flatMap(splitSeries);
}

const plainText = (text: string): string => text.toLowerCase().replace(/\.tiff$/, ".tif");

/**
 * Of several numbers in a name, the one that counts the frames has no value twice and leaves the fewest gaps; the
 * others are angles or times. Where no number is such, the one with the fewest values tells one series from another.
 */
function splitSeries(group: Numbered[]): Series[] {
  if (group.length === 1) return [singleFile(group[0].name)];
  const fields = [...group[0].pieces.keys()]
    .filter((at) => at % 2 === 1)
    .map((at) => ({ at, values: new Set(group.map(({ pieces }) => Number(pieces[at]))) }))
    .filter(({ values }) => values.size > 1);
  if (fields.length === 0) return group.map(({ name }) => singleFile(name));
  const counters = fields
    .filter(({ values }) => values.size === group.length || fields.length === 1)
    .map(({ at, values }) => ({ at, distance: distanceFromCounting([...values]) }))
    .sort((a, b) => a.distance - b.distance || b.at - a.at);
  if (counters.length === 0) {
    const [fewest] = fields.toSorted((a, b) => a.values.size - b.values.size);
    return groupBy(group, ({ pieces }) => pieces[fewest.at]).flatMap(splitSeries);
  }

  const [{ at }] = counters;
  const sorted = group.toSorted((a, b) => Number(a.pieces[at]) - Number(b.pieces[at]));
  const [{ name, pieces }] = sorted;
  return [
    {
      folder: posix.parse(name).dir,
      prefix: pieces.slice(0, Math.min(at, fields[0].at)).join(""),
      suffix: pieces.slice(Math.max(at, fields[fields.length - 1].at) + 1).join(""),
      files: sorted.map((file) => file.name),
      numbers: sorted.map((file) => Number(file.pieces[at])),
    },
  ];
}

/** 0 for whole numbers in a row. */
function distanceFromCounting(values: number[]): number {
  if (!values.every(Number.isInteger)) return Number.MAX_VALUE;
  return (
    values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b)) + 1 - values.length
  );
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

  constructor(all: Series[]) {
    for (const series of all) {
      for (const alias of new Set(aliasesOf(series))) {
        if (!this.byAlias.get(alias)?.push(series)) this.byAlias.set(alias, [series]);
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
    return aliasesOf(series).find(isOwn) ?? series.files[0];
  }
}
