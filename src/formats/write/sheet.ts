import { spanning } from "../../contract/arrays.ts";
import { encodePng, sliceWindow } from "./png.ts";

/** Three dots by five, a row to each octal digit. A server may have no font. */
const digits = ["75557", "26227", "71747", "71717", "55711", "74717", "74757", "71122", "75757", "75717"];
const signs: Record<string, string> = { ".": "00002", "-": "00700", e: "07747" };

/** A label's line, in dots: its height, and the width of a character with the gap after it. */
const line = { height: 9, pitch: 4, margin: 2 };

/** Images of some width in rows, each under its number, as a PNG in one window. */
export function encodeSheet(
  tiles: { image: Float32Array; value: number }[],
  size: number,
): Promise<Uint8Array> {
  const window = spanning(tiles.map(({ image }) => sliceWindow(image)));
  const labels = tiles.map(({ value }) => String(Number(value.toPrecision(7))));
  const rows = tiles[0].image.length / size;
  const dot = Math.max(2, Math.round(size / 128));
  const longest = Math.max(...labels.map(({ length }) => length));
  const cell = {
    width: Math.max(size, dot * line.pitch * (longest + 1)) + dot,
    height: rows + dot * line.height,
  };
  const columns = Math.ceil(Math.sqrt(tiles.length));
  const [width, height] = [columns * cell.width, Math.ceil(tiles.length / columns) * cell.height];
  const sheet = new Float32Array(width * height).fill(window.min + 0.2 * (window.max - window.min));
  for (const [index, { image }] of tiles.entries()) {
    const corner = Math.floor(index / columns) * cell.height * width + (index % columns) * cell.width;
    for (let row = 0; row < rows; row++)
      sheet.set(image.subarray(row * size, (row + 1) * size), corner + (dot * line.height + row) * width);
    for (const [x, y] of dotsOf(labels[index])) {
      const start = corner + dot * ((line.margin + y) * width + line.margin + x);
      for (let row = 0; row < dot; row++)
        sheet.fill(window.max, start + row * width, start + row * width + dot);
    }
  }
  return encodePng(sheet, { width, height, window });
}

function* dotsOf(text: string): Generator<[x: number, y: number]> {
  for (const [place, character] of [...text].entries())
    for (const [y, row] of [...(signs[character] ?? digits[Number(character)] ?? "")].entries())
      for (const x of [0, 1, 2]) if (Number(row) & (4 >> x)) yield [place * line.pitch + x, y];
}
