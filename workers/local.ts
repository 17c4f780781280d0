// The threads of `proxtomo reconstruct`. Each writes its slices straight into the output file.
import type { Metrics } from "../src/contract/metrics.ts";
import type { SlabOrder } from "../src/contract/tasks.ts";
import { type ImageTarget, writeSlice } from "./image-file.ts";
import { plan, solvePausably } from "./slab.ts";
import { serveTasks } from "./thread.ts";

interface FileOrder extends ImageTarget, Pick<SlabOrder, "submission" | "plan" | "slices"> {
  /** The number of slices that the pool has to do. */
  among: number;
  /** The share done of each slice, in memory that the main thread reads. */
  fractions: Float32Array;
  /** A folder for checkpoints. */
  journal?: string;
}

/** Undefined if it was paused. */
function reconstruct(order: FileOrder): Promise<Metrics | undefined> {
  const { path, among, fractions } = order;
  return solvePausably({ ...order, jobId: path }, among, order.journal, {
    write: (solved) => writeSlice(order, solved).then(() => fractions.set([1], solved.slice)),
    onProgress: ({ slice, together, fraction }) =>
      fractions.fill(Math.min(fraction, 0.99), slice, slice + together),
  });
}

const tasks = { plan, reconstruct };
export type LocalTasks = typeof tasks;
export default serveTasks(tasks);
