import { limitExceeded } from "../../contract/problem.ts";
import { decodeText, quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import { showBytes, unusable } from "../errors.ts";
import { cellValue } from "../text/cells.ts";

const maxBytes = 2 ** 24;
const maxHeaderLines = 3;

/** Nikon's lists: a header, whose second line may be numbers, then lines of a view's number and its angle. */
export function readNumberedAngles(file: InputFile): number[] {
  if (file.length > maxBytes) throw limitExceeded(`is past the limit of ${showBytes(maxBytes)}.`);
  const lines = decodeText(file.read(0, file.length))
    .split("\n")
    .map((text, index) => ({ text: text.trim(), number: index + 1 }))
    .filter(({ text }) => text !== "");
  const start = lines.slice(0, maxHeaderLines).findLastIndex(({ text }) => /^\D/.test(text)) + 1;
  const body = lines.slice(start);
  if (body.length === 0) throw unusable("invalid-angles", "lists no angles. Copy it again, or remove it.");
  const firstView = Number.parseInt(body[0].text, 10) === 0 ? 0 : 1;
  return body.map(({ text, number }, index) => {
    const [view, cell = ""] = text.split(/[\s:;]+/, 2);
    const angle = cellValue(cell, cell.includes(",") ? "," : ".") ?? NaN;
    if (Number(view) === firstView + index && Number.isFinite(angle)) return angle;
    throw unusable(
      "invalid-angles",
      `has ${quote(text)} in line ${number}, where view ${firstView + index} and its angle are due. Correct it.`,
    );
  });
}
