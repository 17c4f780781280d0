import type { PartName, ScanMetadata } from "../../contract/arrays.ts";
import type { Warning } from "../../contract/problem.ts";
import { quote } from "../../contract/text.ts";
import { warning } from "../../contract/warnings/index.ts";
import { angleUnitIn, checkAngles } from "../angles.ts";
import { unusable } from "../errors.ts";
import { isNumber, isText } from "./cells.ts";
import { isCounter, isEven } from "./series.ts";
import type { Margin, Table } from "./table.ts";

/** A table without the rows and columns that only label it. */
export interface Values {
  rows: number[][];
  metadata: ScanMetadata;
  warnings: Warning[];
}

/** What a column holds, if not values. `guessed` says that no heading tells. */
interface Label {
  column: number;
  role: "index" | "angles";
  guessed: boolean;
}

const angleHeading = /(?<![a-z])(angles?|theta|phi|omega|rotation|winkel|angulo|ángulo|angolo)|[θϑφω]/i;
const indexHeading =
  /^(unnamed: \d+|index|idx|id|i|n|no\.?|nr\.?|#|row|view|frame|projection|detector|pixel)$/i;
/** A number with a stray character, or with a letter that looks like a digit. Dates and times are none. */
const mistypedNumber = /^(?!.*\d(:|[-/.]\d+[-/.])\d\d)(?=.*[\dO])(\P{L}+\p{L}?\P{L}*|[-+\d.,Ool]+)$/u;
const maxCellLength = 40;
const maxLabelColumns = 3;
const maxAngleSpan = 720;

/** Takes a header of numbers, an index column and an angle column out of a table. */
export function separateLabels(parsed: Table, part: PartName): Values {
  const table = withoutNumberedHeader(parsed, part);
  if (part === "angles") return pickAngles(table);
  const rowOfAngles = part === "sinogram" && withAnglesInHeader(table);
  if (rowOfAngles) return rowOfAngles;
  const labels = findLabels(table, part);
  const dropped = new Set(labels.map(({ column }) => column));
  const kept = inNamedOrder(
    table.rows[0].flatMap((_, column) => (dropped.has(column) ? [] : [column])),
    table.headings,
  );
  const rows = table.rows.map((row) => kept.map((column) => row[column]));
  const warnings = [...table.warnings, ...labels.filter(({ guessed }) => guessed).map(labelWarning)];
  const angles = labels.find(({ role }) => role === "angles");
  if (!angles) {
    const columnsAreViews = (table.headings ?? []).filter(namesAngle).length > rows[0].length / 2;
    return { rows, warnings, metadata: { layout: columnsAreViews ? "detectors-first" : undefined } };
  }
  const metadata: ScanMetadata = {
    layout: "views-first",
    angles: checkAngles(columnOf(table, angles.column)),
    angleUnit: angleUnitIn(table.headings?.[angles.column]),
  };
  return { rows, warnings, metadata };
}

/** A column for each view, headed "0°, 6°…", or "angle, 0, 6…" above an index of the detectors. */
function withAnglesInHeader(table: Table): Values | undefined {
  const { rows, headings = [], warnings } = table;
  const skip = isCounter(columnOf(table, 0)) ? 1 : 0;
  const cells = headings.slice(skip).map((heading) => /^(-?\d+(?:[.,]\d+)?) ?(°|deg|rad)?$/.exec(heading));
  const angles = cells.map((cell) => Number(cell?.[1].replace(",", ".")));
  if (angles.length < 2 || angles.some(Number.isNaN)) return undefined;
  const unit = cells[0]?.[2];
  // "angle" may as well head a column of whole degrees, beside the detectors' numbers or centred positions.
  const mayBeDetectors = isCounter(angles) || angles[0] === -angles[angles.length - 1];
  if (!unit && (skip === 0 || !namesAngle(headings[0]) || mayBeDetectors)) return undefined;
  const angleUnit = angleUnitIn(unit ?? headings[0]);
  const guesses = unit ? [] : [warning("table-angle-row")];
  return {
    rows: rows.map((row) => row.slice(skip)),
    metadata: { layout: "detectors-first", angles, angleUnit },
    warnings: [...warnings, ...guesses],
  };
}

/** Sorting by name leaves the columns as det0, det1, det10, det11…, and their numbers put them back. */
function inNamedOrder(columns: number[], headings: string[] = []): number[] {
  const numberOf = (column: number): number => Number(/^\D{0,40}(\d+)$/.exec(headings[column])?.[1]);
  const sorted = columns.toSorted((a, b) => numberOf(a) - numberOf(b));
  return isCounter(sorted.map(numberOf)) ? sorted : columns;
}

/** pandas heads its columns 0, 1, 2…, and others head them with the detectors' positions. */
function withoutNumberedHeader(table: Table, part: PartName): Table {
  const { rows, headings, firstLine, warnings } = table;
  if (headings || rows.length < 2) return table;
  const [first, second] = rows;
  // A lone column is headed "0", which then stands above the first angle, 0.
  const looksLikeLabels =
    first.length === 1
      ? part === "angles" && first[0] === 0 && second[0] === 0
      : (isCounter(first) && (part === "angles" || !isEven(second, 3))) ||
        (part === "sinogram" && isEven(first) && !isEven(second));
  if (!looksLikeLabels) return table;
  const header = warning("table-header", { line: firstLine, part, start: first.slice(0, 3).join(", ") });
  return { ...table, rows: rows.slice(1), warnings: [...warnings, header] };
}

function findLabels(table: Table, part: PartName): Label[] {
  const width = table.rows[0].length;
  const named = (table.headings ?? []).flatMap((heading, column) => (namesAngle(heading) ? [column] : []));
  const isAtEdge = (column: number): boolean => column < maxLabelColumns || column >= width - 2;
  const angles = named.length <= 2 && named.length < width ? named.filter(isAtEdge) : [];
  const labels = angles.map((column): Label => ({ column, role: "angles", guessed: false }));
  // Where many columns are evenly spaced, that is how the values are.
  const ramp = width > 2 && [0, 1, 2].every((column) => isEven(columnOf(table, column), 3));
  for (let column = 0; column < Math.min(maxLabelColumns, width - 1); column++) {
    if (angles.includes(column)) continue;
    const label = leadingLabel(table, column, ramp, part === "sinogram" && angles.length === 0);
    if (!label) break;
    labels.push(label);
  }
  return labels;
}

function leadingLabel(table: Table, column: number, ramp: boolean, mayBeAngles: boolean): Label | undefined {
  const values = columnOf(table, column);
  const [heading, next] = table.headings?.slice(column) ?? [];
  const index = (guessed: boolean): Label => ({ column, role: "index", guessed });
  if (heading && indexHeading.test(heading)) return index(false);
  // "det0" beside "det1" is a column of values.
  if (heading && heading.replace(/[\d.-]+/g, "") === next.replace(/[\d.-]+/g, "")) return undefined;
  const blankCorner = heading === "" && column === 0;
  if (ramp && !blankCorner) return undefined;
  if (isCounter(values, blankCorner ? 1 : 3)) return index(heading === undefined);
  if (!blankCorner && !(mayBeAngles && isEven(values))) return undefined;
  const span = Math.abs(values[values.length - 1] - values[0]);
  return mayBeAngles && !heading && span <= maxAngleSpan
    ? { column, role: "angles", guessed: true }
    : index(true);
}

function labelWarning({ column, role }: Label): Warning {
  return warning(role === "angles" ? "table-angle-column" : "table-index-column", { column: column + 1 });
}

/** An angles file is one row, one column, or a table in which one column stands out. */
function pickAngles(table: Table): Values {
  const { rows, headings, caption, margins, warnings } = table;
  const found = (angles: number[], column = 0, heading?: string): Values => ({
    rows: [angles],
    metadata: { angleUnit: angleUnitIn(heading) ?? angleUnitIn(caption) },
    warnings: [...warnings, ...margins.flatMap((margin) => checkMargin(margin, column))],
  });
  const all = rows[0].map((_, column) => column);
  if (rows.length === 1) {
    const isIndexed = headings && all.length > 1 && (headings[0] === "" || indexHeading.test(headings[0]));
    return found(rows[0].slice(isIndexed ? 1 : 0));
  }
  const named = all.filter((column) => headings && namesAngle(headings[column]));
  const uncounted = all.filter(
    (column) => column > 0 || !(headings?.[0] === "" || isCounter(columnOf(table, 0), 2)),
  );
  const inOtherUnits =
    named.length === 2 && angleUnitIn(headings?.[named[0]]) !== angleUnitIn(headings?.[named[1]]);
  const [column] =
    [all, inOtherUnits ? named.slice(0, 1) : named, uncounted].find((some) => some.length === 1) ?? [];
  if (column !== undefined) return found(columnOf(table, column), column, headings?.[column]);
  throw unusable(
    "ambiguous-table",
    `has ${rows.length} rows of ${all.length} numbers. Send one row or one column, or head the right column "angle".`,
  );
}

/** One bad cell is all that tells a list's first or last row from a heading or a note, and each row is a view. */
function checkMargin({ line, cells }: Margin, column: number): Warning[] {
  const cell = cells[column] ?? "";
  if (!isText(cell) || namesAngle(cell) || indexHeading.test(cell) || cell.length > maxCellLength) return [];
  if (mistypedNumber.test(cell) || (column > 0 && cells.slice(0, column).every(isNumber))) {
    throw unusable(
      "invalid-table",
      `has ${quote(cell)} in line ${line}, which is not a number. Correct it, or write "angle" if it is a heading.`,
    );
  }
  if (/\s|^[-=_*~+]{3}/.test(cell)) return [];
  return [warning("table-header", { line, part: "angles", start: cell, isWord: true })];
}

function namesAngle(heading: string): boolean {
  return angleHeading.test(heading) || angleUnitIn(heading) !== undefined;
}

function columnOf({ rows }: Table, column: number): number[] {
  return rows.map((row) => row[column]);
}
