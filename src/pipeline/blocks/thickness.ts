import { leastThat } from "../../numerics/series.ts";
import { lengthOf } from "../../numerics/spans.ts";
import { sum } from "../../numerics/statistics.ts";
import type { Scan } from "../../scan/scan.ts";
import type { Block, Cutter } from "./cut.ts";
import { cutInto, cutter } from "./cut.ts";
import type { Needs } from "./needs.ts";

/**
 * The slices that a block should keep, at most. More would save little halo, and leave threads and workers
 * without a block. The halo of a cone that is not refined is so large that its blocks are as thick as they can be.
 */
const ENOUGH = { stack: 32, cone: 160 };

function wantedBlocks({ slices: { count }, params, optics, depth }: Scan, { tie, factor }: Cutter): number {
  const isFbp = params.algorithm?.method === "fbp";
  const enough = tie === "rays" ? ENOUGH.cone : ENOUGH.stack;
  const isOneCone = !depth || depth <= 2 * optics.rows;
  // Threads and workers mostly come in pairs.
  return (tie === "rays" && !isFbp && factor === 1 && (isOneCone || count <= enough)) || count <= enough / 2
    ? 1
    : 2 * Math.ceil(count / (2 * enough));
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
function chooseBlocks(scan: Scan, blockOf: Cutter, fitsEasily: Test, fits: Test): Block[] {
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

/** The bytes that the kernels can address, and those that a block may take: to leave room for a second, with ease, and at most. */
export type MemoryRoom = Record<"reach" | "shared" | "easy" | "most", number>;

export interface Cut {
  blockOf: Cutter;
  /** Absent where each slice stands alone. */
  blocks?: Block[];
  /** The most pixels along a side of a piece. */
  width: number;
}

/** Blocks this thick spend little on their halo. */
const THICK = 48;
/** Narrower pieces would be mostly halo. */
const NARROWEST = 48;
/** More of a narrow piece's rays pass through the coarse copy, so it must save this factor of the time. */
const WORTH = 1.15;

/** The cut of a job. Where thick blocks don't fit, a cone's are cut into pieces too. */
export function chooseCut(
  scan: Scan,
  needOf: (block: Block, blockOf: Cutter) => Needs,
  room: MemoryRoom,
): Cut {
  const { rows, columns } = scan.region;
  const side = Math.max(lengthOf(rows), lengthOf(columns));
  const widest = Math.min(scan.params.image?.blockWidth ?? side, side);
  const first = cutter(scan, widest);
  if (!first.tie) return { blockOf: first, width: widest };

  function cutFor(
    width: number,
    easy: number,
    most: number,
  ): Required<Cut> & { fits: boolean; seconds: number } {
    const blockOf = width === widest ? first : cutter(scan, width);
    // The search meets the same blocks again and again.
    const known = new Map<string, Needs>();
    const needsFor = (block: Block): Needs => {
      const key = `${block.kept.start}:${block.kept.stop}`;
      if (!known.has(key)) known.set(key, needOf(block, blockOf));
      return known.get(key) as Needs;
    };
    const [fitsEasily, fits] = [easy, most].map(
      (bytes): Test =>
        (block) => {
          const own = needsFor(block);
          return own.kernelBytes <= room.reach && own.bytes <= bytes;
        },
    );
    const blocks = chooseBlocks(scan, blockOf, fitsEasily, fits);
    return {
      blockOf,
      blocks,
      width,
      fits: blocks.every(fits),
      seconds: sum(blocks.map((block) => needsFor(block).seconds)),
    };
  }
  if (!first.isParted) return cutFor(widest, room.easy, room.most);

  const isGiven = !!scan.params.image?.blockSlices;
  const thick = Math.min(THICK, lengthOf(first({ start: 0, stop: scan.slices.count }).slices));
  const isGood = ({ fits, blocks }: ReturnType<typeof cutFor>): boolean =>
    fits && (isGiven || thickestOf(blocks) >= thick);
  const paired = cutFor(widest, room.shared, isGiven ? room.most : room.shared);
  if (isGood(paired)) return paired;
  let best = cutFor(widest, room.easy, room.easy);
  for (
    let across = Math.ceil(side / widest) + 1;
    !isGood(best) && side / across >= NARROWEST;
    across = Math.ceil(1.25 * across)
  ) {
    const next = cutFor(Math.ceil(side / across), room.easy, room.easy);
    if (!best.fits || WORTH * next.seconds < best.seconds) best = next;
    else if (isGood(next)) break;
  }
  return best.fits
    ? best
    : [widest, best.width]
        .map((width) => cutFor(width, room.easy, room.most))
        .reduce((a, b) => (a.fits ? a : b));
}
