import type { LocalTasks } from "../../workers/local.ts";
import type { Metrics } from "../contract/metrics.ts";
import type { Plan } from "../contract/plan.ts";
import { inLanes } from "../jobs/lanes.ts";
import { withOpening } from "../jobs/opening-progress.ts";
import { builtPath, ThreadPool } from "../jobs/thread-pool.ts";
import { Slabs } from "../jobs/work/slabs.ts";
import type { CommandResult, CommandTask } from "./command-task.ts";
import { slicesNote } from "./command-task.ts";
import { prepareOutput } from "./local-output.ts";
import { flushFile } from "./output-file.ts";
import type { ComputeSettings } from "./settings.ts";

const progressMilliseconds = 100;

/** Leaves the work to a pool, so that this thread is free for Ctrl-C and the progress bar. */
export async function reconstructInThreads(
  task: CommandTask,
  settings: ComputeSettings,
  planned?: Plan,
): Promise<CommandResult> {
  const pool = new ThreadPool<LocalTasks>({
    ...settings,
    file: builtPath("workers/local.js"),
    // A second thread loads its code while the first one plans.
    warmThreads: planned ? 0 : Math.min(settings.threads, 2),
    log: console,
  });
  const { submission, path, format, signal, onProgress } = task;
  const began = performance.now();
  let measure = (): Measure => ({ fraction: 0, note: "reading the scan" });
  const ticker = setInterval(() => {
    const { fraction, note } = measure();
    onProgress(withOpening(fraction, performance.now() - began), note);
  }, progressMilliseconds);
  try {
    const plan = planned ?? (await pool.run("plan", submission, signal));
    const { slices: whole, offset, finish } = await prepareOutput(task, plan);
    const fractions = new Float32Array(new SharedArrayBuffer(4 * plan.slices));
    measure = () => measureOf(fractions.subarray(whole.start, whole.stop));

    const spans = format === "png" ? [whole] : new Slabs(plan).spans.sort((a, b) => a.start - b.start);
    const fitting = Math.floor(settings.limits.maxMemoryBytes / plan.memoryBytes);
    let flushed = Promise.resolve();
    const parts = await inLanes(spans, Math.min(settings.threads, fitting), async (slices) => {
      const part = await pool.run(
        "reconstruct",
        { submission, plan, slices, path, offset, among: whole.stop - whole.start, fractions },
        signal,
      );
      // The disk works while the threads do, rather than after them. Its failure is thrown below.
      flushed = flushed.then(() => flushFile(path));
      flushed.catch(() => {});
      return part;
    });
    await flushed;
    const metrics: Metrics = { kernel: parts[0].kernel, slices: parts.flatMap((part) => part.slices) };
    return await finish(metrics);
  } finally {
    clearInterval(ticker);
    await pool.close();
  }
}

interface Measure {
  fraction: number;
  note: string;
}

function measureOf(fractions: Float32Array): Measure {
  const done = fractions.filter((fraction) => fraction === 1).length;
  return {
    fraction: fractions.reduce((sum, fraction) => sum + fraction) / fractions.length,
    note: slicesNote(done, fractions.length),
  };
}
