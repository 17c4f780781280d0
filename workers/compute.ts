// The threads that run jobs.

import { join } from "node:path";
import { parentPort } from "node:worker_threads";
import { sliceShapeOf } from "../src/contract/plan.ts";
import { ProblemError } from "../src/contract/problem.ts";
import type { ComputeTasks, IterationReport, SlabOrder } from "../src/contract/tasks.ts";
import { sliceWindow } from "../src/formats/index.ts";
import { writeOnce } from "../src/jobs/store/files.ts";
import { JobFolder } from "../src/jobs/store/job-folder.ts";
import { encodeSketch } from "../src/jobs/store/sketch-file.ts";
import { damagedAmong, encodeSlice, summarize, withSlice } from "../src/jobs/store/slice-file.ts";
import { extremes } from "../src/numerics/statistics.ts";
import { Paused } from "../src/pipeline/blocks/checkpoints.ts";
import type { SliceProgress } from "../src/pipeline/index.ts";
import type { SolvedSlice } from "../src/pipeline/solve.ts";
import { previewWriter } from "./preview.ts";
import { drawSketch, plan, solvePausably, solveSlab } from "./slab.ts";
import { serveTasks, throwIfStopped } from "./thread.ts";
import { warmUp } from "./warm-up.ts";

/** Every iteration is reported, unless they come faster than this. In a stack no core is free to pass reports on. */
const reportIntervalMs = { slice: 20, stack: 100 };

function reporter({ jobId, folder, scratch, plan }: SlabOrder): (progress: SliceProgress) => void {
  const offerPreview = previewWriter(
    new JobFolder(folder).preview,
    join(scratch, "preview"),
    sliceShapeOf(plan),
  );
  const interval = reportIntervalMs[plan.slices > 1 ? "stack" : "slice"];
  const dueAt = { iteration: 0, group: performance.now() + interval };
  return ({ slice, together, fraction, record, image }) => {
    throwIfStopped();
    if (image) offerPreview(image);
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
    return writeOnce(
      folder.slice(slice),
      encodeSlice(slice, image, summary, metrics, sliceShapeOf(order.plan).width),
      order.scratch,
    );
  };
  const solved = await solvePausably(order, order.plan.slices, folder.work, {
    write,
    onProgress: reporter(order),
  });
  return solved ? "done" : "paused";
}

async function sketch(order: SlabOrder): Promise<"done" | "paused"> {
  try {
    await writeOnce(new JobFolder(order.folder).sketch, encodeSketch(await drawSketch(order)), order.scratch);
  } catch (error) {
    if (error instanceof Paused) return "paused";
    // A fault of the scan itself shows in its first block.
    if (!(error instanceof ProblemError)) throw error;
  }
  return "done";
}

/** Kernels and releases differ by a few percent at most. A mirror image or another scale differs by far more. */
const agreeingWithin = 0.05;

async function agrees(order: SlabOrder): Promise<boolean> {
  const { folder, plan, slices } = order;
  let [difference, norm] = [0, 0];
  const write = ({ slice, image }: SolvedSlice): void => {
    if (slice !== slices.start) return;
    const stored = withSlice({ folder, ...sliceShapeOf(plan) }, slice, (file) =>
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
  sketch,
  reconstruct,
  agrees,
  damaged: async (order) => damagedAmong(order, order.slices),
  summarize: async (order) => summarize(order, order.slices),
} satisfies ComputeTasks);
