import { sum } from "../../numerics/statistics.ts";
import { cutInto, lengthOf, type Piece, pieceOf, tiesOf } from "./cut.ts";
import type { Scan } from "./scan.ts";

/**
 * The slices that a block should keep, at most. More would save little overlap, and leave threads and workers
 * without a block. A cone's overlap is so large that its blocks are as thick as they can be.
 */
const ENOUGH = { stack: 32, fdk: 128 };

/** The least whole number from `low` to `high` that passes a test which all greater ones pass, or else `high`. */
function leastThat(low: number, high: number, passes: (value: number) => boolean): number {
  if (low >= high) return high;
  const middle = Math.floor((low + high) / 2);
  return passes(middle) ? leastThat(low, middle, passes) : leastThat(middle + 1, high, passes);
}

function wantedBlocks(scan: Scan): number {
  const { cone } = tiesOf(scan) ?? {};
  const enough = cone ? ENOUGH.fdk : ENOUGH.stack;
  const { count } = scan.slices;
  // Threads and workers mostly come in pairs.
  return cone?.isSolved || count <= enough / 2 ? 1 : 2 * Math.ceil(count / (2 * enough));
}

export const thickestOf = (pieces: Piece[]): number =>
  pieces.reduce((most, { slices }) => Math.max(most, lengthOf(slices)), 0);

type Test = (piece: Piece) => boolean;

/** A cut may take this many times the work of the thickest one that fits, to leave memory to spare. */
const THRIFT = 1.5;

/** Rows count as slices do: FDK solves for no slice twice, but filters the rows again for each block. */
const workOf = (pieces: Piece[]): number =>
  sum(pieces.map(({ slices, rows }) => lengthOf(slices) + lengthOf(rows)));

/** The blocks of a job: as `image.blockSlices` says, or evenly thick, and thinner where they would not fit. */
export function chooseCut(scan: Scan, fitsEasily: Test, fits: Test): Piece[] {
  const whole = lengthOf(pieceOf(scan, { start: 0, stop: scan.slices.count }).slices);
  // One slice may need more than was asked for, and then the others may have as much.
  const least = thickestOf(cutInto(scan, 1));
  const evenly = (blocks: number): number =>
    leastThat(least, whole, (thickness) => cutInto(scan, thickness).length <= blocks);
  const given = scan.params.image?.blockSlices;
  const wanted = given ? Math.max(least, Math.min(given, whole)) : evenly(wantedBlocks(scan));

  function thickestThat(test: Test): Piece[] {
    const isTooThick = (thickness: number): boolean => !cutInto(scan, thickness).every(test);
    if (!isTooThick(wanted)) return cutInto(scan, wanted);
    const fitting = cutInto(scan, Math.max(least, leastThat(least, wanted, isTooThick) - 1));
    const even = cutInto(scan, evenly(fitting.length));
    return even.every(test) ? even : fitting;
  }

  const tight = thickestThat(fits);
  const easy = given ? tight : thickestThat(fitsEasily);
  const isThrifty = (pieces: Piece[]): boolean => workOf(pieces) <= THRIFT * workOf(tight);
  if (isThrifty(easy)) return easy;
  const thinnest = leastThat(thickestOf(easy), thickestOf(tight), (thickness) =>
    isThrifty(cutInto(scan, thickness)),
  );
  const spare = cutInto(scan, thinnest);
  return spare.every(fits) ? spare : tight;
}
