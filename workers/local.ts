// The threads of `proxtomo reconstruct`. Each writes its slices straight into the output file.
import type { Metrics } from "../src/contract/metrics.ts";
import type { SlabOrder } from "../src/contract/tasks.ts";
import type { SliceProgress } from "../src/pipeline/index.ts";
import { ImageFile, type ImageTarget } from "./image-file.ts";
import { plan, solveSlab } from "./slab.ts";
import { serveTasks } from "./thread.ts";

interface FileOrder extends ImageTarget, Pick<SlabOrder, "submission" | "plan" | "slices"> {
  /** The number of slices that the pool has to do. */
  among: number;
  /** The share done of each slice, in memory that the main thread reads. */
  fractions: Float32Array;
}

async function reconstruct(order: FileOrder): Promise<Metrics> {
  const { path, among, fractions } = order;
  const report = ({ slice, together, fraction }: SliceProgress): void => {
    fractions.fill(Math.min(fraction, 0.99), slice, slice + together);
  };
  const file = new ImageFile(order);
  await solveSlab({ ...order, jobId: path }, among, report, async (solved) => {
    await file.write(solved);
    fractions[solved.slice] = 1;
  });
  return file.metrics;
}

const tasks = { plan, reconstruct };
export type LocalTasks = typeof tasks;
export default serveTasks(tasks);
