import { limitExceeded } from "../../contract/problem.ts";
import { decodeText, quote } from "../../contract/text.ts";
import type { InputFile } from "../array/bytes.ts";
import { showBytes, unusable } from "../errors.ts";
import { cellValue } from "../text/cells.ts";

const maxBytes = 2 ** 24;
const maxHeaderLines = 3;

function linesOf(file: InputFile): { text: string; number: number }[] {
  if (file.length > maxBytes) throw limitExceeded(`is past the limit of ${showBytes(maxBytes)}.`);
  return decodeText(file.read(0, file.length))
    .split("\n")
    .map((text, index) => ({ text: text.trim(), number: index + 1 }))
    .filter(({ text }) => text !== "");
}

/** SkyScan's list: a header, then lines of a view's name or number and its shifts along the columns and the rows. */
export function readNumberedShifts(file: InputFile): { columns: number[]; rows: number[] } {
  const lines = linesOf(file).map(({ text, number }) => {
    const [separator, mark] = text.includes(";") ? ([";", ","] as const) : ([",", "."] as const);
    const cells = text.split(separator).slice(1, 3);
    const pair = cells.map((cell) => cellValue(cell.trim(), cell.includes(".") ? "." : mark));
    return { text, number, pair: pair.filter((value): value is number => Number.isFinite(value)) };
  });
  const start = lines.findIndex(({ pair }) => pair.length === 2);
  if (start < 0) throw unusable("invalid-metadata", "lists no shifts. Copy it again, or remove it.");
  const body = lines.slice(start);
  const broken = body.find(({ pair }) => pair.length < 2);
  if (broken) {
    const detail = `has ${quote(broken.text)} in line ${broken.number}, where a view and its two shifts are due. Correct it.`;
    throw unusable("invalid-metadata", detail);
  }
  return { columns: body.map(({ pair }) => pair[0]), rows: body.map(({ pair }) => pair[1]) };
}

/** Nikon's lists: a header, whose second line may be numbers, then lines of a view's number and its angle. */
export function readNumberedAngles(file: InputFile): number[] {
  const lines = linesOf(file);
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
