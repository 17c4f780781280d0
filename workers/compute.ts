// The threads that run jobs.

import { join } from "node:path";
import { parentPort } from "node:worker_threads";
import type { ComputeTasks, IterationReport, SlabOrder } from "../src/contract/tasks.ts";
import { sliceWindow } from "../src/formats/index.ts";
import { writeOnce } from "../src/jobs/store/files.ts";
import { JobFolder } from "../src/jobs/store/job-folder.ts";
import { damagedAmong, encodeSlice, summarize, withSlice } from "../src/jobs/store/slice-file.ts";
import { extremes } from "../src/numerics/statistics.ts";
import type { SliceProgress } from "../src/pipeline/index.ts";
import type { SolvedSlice } from "../src/pipeline/solve.ts";
import { previewWriter } from "./preview.ts";
import { plan, solvePausably, solveSlab } from "./slab.ts";
import { serveTasks, throwIfStopped } from "./thread.ts";
import { warmUp } from "./warm-up.ts";

/** Every iteration is reported, unless they come faster than this. In a stack no core is free to pass reports on. */
const reportIntervalMs = { slice: 20, stack: 100 };

function reporter({ jobId, folder, scratch, plan }: SlabOrder): (progress: SliceProgress) => void {
  const offerPreview = previewWriter(new JobFolder(folder).preview, join(scratch, "preview"), plan.size);
  const interval = reportIntervalMs[plan.slices > 1 ? "stack" : "slice"];
  const dueAt = { iteration: 0, group: performance.now() + interval };
  return ({ slice, together, fraction, record, image }) => {
    throwIfStopped();
    offerPreview(image);
    const kind = record ? "iteration" : "group";
    if (performance.now() < dueAt[kind]) return;
    dueAt[kind] = performance.now() + interval;
    parentPort?.postMessage({ jobId, slice, together, fraction, record } satisfies IterationReport);
  };
}

async function reconstruct(order: SlabOrder): Promise<"done" | "paused"> {
  const folder = new JobFolder(order.folder);
  const write = ({ slice, image, metrics, kernel }: SolvedSlice): Promise<unknown> => {
    const summary = { kernel, window: sliceWindow(image), range: extremes(image) };
    return writeOnce(folder.slice(slice), encodeSlice(slice, image, summary, metrics), order.scratch);
  };
  const solved = await solvePausably(order, order.plan.slices, folder.work, {
    write,
    onProgress: reporter(order),
  });
  return solved ? "done" : "paused";
}

/** Kernels and releases differ by a few percent at most. A mirror image or another scale differs by far more. */
const agreeingWithin = 0.05;

async function agrees(order: SlabOrder): Promise<boolean> {
  const { folder, plan, slices } = order;
  let [difference, norm] = [0, 0];
  const write = ({ slice, image }: SolvedSlice): void => {
    if (slice !== slices.start) return;
    const stored = withSlice({ folder, size: plan.size }, slice, (file) =>
      file.rows(new Float32Array(image.length), 0),
    );
    for (let at = 0; at < image.length; at++) {
      difference += (image[at] - stored[at]) ** 2;
      norm += stored[at] ** 2;
    }
  };
  await solveSlab(order, 1, { write, onProgress: throwIfStopped });
  return difference <= agreeingWithin ** 2 * norm;
}

await warmUp(async (submission) => {
  const order = { jobId: "warm-up", submission, plan: await plan(submission), slices: { start: 0, stop: 1 } };
  await solveSlab(order, 1, { write: ({ image }) => sliceWindow(image) });
});

export default serveTasks({
  plan,
  reconstruct,
  agrees,
  damaged: async (order) => damagedAmong(order, order.slices),
  summarize: async (order) => summarize(order, order.slices),
} satisfies ComputeTasks);
