import { lengthOf } from "../../numerics/spans.ts";
import { sum } from "../../numerics/statistics.ts";
import type { Scan } from "../../scan/scan.ts";
import type { Block, Cutter } from "./cut.ts";
import { cutInto } from "./cut.ts";

/**
 * The slices that a block should keep, at most. More would save little halo, and leave threads and workers
 * without a block. A cone's halo is so large that its blocks are as thick as they can be.
 */
const ENOUGH = { stack: 32, fbp: 128 };

/** The least whole number from `low` to `high` that passes a test which all greater ones pass, or else `high`. */
function leastThat(low: number, high: number, passes: (value: number) => boolean): number {
  if (low >= high) return high;
  const middle = Math.floor((low + high) / 2);
  return passes(middle) ? leastThat(low, middle, passes) : leastThat(middle + 1, high, passes);
}

function wantedBlocks({ slices: { count }, params }: Scan, { tie }: Cutter): number {
  const isFbp = params.algorithm?.method === "fbp";
  const enough = isFbp ? ENOUGH.fbp : ENOUGH.stack;
  // Threads and workers mostly come in pairs.
  return (tie === "rays" && !isFbp) || count <= enough / 2 ? 1 : 2 * Math.ceil(count / (2 * enough));
}

export const thickestOf = (blocks: Block[]): number =>
  blocks.reduce((most, { slices }) => Math.max(most, lengthOf(slices)), 0);

type Test = (block: Block) => boolean;

/** A cut may take this many times the work of the thickest one that fits, to leave memory to spare. */
const THRIFT = 1.5;

/** Rows count as slices do: FDK solves for no slice twice, but filters the rows again for each block. */
const workOf = (blocks: Block[]): number =>
  sum(blocks.map(({ slices, rows }) => lengthOf(slices) + lengthOf(rows)));

/** The blocks of a job: as `image.blockSlices` says, or evenly thick, and thinner where they would not fit. */
export function chooseCut(scan: Scan, blockOf: Cutter, fitsEasily: Test, fits: Test): Block[] {
  const cut = (thickness: number): Block[] => cutInto(blockOf, scan.slices.count, thickness);
  const whole = lengthOf(blockOf({ start: 0, stop: scan.slices.count }).slices);
  // One slice may need more than was asked for, and then the others may have as much.
  const least = thickestOf(cut(1));
  const evenly = (blocks: number): number =>
    leastThat(least, whole, (thickness) => cut(thickness).length <= blocks);
  const given = scan.params.image?.blockSlices;
  const wanted = given ? Math.max(least, Math.min(given, whole)) : evenly(wantedBlocks(scan, blockOf));

  function thickestThat(test: Test): Block[] {
    const isTooThick = (thickness: number): boolean => !cut(thickness).every(test);
    if (!isTooThick(wanted)) return cut(wanted);
    const fitting = cut(Math.max(least, leastThat(least, wanted, isTooThick) - 1));
    const even = cut(evenly(fitting.length));
    return even.every(test) ? even : fitting;
  }

  const tight = thickestThat(fits);
  const easy = given ? tight : thickestThat(fitsEasily);
  const isThrifty = (blocks: Block[]): boolean => workOf(blocks) <= THRIFT * workOf(tight);
  if (isThrifty(easy)) return easy;
  const thinnest = leastThat(thickestOf(easy), thickestOf(tight), (thickness) => isThrifty(cut(thickness)));
  const spare = cut(thinnest);
  return spare.every(fits) ? spare : tight;
}
