import { decimalNumber, quote } from "../../contract/text.ts";
import { unusable } from "../errors.ts";

export type DecimalMark = "." | ",";

const missingValue = /^([+-]?(nan(\(\w*\))?|1\.#(qnan|ind)0*)|n\/?a|<na>|null|none|#n\/a|#[a-z/0]+[!?])$/i;
const infinity = /^[+-]?(inf(inity)?|∞|1\.#inf0*)$/i;
const truthValue = /^(true|false)$/i;
/** "1,234" and "1.234" are each a little over one, or over a thousand, by where they were written. */
const twoReadings = /^[+-]?[1-9]\d{0,2}[.,]\d{3}$/;
const groupedDigits: Record<DecimalMark, RegExp> = {
  ".": /^[+-]?[1-9]\d{0,2}((,\d\d)*([,'’\s]\d{3})+)(\.\d*)?$/,
  ",": /^[+-]?[1-9]\d{0,2}([.'’\s]\d{3})+(,\d*)?$/,
};
const maxCellLength = 400;

/** A cell's value: NaN if it is empty or marks a missing value, and undefined if it is text. */
export function cellValue(cell: string, mark: DecimalMark): number | undefined {
  if (cell.length > maxCellLength) return undefined;
  if (mark === "." && decimalNumber.test(cell)) return Number(cell);
  let text = inAscii(cell);
  if (groupedDigits[mark].test(text)) text = text.replace(mark === "." ? /[,'’\s]/g : /[.'’\s]/g, "");
  if (mark === "." || !text.includes(".")) {
    const pointed = text.replace(mark, ".");
    if (decimalNumber.test(pointed)) return Number(pointed);
  }
  if (text === "" || missingValue.test(text)) return NaN;
  if (infinity.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return truthValue.test(text) ? Number(text.toLowerCase() === "true") : undefined;
}

/** Respells typographic minus signs, full-width digits and Fortran's exponent. */
function inAscii(cell: string): string {
  if (/^[\d.,e+-]*$/.test(cell)) return cell;
  return cell
    .replace(/[−–‐‑]/g, "-")
    .replace(/[＋-９]/g, (wide) => wide.normalize("NFKC"))
    .replace(/(?<=[\d.])d(?=[+-]\d+$)/i, "e");
}

export function isNumber(cell: string): boolean {
  return cell !== "" && !isText(cell);
}

/** Whether a cell is no number with either decimal mark. */
export function isText(cell: string): boolean {
  return cellValue(cell, ".") === undefined && cellValue(cell, ",") === undefined;
}

/**
 * The decimal mark of a table. One cell with a single reading settles it. Failing that, the separator
 * may tell where the file was written; `small` says that no value can be in the thousands.
 */
export function decimalMark(rows: Iterable<string[]>, separator: string, small: boolean): DecimalMark {
  const doubtful: Partial<Record<DecimalMark, string>> = {};
  let hasWholeNumbers = false;
  let isFirstRow = true;
  for (const cells of rows) {
    for (const [column, cell] of cells.entries()) {
      if (twoReadings.test(cell)) {
        doubtful[cell.includes(",") ? "," : "."] ??= cell;
      } else if (/[.,]/.test(cell) && !isText(cell)) {
        return cellValue(cell, ".") === undefined ? "," : ".";
      } else if (column > 0 && !isFirstRow) {
        // The first row and column may only count the others.
        hasWholeNumbers ||= /^[1-9]\d{0,2}$/.test(cell);
      }
    }
    isFirstRow = false;
  }
  const { ",": comma, ".": point } = doubtful;
  if (comma && !point && (small || (separator === ";" && !hasWholeNumbers))) return ",";
  const pointMayGroup = !small && hasWholeNumbers && /[;\t]/.test(separator);
  const unclear = comma ?? (pointMayGroup ? point : undefined);
  if (unclear === undefined) return ".";
  throw unusable(
    "ambiguous-table",
    `has numbers such as ${quote(unclear)}, whose mark may be decimal or may group thousands. ` +
      "Save it with decimal points and without grouping, or with another number of decimals.",
  );
}
