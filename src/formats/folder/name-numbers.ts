// The numbers in the names of files, as programs spell them.
import posix from "path-browserify";

export interface Numbered {
  name: string;
  /** The text around the numbers at even places, and the numbers at odd ones. */
  pieces: string[];
}

/** A number that differs among names of one pattern. */
export interface NameField {
  /** Its place among the pieces. */
  at: number;
  /** For each name. */
  values: number[];
  distinct: number[];
}

/** A "-" is plainly a sign where it cannot be a separator: "tilt_-60.0", but not "scan-0001". */
const plainSign = "(?<=^|[_ [(=])[-+]";
const anySign = "[-+]|(?<![a-z])(?:neg|minus|pos|plus|[mnp])";
const numberWith = (sign: string, marks: string): RegExp =>
  new RegExp(`((?:${sign})?\\d+(?:[${marks}]\\d+)?)`);
const plainNumber = numberWith(plainSign, ".");
const isNegative = (text: string): boolean => /^[-mn]/.test(text);
const numberIn = (text: string): number =>
  (isNegative(text) ? -1 : 1) * Number(text.replace(/^\D+/, "").replace(/[,p]/, ".")) + 0;

/** "12p5" and "12,5" are one number if the whole parts are many. In "s1p001" they are not. */
const hasSoundDecimals = (texts: string[]): boolean =>
  !texts.some((text) => /\d[,p]/.test(text)) ||
  new Set(texts.map((text) => Math.trunc(numberIn(text)))).size >= Math.min(8, texts.length / 2 + 1);

/** "tilt-10" and "m10" are negative beside a fair share of "tilt10" or "p10". */
function hasBothSigns(texts: string[]): boolean {
  const negative = texts.filter(isNegative).length;
  return Math.min(negative, texts.length - negative) > Math.max(1, texts.length / 10);
}

/** The boldest first. Each applies to names with a `hint` of it, if the numbers that it finds in them bear it out. */
const spellings: { number: RegExp; hint: RegExp; fits(fields: string[][]): boolean }[] = [
  {
    number: numberWith(anySign, ".,p"),
    hint: /(-|(?<![a-z])(neg|minus|[mn]))\d/,
    fits: (fields) =>
      fields.some(hasBothSigns) &&
      fields.every((texts) => hasSoundDecimals(texts) && (hasBothSigns(texts) || !texts.some(isNegative))),
  },
  {
    number: numberWith(plainSign, ".,p"),
    hint: /\d[,p]\d/,
    fits: (fields) => fields.flat().some((text) => /\d[,p]/.test(text)) && fields.every(hasSoundDecimals),
  },
];

export function groupBy<T, Key>(items: T[], keyOf: (item: T, index: number) => Key): T[][] {
  const groups = new Map<Key, T[]>();
  for (const [index, item] of items.entries()) {
    const key = keyOf(item, index);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}

export function fieldsOf(group: Numbered[]): NameField[] {
  return [...group[0].pieces.keys()]
    .filter((at) => at % 2 === 1)
    .map((at) => {
      const values = group.map(({ pieces }) => numberIn(pieces[at]));
      return { at, values, distinct: [...new Set(values)].sort((a, b) => a - b) };
    })
    .filter(({ distinct }) => distinct.length > 1);
}

/** Groups names that differ only in their numbers. `glued` are prefixes that end in a digit. */
export function byPattern(names: string[], glued: string[]): Numbered[][] {
  const groupsOf = (some: string[], number: RegExp): Numbered[][] =>
    groupBy(
      some.map((name) => split(name, number, glued)),
      ({ name, pieces }) =>
        [posix.dirname(name), ...pieces.filter((_, i) => i % 2 === 0).map(plainText)].join("\0"),
    );
  let [rest, found]: [string[], Numbered[][]] = [names, []];
  for (const { number, hint, fits } of spellings) {
    if (!rest.some((name) => hint.test(name))) continue;
    const sound = groupsOf(rest, number).filter((group) =>
      fits(fieldsOf(group).map(({ at }) => group.map(({ pieces }) => pieces[at]))),
    );
    const taken = new Set(sound.flat().map(({ name }) => name));
    [rest, found] = [rest.filter((name) => !taken.has(name)), [...found, ...sound]];
  }
  return [...found, ...groupsOf(rest, plainNumber)];
}

function split(name: string, number: RegExp, glued: string[]): Numbered {
  const { base, ext } = posix.parse(name);
  // An ending may be the number itself, as in "scan.0001".
  const ending = /^\.\d+$/.test(ext) ? "" : ext;
  const stem = base.slice(0, base.length - ending.length);
  const prefix = glued.find((known) => stem.startsWith(known) && /^\d{3,}$/.test(stem.slice(known.length)));
  const pieces = prefix ? [prefix, stem.slice(prefix.length), ""] : stem.split(number);
  return { name, pieces: pieces.with(-1, pieces[pieces.length - 1] + ending) };
}

const plainText = (text: string): string => text.toLowerCase().replace(/\.tiff$/, ".tif");

/** 0 for ascending whole numbers in a row. */
export function distanceFromCounting(values: number[]): number {
  if (!values.every(Number.isInteger)) return Number.MAX_VALUE;
  return values[values.length - 1] - values[0] + 1 - values.length;
}
