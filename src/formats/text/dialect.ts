import type { PartName } from "../../contract/arrays.ts";
import { quote } from "../../contract/text.ts";
import { median } from "../../numerics/statistics.ts";
import { angleUnitIn } from "../angles.ts";
import { unusable } from "../errors.ts";
import { isNumber, isText } from "./cells.ts";
import { filledLength, type Line, type Lines, oneColumn, splitCells, whitespace } from "./lines.ts";
import { isCounter, isEven } from "./series.ts";

/** How a table's lines are cut into cells. */
export interface Dialect {
  separator: string;
  /** The columns without numbers: an empty margin, row names, remarks. */
  skipped: number[];
  /** A line's cells, but for the skipped ones. */
  cells(line: string): string[];
  /** How many such cells a usual row has. */
  width: number;
}

/**
 * Where two fit equally well the earlier wins. Tabs and semicolons are seldom there by chance, so they
 * win even where a cell with a space or a comma in it spoils some lines.
 */
const separators: [separator: string, weight: number][] = [
  ["\t", 1.25],
  [";", 1.25],
  ["|", 1],
  [",", 1],
  [whitespace, 1],
  [oneColumn, 1],
];
const sampleSize = 40;
const maxSkipped = 64;

export function detectDialect({ content, separator: declared }: Lines, part: PartName): Dialect {
  // Lines from all over the table, so that titles and footers are few among them.
  const step = Math.ceil(content.length / sampleSize);
  const sample = content.filter((_, index) => (content.length - 1 - index) % step === 0);
  const split = (line: string, separator: string): string[] => {
    const cells = splitCells(line, separator);
    return part === "angles" ? cells.map((cell) => cell.replace(/(?<=\d) ?(°|º|deg|rad)$/, "")) : cells;
  };
  const scores = separators.map(([separator, weight]) =>
    sample.reduce((sum, { text }) => sum + weight * score(split(text, separator), separator), 0),
  );
  const [best] = separators[scores.indexOf(Math.max(...scores))];
  const separator = declared ?? (best === "," && isDecimalColumn(content) ? oneColumn : best);

  const rows = sample.map(({ text }) => split(text, separator)).filter((cells) => cells.some(isNumber));
  const skipped = [...emptyMargin(rows, content, separator), ...textColumns(rows, part)];
  const unskipped = (cells: string[]): string[] =>
    skipped.length > 0 ? cells.filter((_, column) => !skipped.includes(column)) : cells;
  const width = usualLength(rows.map((cells) => filledLength(unskipped(cells))));
  return { separator, skipped, width, cells: (line) => unskipped(split(line, separator)) };
}

/** 1 for a line of numbers. A line with some text counts less, but enough to have its fault reported. */
function score(cells: string[], separator: string): number {
  if (cells.length < 2 && separator !== oneColumn) return 0;
  const filled = cells.slice(0, 256).filter(Boolean);
  // "0,5 100,5" is two numbers, not three of which one has its digits grouped.
  const spaceSeparates = separator === "," || separator === oneColumn;
  const numbers = filled.filter((cell) => isNumber(cell) && !(spaceSeparates && /[ \t]/.test(cell)));
  return (numbers.length / Math.max(1, filled.length)) ** 2;
}

/** The median row's length. Of two in the middle the longer counts, since titles and notes are short. */
function usualLength(lengths: number[]): number {
  return median(lengths.length % 2 ? lengths : [...lengths, Math.max(0, ...lengths)]);
}

/** The empty columns before a table that does not start in its sheet's first cell. */
function emptyMargin(rows: string[][], content: Line[], separator: string): number[] {
  const indent = Math.min(maxSkipped, ...rows.map((cells) => cells.findIndex(Boolean)));
  const isIndented = ({ text }: Line): boolean =>
    !splitCells(text, separator).slice(0, indent).some(isNumber);
  return indent > 0 && content.every(isIndented) ? Array.from({ length: indent }, (_, column) => column) : [];
}

/** Columns of names or times. Between detectors they are a fault, since skipping one would shift the others. */
function textColumns(rows: string[][], part: PartName): number[] {
  const isWords = (cell = ""): boolean => /^\p{L}|:|\d[-/]\d+[-/]\d|\.\p{L}{2}/u.test(cell) && isText(cell);
  const width = usualLength(rows.map(filledLength));
  const columns = Array.from({ length: width }, (_, column) => column);
  const inner = columns.filter(
    (column) => rows.filter((cells) => isWords(cells[column])).length <= 0.75 * rows.length,
  );
  const [first, last] = [inner[0], inner[inner.length - 1]];
  // In one row of angles each cell is a view, but for a name before them and a unit after.
  const isAngleRow = part === "angles" && rows.length === 1;
  const isSkipped = (column: number): boolean => {
    if (isAngleRow) return column < first || (column > last && angleUnitIn(rows[0][column]) !== undefined);
    return part === "angles" && width <= maxSkipped
      ? !inner.includes(column)
      : column < first || column > last;
  };
  return columns.filter(isSkipped).slice(0, maxSkipped);
}

/** Whether lines such as "22,5" are one number each, not two. */
function isDecimalColumn(content: Line[]): boolean {
  const matches = content.map(({ text }) => /^\s*([+−-]?\d+),(\d+(?:e[+-]?\d+)?)°?\s*$/i.exec(text));
  const start = matches.findIndex(Boolean);
  const hasHeader = start > 0 && splitCells(content[start - 1].text, ",").length === 2;
  const pairs = matches.slice(start).filter((pair) => pair !== null);
  if (hasHeader || pairs.length < 3 || pairs.length < matches.length - start) return false;
  const rests = pairs.map(([, , rest]) => rest);
  const areFractions = rests.some((rest) => /^0\d/.test(rest)) || new Set(rests).size === 1;
  if (areFractions || !isCounter(pairs.map(([, whole]) => Number(whole)))) return true;
  // 0, 6, 12 are evenly spaced as whole numbers, and as decimals they would not be.
  if (isEven(rests.map(Number)) && rests.some((rest) => rest.length !== rests[0].length)) return false;
  throw unusable(
    "ambiguous-table",
    `has lines such as ${quote(pairs[2][0])}, which may be one number with a decimal comma, or an index and a ` +
      "value. Write decimal points, or add a header that names both columns.",
  );
}
