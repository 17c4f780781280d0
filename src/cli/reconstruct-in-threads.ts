import { setMaxListeners } from "node:events";
import type { LocalTasks } from "../../workers/local.ts";
import { workingBytes } from "../contract/limits.ts";
import type { Plan } from "../contract/plan.ts";
import { ProblemError } from "../contract/problem.ts";
import { inLanes } from "../jobs/lanes.ts";
import { withOpening } from "../jobs/opening-progress.ts";
import { builtPath, ThreadPool } from "../jobs/thread-pool.ts";
import { Slabs } from "../jobs/work/slabs.ts";
import type { CommandResult, CommandTask } from "./command-task.ts";
import { slicesNote } from "./command-task.ts";
import { Journal } from "./journal.ts";
import { prepareOutput } from "./local-output.ts";
import { printable } from "./report.ts";
import type { ComputeSettings } from "./settings.ts";

const progressMilliseconds = 100;
/** A run that ends early, and has solved for less, leaves nothing behind. */
const worthKeepingMilliseconds = 5000;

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
  const { submission, format, signal, onProgress } = task;
  const began = performance.now();
  let measure = (): Measure => ({ fraction: 0, note: "reading the scan" });
  const ticker = setInterval(() => {
    const { fraction, note } = measure();
    onProgress(withOpening(fraction, performance.now() - began), note);
  }, progressMilliseconds);
  let [journal, isWorthKeeping] = [undefined as Journal | undefined, (): boolean => false];
  try {
    const plan = planned ?? (await pool.run("plan", submission, signal));
    const own = new Journal(task, plan);
    journal = own;
    const [isBegun, solvingSince] = [await own.open(), performance.now()];
    isWorthKeeping = () => isBegun || performance.now() - solvingSince > worthKeepingMilliseconds;
    if (isBegun) console.error("note: Going on from where this command was interrupted.");
    const {
      slices: whole,
      path,
      offset,
      finish,
    } = await prepareOutput({ ...task, path: own.values }, plan, isBegun);
    const fractions = new Float32Array(new SharedArrayBuffer(4 * plan.slices));
    measure = () => measureOf(fractions.subarray(whole.start, whole.stop));

    // Ctrl-C lets work that is worth it reach a checkpoint. Any other ends at once.
    const end = new AbortController();
    signal.throwIfAborted();
    signal.addEventListener("abort", () => {
      if (!isWorthKeeping() || plan.resolved.algorithm.method === "fbp") end.abort(signal.reason);
    });
    setMaxListeners(0, end.signal);
    const spans = format === "png" ? [whole] : new Slabs(plan).spans.sort((a, b) => a.start - b.start);
    const fitting = Math.max(Math.floor(workingBytes(settings.limits) / plan.memoryBytes), 1);
    const order = {
      submission,
      plan,
      path,
      offset,
      among: whole.stop - whole.start,
      fractions,
      journal: own.folder,
    };
    let noted = Promise.resolve();
    const parts = await inLanes(spans, Math.min(settings.threads, fitting), async (slices) => {
      const earlier = await own.recall(slices);
      if (earlier) fractions.fill(1, slices.start, slices.stop);
      if (earlier || signal.aborted) return earlier;
      const part = await pool.run("reconstruct", { ...order, slices }, end.signal, signal);
      // The disk works while the threads do, rather than after them. Its failure is thrown below.
      if (part) noted = noted.then(() => own.note(slices, part));
      noted.catch(() => {});
      return part;
    }).finally(() => noted);
    const solved = parts.filter((part) => part !== undefined);
    if (solved.length < parts.length) throw signal.reason;
    const result = await finish({ kernel: solved[0].kernel, slices: solved.flatMap((part) => part.slices) });
    await own.finish();
    return result;
  } catch (error) {
    await pool.close();
    // A full disk or a lost mount may pass. A scan that is refused would be refused again.
    const isRefused = !signal.aborted && error instanceof ProblemError && error.problem.status < 500;
    if (journal && isWorthKeeping() && !isRefused)
      console.error(
        `note: What is done is kept in ${printable(journal.folder)}. Run the same command to go on, or delete that.`,
      );
    else await journal?.discard();
    throw error;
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
