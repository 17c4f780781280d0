import type { PartName } from "../../contract/arrays.ts";
import { limitExceeded, type Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { noTable, unusable } from "../errors.ts";
import { cellValue, type DecimalMark, decimalMark, isNumber, isText } from "./cells.ts";
import { type Dialect, detectDialect } from "./dialect.ts";
import { filledLength, type Line, type Lines, splitCells } from "./lines.ts";
import { isCounter, isEven } from "./series.ts";

/** The numbers of a text file, with the words around them. Some rows and columns may yet prove to be labels. */
export interface Table {
  /** All of one length. A cell without a value is NaN. */
  rows: number[][];
  firstLine: number;
  /** One for each column, where the file has a header. */
  headings?: string[];
  /** All text above the numbers, and the first row's name. */
  caption: string;
  /** The lines just above and below the numbers, comments aside, and the first row's name. */
  margins: Margin[];
  warnings: Warning[];
}

/** Cells that were left out as words, though they stand where values could. */
export interface Margin {
  line: number;
  cells: string[];
}

const maxCells = 2 ** 25;

export function parseTable(lines: Lines, part: PartName): Table {
  const dialect = detectDialect(lines, part);
  const [start, stop] = findBody(lines.content, dialect);
  const body = lines.content.slice(start, stop);
  const [firstLine, lastLine] = [body[0].number, body[body.length - 1].number];
  const above = [...lines.comments, ...lines.content].filter((line) => line.number < firstLine);
  const { rows, filled } = parseRows(body, dialect, part);
  const headings = findHeadings(above, dialect, rows, filled);

  // Empty cells after the last column add no column, unless the header names one.
  const width = headings?.length ?? filled;
  for (const [index, row] of rows.entries()) {
    if (row.length < width) throw ragged(body, rows, index, width);
    row.length = width;
  }
  const rowName = splitCells(body[0].text, dialect.separator).slice(0, 2).filter(isText);
  const caption = [...above.map(({ text }) => text), ...rowName].join("\n");
  const hollow = lines.hollow.find(({ number }) => number > firstLine && number < lastLine);
  const margins = [lines.content[start - 1], lines.content[stop]]
    .filter((line) => line !== undefined)
    .map(({ number, text }) => ({ line: number, cells: dialect.cells(text) }));
  if (rows.length === 1) margins.push({ line: firstLine, cells: rowName });
  return {
    rows,
    firstLine,
    headings,
    caption,
    margins,
    warnings: hollow ? [warning("empty-rows", { line: hollow.number })] : [],
  };
}

/** The lines of numbers, between titles and headers above and notes below. */
function findBody(content: Line[], dialect: Dialect): [start: number, stop: number] {
  const cellsAt = (index: number): string[] => dialect.cells(content[index]?.text ?? "");
  let start = content.findIndex((_, index) => startsTable(cellsAt(index), dialect.width));
  if (start < 0) throw noTable();
  const stop = content.findLastIndex((_, i) => i === start || !isFooter(cellsAt(i), dialect.width)) + 1;
  const below = [start + 1, start + 2, start + 3].map((index) => Number(cellsAt(index)[0] || NaN));
  if (start + 1 < stop && isNumberedHeader(cellsAt(start), dialect.width, isCounter(below))) start++;
  return [start, stop];
}

/** A full row of mostly numbers starts the table, so that a slip in it is reported and not taken for a title. */
function startsTable(cells: string[], width: number): boolean {
  const [numbers, texts] = [cells.filter(isNumber).length, cells.filter(isText).length];
  return numbers > texts && (texts === 0 || filledLength(cells) >= width - 1);
}

/** A row that counts or places the columns, and shows by a name or a blank corner that it is a header. */
function isNumberedHeader(cells: string[], width: number, aboveIndex: boolean): boolean {
  const numbers = cells.filter(isNumber).map((cell) => cellValue(cell, ".") ?? cellValue(cell, ",") ?? NaN);
  // Aligned output has no cell at all above the index.
  if (cells.length === width - 1) return isCounter(numbers);
  if (cells[0] === "" && aboveIndex) return true;
  return (cells[0] === "" || cells.some(isText)) && (isCounter(numbers, 1) || isEven(numbers));
}

/** Words below the table, such as a note on its export. */
function isFooter(cells: string[], width: number): boolean {
  const filled = cells.filter(Boolean);
  if (filled.length === 0) return true;
  if (!/^\p{L}{3}/u.test(filled[0]) || !isText(filled[0])) return false;
  return filled.every(isText) || filled.length < width / 2;
}

/** `filled` counts the columns up to the last that holds anything. */
function parseRows(body: Line[], dialect: Dialect, part: PartName): { rows: number[][]; filled: number } {
  function* allCells(): Generator<string[]> {
    for (const line of body) yield dialect.cells(line.text);
  }
  const mark = decimalMark(allCells(), dialect.separator, part === "angles");
  let [filled, count] = [0, 0];
  const rows = body.map((line) => {
    const cells = dialect.cells(line.text);
    count += cells.length;
    if (count > maxCells) throw limitExceeded(`has more than ${maxCells} cells, the limit. Save it as NPY.`);
    filled = Math.max(filled, filledLength(cells));
    return cells.map((cell) => cellValue(cell, mark) ?? refuseCell(cell, mark, line, dialect));
  });
  return { rows, filled };
}

function refuseCell(cell: string, mark: DecimalMark, line: Line, { separator }: Dialect): never {
  const column = splitCells(line.text, separator).indexOf(cell) + 1;
  const fault = isText(cell)
    ? "which is not a number. Correct it, or write NaN for a missing value"
    : `while its other numbers have the decimal mark "${mark}". Use one mark throughout`;
  throw unusable("invalid-table", `has ${quote(cell)} in line ${line.number}, column ${column}, ${fault}.`);
}

function ragged(body: Line[], rows: number[][], short: number, width: number): Error {
  const long = rows.findIndex((row) => row.length >= width);
  return unusable(
    "invalid-table",
    `has ${rows[short].length} values in line ${body[short].number} but ${width} in line ${body[long].number}. ` +
      "Check that it is complete, and give every row the same length.",
  );
}

/** What the lines just above the table say of each column: a name, and perhaps a unit below it. */
function findHeadings(
  above: Line[],
  dialect: Dialect,
  rows: number[][],
  minWidth: number,
): string[] | undefined {
  const isIndexed = minWidth > 2 && isCounter(rows.map(([first]) => first));
  const candidates = above
    .toSorted((a, b) => a.number - b.number)
    .slice(-2)
    // In "angle (deg) a b", the unit belongs to the name before it.
    .map(({ text }) => dialect.cells(text.replace(/(?<=\w) (?=[([])/g, "")))
    // R and aligned output have no cell above the index.
    .map((cells) => (cells.length === minWidth - 1 && isIndexed ? ["", ...cells] : cells))
    .filter((cells) => cells.length >= minWidth && filledLength(cells) <= Math.max(minWidth, rows[0].length));
  // A spreadsheet pads a title with empty cells, so only a line that reaches the last column gives names.
  const first = candidates.findIndex((cells) => filledLength(cells) >= minWidth);
  if (first < 0) return undefined;
  const header = candidates.slice(first);
  const heading = (column: number): string => header.map((cells) => cells[column]).join(" ");
  return Array.from({ length: filledLength(header[0]) }, (_, column) => heading(column).trim());
}
