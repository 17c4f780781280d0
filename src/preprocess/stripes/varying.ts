// A detector that is wrong in part of the scan, or by more where the rays are dark, has no one offset. It shows as two
// opposite jumps between neighbours, which stay in place for many views and then are gone or weaker.
import { clamp, tabulate } from "../../numerics/series.ts";
import { median } from "../../numerics/statistics.ts";
import type { Gap, Jumps } from "./jumps.ts";

/** A stripe changes by this many standard errors. Its rays are left out where it is half as many from 0. */
const DEVIATIONS = 5;

/** The jumps to each side of a stripe's own among which the track of a thin part of the object would go on. */
const REACH = 3;

/** The rays of some neighbouring detectors in a run of views. Neither includes its `stop`. */
export interface Patch {
  views: { start: number; stop: number };
  detectors: { start: number; stop: number };
}

/** The least in size of two values of one sign, and else 0. */
function agreed(a: number, b: number): number {
  return a * b > 0 ? Math.sign(a) * Math.min(Math.abs(a), Math.abs(b)) : 0;
}

/** Two gaps whose jumps change oppositely, by `height` in the blocks from `first` to `last`. */
interface Candidate {
  up: Gap;
  down: Gap;
  /** The other gaps between and beside them. */
  others: Gap[];
  height: number;
  first: number;
  last: number;
  /** The spread of the jumps in each block, and the standard error of their median. */
  noises: Float64Array;
  errors: Float64Array;
}

function candidateAt(
  { gaps, hop }: Jumps,
  left: number,
  right: number,
  faintest: number,
): Candidate | undefined {
  const [up, down] = [gaps[left], gaps[right]];
  const changeAt = (block: number): number =>
    agreed(up.levels[block] - up.usual, down.usual - down.levels[block]);
  let height = 0;
  let peak = 0;
  for (let block = 0; block + 1 < up.levels.length; block++) {
    const inTwoBlocks = Math.abs(agreed(changeAt(block), changeAt(block + 1)));
    if (inTwoBlocks <= height) continue;
    height = inTwoBlocks;
    peak = block;
  }
  if (!(height > faintest)) return undefined;
  const around = gaps.slice(Math.max(left - REACH, 0), right + REACH + 1);
  const noiseAt = (block: number): number => median(around.map((gap) => gap.noises[block]));
  const errorOf = (noise: number): number => (1.25 * noise) / Math.sqrt(2 * hop);
  if (height < DEVIATIONS * errorOf(Math.max(noiseAt(peak), noiseAt(peak + 1)))) return undefined;
  let [first, last] = [peak, peak + 1];
  while (changeAt(first - 1) / changeAt(peak) > 0.5) first--;
  while (changeAt(last + 1) / changeAt(peak) > 0.5) last++;
  const noises = tabulate(up.levels.length, noiseAt);
  const errors = noises.map(errorOf);
  const others = around.filter((gap) => gap !== up && gap !== down);
  return { up, down, others, height, first, last, noises, errors };
}

/** An edge or a wall of the object also shows in the other gaps. */
function spills({ others, height, first, last, errors }: Candidate): boolean {
  const during = (series: Float64Array): number => median(series.subarray(first, last + 1));
  if (others.some(({ usual }) => Math.abs(usual) > height)) return true;
  return others.some(
    ({ levels, usual }) => Math.abs(during(levels) - usual) > 0.15 * height + 3 * during(errors),
  );
}

/** Where the object is steeper than the stripe is high, the slope that jumps are measured from can't be trusted. */
function liesOnFlank({ up, down, others, height, first, last }: Candidate, hop: number): boolean {
  const slopeAt = ({ steps }: Gap): number => median(steps.subarray(first * hop, (last + 2) * hop));
  // The stripe's own two steps cancel.
  return [slopeAt(up) + slopeAt(down), ...others.map(slopeAt)].some((slope) => Math.abs(slope) > height);
}

/** Whether it comes or goes from one view to the next, as nothing does that turns with the object. */
function isSudden({ up, down, height, first, last }: Candidate, hop: number): boolean {
  const leaps = (k: number): boolean =>
    [1, 2, 3].every((n) => {
      const [before, after] = [k - n, k + n - 1];
      const leap = agreed(up.jumps[after] - up.jumps[before], down.jumps[before] - down.jumps[after]);
      return Math.abs(leap) > 0.7 * height;
    });
  return [first, last].some((block) =>
    tabulate(2 * hop + 1, (k) => Number(leaps(block * hop + k))).includes(1),
  );
}

/** The track of a thin part of the object goes on beside the candidate, wherever that begins or ends. */
function goesOn({ up, others, height, first, last, noises }: Candidate, hop: number): boolean {
  const isStirredAround = (end: number): boolean => {
    const stirs = tabulate(2 * hop, (k) =>
      Math.max(...others.map(({ jumps, usual }) => Math.abs(jumps[(end - 1) * hop + k] - usual))),
    );
    return median(stirs) > 0.3 * height + 2 * median(noises.subarray(first, last + 1));
  };
  return (
    (first === 0 || isStirredAround(first)) && (last === up.levels.length - 1 || isStirredAround(last + 2))
  );
}

/** The blocks in which the detectors between two gaps are wrong, if they make a varying stripe. */
function wrongBlocks(jumps: Jumps, left: number, right: number, faintest: number): number[] {
  const found = candidateAt(jumps, left, right, faintest);
  if (!found || spills(found) || liesOnFlank(found, jumps.hop)) return [];
  if (!isSudden(found, jumps.hop) && goesOn(found, jumps.hop)) return [];
  const { up, down, errors } = found;
  return [...errors.keys()].filter(
    (b) => 2 * Math.abs(agreed(up.levels[b], -down.levels[b])) > Math.max(DEVIATIONS * errors[b], faintest),
  );
}

/** The rays that lie in stripes which change by more than `faintest`. The last may run past the scan's end. */
export function findVaryingStripes(jumps: Jumps, faintest: number): Patch[] {
  const { gaps, views, hop } = jumps;
  const restless = [...gaps.keys()].filter((gap) =>
    gaps[gap].levels.some((level) => Math.abs(level - gaps[gap].usual) > faintest),
  );
  const widest = clamp(gaps.length >> 4, 4, 32);
  const patches: Patch[] = [];
  for (const [i, left] of restless.entries()) {
    for (const right of restless.slice(i + 1, i + 1 + widest).filter((gap) => gap <= left + widest)) {
      const blocks = wrongBlocks(jumps, left, right, faintest);
      const detectors = { start: left + 1, stop: right + 1 };
      for (const block of blocks) {
        // A stripe may reach a hop into the next block before that notices.
        const [start, stop] = [
          views[(block - 1) * hop] ?? 0,
          views[(block + 3) * hop] ?? Number.POSITIVE_INFINITY,
        ];
        patches.push({ views: { start, stop }, detectors });
      }
      if (blocks.length > 0) break;
    }
  }
  return patches;
}
