import type { Span } from "../../contract/arrays.ts";
import { blocksOf, type Cost, middleSlice } from "../../contract/plan.ts";

/** Ray-pixel steps that take about a second: enough to hide a task's overhead, and a short wait for others. */
const workPerSlab = 3e9;
/** A compressed file may have to be read whole for each slab. This many steps per value outweigh that. */
const workPerStoredValue = 200;
/** With this many slabs or more, threads finish within a few percent of each other. */
const fewestSlabs = 32;

function runsOf({ views, slices, detectors, work }: Cost): number[] {
  const worthwhile = Math.max(workPerSlab, workPerStoredValue * views * slices * detectors) / (work / slices);
  const length = Math.max(1, Math.floor(Math.min(worthwhile, slices / fewestSlabs)));
  return Array.from({ length: Math.ceil(slices / length) }, (_, slab) => slab * length);
}

/** Nearest to the volume's middle first, since that is where the object is. */
function fromTheMiddle(spans: Span[], slices: number): Span[] {
  const middle = middleSlice(slices);
  const distance = ({ start, stop }: Span): number => Math.max(start - middle, middle - (stop - 1), 0);
  return spans.sort((a, b) => distance(a) - distance(b));
}

export function missingOf({ slices }: Cost, finished: ReadonlySet<number>): number[] {
  return [...Array(slices).keys()].filter((slice) => !finished.has(slice));
}

/** A job's slices in runs, each of which is one task: a block, or some slices that stand alone. */
export class Slabs {
  /** In the order in which they are solved. */
  readonly spans: Span[];

  constructor(
    cost: Cost,
    private readonly finished: ReadonlySet<number> = new Set(),
  ) {
    const { slices, blocks = runsOf(cost) } = cost;
    this.spans = fromTheMiddle(blocksOf({ slices, blocks }), slices);
  }

  /** What is left to do of a slab. */
  remainder(slab: number): Span | undefined {
    if (slab >= this.spans.length) return undefined;
    let { start, stop } = this.spans[slab];
    while (this.finished.has(start)) start++;
    return start < stop ? { start, stop } : undefined;
  }

  /** The next slab with something left to do. */
  after(slab: number): number | undefined {
    for (let next = slab + 1; next < this.spans.length; next++) if (this.remainder(next)) return next;
    return undefined;
  }
}
