import type { Span } from "../../contract/arrays.ts";

/** What ties a slice to others. Slices are counted as the rows that see them on the axis. */
export interface Ties {
  /** The detector's rows. */
  rows: number;
  /** Slices on each side through which TV is felt. */
  overlap: number;
  cone?: {
    centerRow: number;
    /** The field's radius over the source's distance: a ray's height changes by this share on either side of the axis. */
    depth: number;
    /** Whether the rays are equations, so that all they pass through must be solved for. FDK only smears them back. */
    isSolved: boolean;
  };
}

/** What some slices need: the slices to solve for, which may lie beyond the detector, and the rows to read. */
export interface Needs {
  slices: Span;
  rows: Span;
}

function onDetector({ start, stop }: Span, rows: number): Span {
  return { start: Math.max(start, 0), stop: Math.min(stop, rows) };
}

/** All that a span covers while its heights above `center` grow by either factor, and the next for interpolation. */
function magnified({ start, stop }: Span, center: number, factors: number[]): Span {
  const ends = [start, stop - 1].flatMap((end) => factors.map((factor) => center + (end - center) * factor));
  return { start: Math.floor(Math.min(...ends)), stop: Math.floor(Math.max(...ends)) + 2 };
}

export function needsOf(kept: Span, { rows, overlap, cone }: Ties): Needs {
  const felt = { start: kept.start - overlap, stop: kept.stop + overlap };
  if (!cone) return { slices: onDetector(felt, rows), rows: onDetector(felt, rows) };
  const { centerRow, depth, isSolved } = cone;
  const seeing = onDetector(magnified(felt, centerRow, [1 / (1 + depth), 1 / (1 - depth)]), rows);
  return { slices: isSolved ? magnified(seeing, centerRow, [1 - depth, 1 + depth]) : kept, rows: seeing };
}
