import { invalidParameter } from "../contract/problem.ts";
import type { InputParams } from "../contract/scan-params.ts";
import type { ScanShape } from "./layout.ts";
import { indexAt, type Selection, select } from "./selection.ts";

/**
 * How the file's pixels make the detector that guesses and solver see. Its detectors are the chosen columns in
 * groups, and its rows are the file's rows in groups. What is left over at the end of either is not used.
 */
export interface Binning {
  /** The file's own shape. */
  stored: ScanShape;
  /** The chosen columns and rows, counted in the file. */
  columns: Selection;
  rows: Selection;
  /** The columns and the rows in one bin. */
  width: number;
  height: number;
}

export function binningOf({ bin = 1, detectors, slices }: InputParams, stored: ScanShape): Binning {
  const columns = select(detectors, stored.detectors, "detectors");
  if (bin > columns.count) {
    throw invalidParameter(
      `input.bin is ${bin}, but ${detectors ? "input.detectors selects" : "the file has"} only ${columns.count} ` +
        "detectors. Give the number of pixels to average along each side, such as 2.",
    );
  }
  const rows = select(slices, stored.rows, "slices");
  return { stored, columns, rows, width: bin, height: Math.min(bin, stored.rows) };
}

export function binnedShape({ stored, columns, width, height }: Binning): ScanShape {
  return {
    views: stored.views,
    rows: Math.floor(stored.rows / height),
    detectors: Math.floor(columns.count / width),
  };
}

/** Whether the detector is the file's own. */
export function keepsPixels({ stored, columns, width }: Binning): boolean {
  return width === 1 && columns.step === 1 && columns.count === stored.detectors;
}

/** How many of the file's columns lie from one detector to the next. */
export function pitchOf({ columns, width }: Binning): number {
  return Math.abs(columns.step) * width;
}

/** A position on the binned detector, counted in the file's columns. */
export function toColumn({ columns, width }: Binning, detector: number): number {
  return columns.start + columns.step * (detector * width + (width - 1) / 2);
}

/** The inverse of `toColumn`. */
export function toDetector({ columns, width }: Binning, column: number): number {
  return ((column - columns.start) / columns.step - (width - 1) / 2) / width;
}

/** Whether a position among the file's columns lies on the binned detector. */
export function holdsColumn(binning: Binning, column: number): boolean {
  const detector = toDetector(binning, column);
  return detector >= -0.5 && detector <= binnedShape(binning).detectors - 0.5;
}

/** Where the axis is unless something says otherwise: the file's middle, if the chosen columns hold it. */
export function middleColumn(binning: Binning): number {
  const middle = (binning.stored.detectors - 1) / 2;
  const { start, step, count } = binning.columns;
  return holdsColumn(binning, middle) ? middle : start + (step * (count - 1)) / 2;
}

/** The file's columns that make one detector. */
export function columnsIn({ columns, width }: Binning, detector: number): number[] {
  return Array.from({ length: width }, (_, k) => indexAt(columns, detector * width + k));
}

/** The file's rows that make one binned row. */
export function rowsIn({ height }: Binning, row: number): number[] {
  return Array.from({ length: height }, (_, k) => row * height + k);
}

/** The binned rows that hold a chosen row, each once and in the chosen order. */
export function binnedSlices(binning: Binning): Selection {
  const { rows, height } = binning;
  if (height === 1) return rows;
  const used = binnedShape(binning).rows * height;
  let [first, last] = [0, rows.count - 1];
  while (first <= last && indexAt(rows, first) >= used) first++;
  while (first <= last && indexAt(rows, last) >= used) last--;
  if (first > last) {
    throw invalidParameter(
      `input.slices selects only rows that input.bin ${height} leaves over. Select one from 0 to ${used - 1}, or bin less.`,
    );
  }
  // Measured from a row's middle, so that rounding never moves it into the bin before.
  const [from, to] = [first, last].map((position) => (indexAt(rows, position) + 0.5) / height);
  if (Math.abs(rows.step) > height) return { start: from, step: rows.step / height, count: last - first + 1 };
  return { start: from, step: Math.sign(rows.step), count: Math.abs(Math.floor(to) - Math.floor(from)) + 1 };
}
