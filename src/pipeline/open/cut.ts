// The selected slices are cut into blocks, each of which is solved alone, with an overlap that is then cropped.
import type { Span } from "../../contract/arrays.ts";
import { type Block, spacingAtAxis } from "../../recon/geometry.ts";
import { largeArray } from "../../recon/index.ts";
import { type Needs, needsOf, type Ties } from "../../scan/geometry/overlap.ts";
import { indexAt } from "../../scan/selection.ts";
import type { Scan } from "./scan.ts";

/** TV is felt through so many slices. With fewer, the ends of a block would show in side views. */
const OVERLAP = 3;

/** One block of a job. */
export interface Piece extends Needs {
  /** The slices that it gives, counted among the selected ones. */
  kept: Span;
  /** Absent for a slice on its own. */
  block?: Block;
}

export const lengthOf = ({ start, stop }: Span): number => stop - start;

export function indicesIn(span: Span): number[] {
  return Array.from({ length: lengthOf(span) }, (_, i) => span.start + i);
}

/** Puts one of so many equal parts in its place in a whole, which is made for the first. A lone part is the whole. */
export function placed<Values extends Float32Array | Uint8Array>(
  whole: Values | undefined,
  part: Values,
  place: number,
  parts: number,
): Values {
  if (parts === 1) return part;
  const length = parts * part.length;
  const values =
    whole ?? ((part instanceof Float32Array ? largeArray(length) : new Uint8Array(length)) as Values);
  values.set(part, place * part.length);
  return values;
}

/** Undefined if each slice stands alone. */
export function tiesOf({ params, shape, stack, beam, size, pixelSize, margin = 0 }: Scan): Ties | undefined {
  const { method, coupling } = params.algorithm ?? {};
  const { rows } = shape;
  if (!stack.isCone || !beam.fan) return coupling && rows > 1 ? { rows, overlap: OVERLAP } : undefined;
  const isSolved = method !== "fbp";
  // The object lies within the grid's circle, but FDK gives the corners values too.
  const radius = (size / 2 + margin) * pixelSize * (isSolved ? 1 : Math.SQRT2);
  const cone = { centerRow: stack.centerRow, depth: radius / beam.fan.sourceToOrigin, isSolved };
  return { rows, overlap: isSolved ? OVERLAP : 0, cone };
}

/** The block that gives these of the selected slices. */
export function pieceOf(scan: Scan, kept: Span, ties: Ties | undefined = tiesOf(scan)): Piece {
  const ends = [kept.start, kept.stop - 1].map((position) => indexAt(scan.slices, position));
  const own = { start: Math.min(...ends), stop: Math.max(...ends) + 1 };
  if (!ties) return { kept, slices: own, rows: own };
  const { slices, rows } = needsOf(own, ties);
  const { rowSpacing, centerRow } = scan.stack;
  const cone = {
    rows: lengthOf(rows),
    centerRow: centerRow - rows.start,
    firstSlice: slices.start - rows.start,
  };
  const sliceSpacing = spacingAtAxis({ ...scan.beam, detectorSpacing: rowSpacing });
  return {
    kept,
    slices,
    rows,
    block: { slices: lengthOf(slices), sliceSpacing, ...(ties.cone && { cone }) },
  };
}

/** Blocks that solve for at most `thickness` slices each, unless a single slice needs more. */
export function cutInto(scan: Scan, thickness: number): Piece[] {
  const ties = tiesOf(scan);
  const pieces: Piece[] = [];
  for (let position = 0; position < scan.slices.count; position++) {
    const alone = pieceOf(scan, { start: position, stop: position + 1 }, ties);
    const last = pieces.at(-1);
    const joined = last && pieceOf(scan, { start: last.kept.start, stop: position + 1 }, ties);
    // Slices that a step leaves far apart cost less in blocks of their own.
    const most = last ? Math.min(thickness, lengthOf(last.slices) + lengthOf(alone.slices)) : 0;
    if (ties && joined && lengthOf(joined.slices) <= most) pieces[pieces.length - 1] = joined;
    else pieces.push(alone);
  }
  return pieces;
}
