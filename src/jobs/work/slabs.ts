import type { Span } from "../../contract/arrays.ts";
import type { Cost } from "../../contract/plan.ts";

/** Ray-pixel steps that take about a second: enough to hide a task's overhead, and a short wait for others. */
const workPerSlab = 3e9;
/** A compressed file may have to be read whole for each slab. This many steps per value outweigh that. */
const workPerStoredValue = 200;
/** With this many slabs or more, threads finish within a few percent of each other. */
const fewestSlabs = 32;

/** A job's slices in runs, each of which is one task. */
export class Slabs {
  private readonly length: number;

  constructor(
    private readonly cost: Cost,
    private readonly finished: ReadonlySet<number>,
  ) {
    const { views, slices, detectors, work } = cost;
    const worthwhile =
      Math.max(workPerSlab, workPerStoredValue * views * slices * detectors) / (work / slices);
    this.length = Math.max(1, Math.floor(Math.min(worthwhile, slices / fewestSlabs)));
  }

  private firstUnfinished(from: number): number {
    let slice = from;
    while (this.finished.has(slice)) slice++;
    return slice;
  }

  /** What is left to do of a slab. */
  remainder(slab: number): Span | undefined {
    const start = this.firstUnfinished(slab * this.length);
    const stop = Math.min((slab + 1) * this.length, this.cost.slices);
    return start < stop ? { start, stop } : undefined;
  }

  /** The next slab with something left to do. */
  after(slab: number): number | undefined {
    const slice = this.firstUnfinished((slab + 1) * this.length);
    return slice < this.cost.slices ? Math.floor(slice / this.length) : undefined;
  }
}
