import { writeFile } from "node:fs/promises";
import { pino } from "pino";
import type { LocalTasks } from "../../workers/local.ts";
import type { Span } from "../contract/arrays.ts";
import type { Metrics } from "../contract/metrics.ts";
import { imageShapeOf, middleSlice, type Plan } from "../contract/plan.ts";
import { builtPath, ThreadPool } from "../jobs/thread-pool.ts";
import { Slabs } from "../jobs/work/slabs.ts";
import { type CommandResult, type CommandTask, slicesNote } from "./command-task.ts";
import type { ComputeSettings } from "./settings.ts";

const progressMilliseconds = 100;

export async function reconstructLocally(
  task: CommandTask,
  settings: ComputeSettings,
): Promise<CommandResult> {
  const log = pino(process.stderr);
  const pool = new ThreadPool<LocalTasks>({
    ...settings,
    file: builtPath("workers/local.js"),
    warmThreads: 1,
    log,
  });
  const { submission, path, format, signal, onProgress } = task;
  let ticker: NodeJS.Timeout | undefined;
  try {
    onProgress(0, "reading the scan");
    const plan = await pool.run("plan", submission, signal);
    const middle = middleSlice(plan.slices);
    const spans = format === "png" ? [{ start: middle, stop: middle + 1 }] : slabsOf(plan);
    const fractions = new Float32Array(new SharedArrayBuffer(4 * plan.slices));
    ticker = setInterval(
      report,
      progressMilliseconds,
      fractions,
      format === "png" ? 1 : plan.slices,
      onProgress,
    );

    await writeFile(path, "");
    const fitting = Math.floor(settings.limits.maxMemoryBytes / plan.memoryBytes);
    const parts = await inLanes(spans, Math.min(settings.threads, fitting), (slices) =>
      pool.run("reconstruct", { submission, plan, slices, path, format, fractions }, signal),
    );
    const metrics: Metrics = { kernel: parts[0].kernel, slices: parts.flatMap((part) => part.slices) };
    return { imageShape: imageShapeOf(plan), resolved: plan.resolved, warnings: plan.warnings, metrics };
  } finally {
    clearInterval(ticker);
    await pool.close();
  }
}

function slabsOf(plan: Plan): Span[] {
  const slabs = new Slabs(plan, new Set());
  return Array.from({ length: plan.slices }, (_, slab) => slabs.remainder(slab) ?? []).flat();
}

function report(fractions: Float32Array, slices: number, onProgress: CommandTask["onProgress"]): void {
  const done = fractions.filter((fraction) => fraction === 1).length;
  onProgress(fractions.reduce((sum, fraction) => sum + fraction) / slices, slicesNote(done, slices));
}

/** Works through the items, at most `lanes` at a time, and starts none after a failure. */
async function inLanes<Item, Result>(
  items: Item[],
  lanes: number,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  const waiting = [...items.entries()];
  async function lane(): Promise<void> {
    for (let next = waiting.shift(); next; next = waiting.shift()) results[next[0]] = await work(next[1]);
  }
  await Promise.all(Array.from({ length: lanes }, lane)).finally(() => waiting.splice(0));
  return results;
}
