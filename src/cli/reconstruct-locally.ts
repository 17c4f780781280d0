// Starting a thread takes as long as a small scan does. So the steps that are brief run on this one, though
// Ctrl-C has to wait for them.

import { stat } from "node:fs/promises";
import { writeSlice } from "../../workers/image-file.ts";
import type { Cost, Plan } from "../contract/plan.ts";
import { admit, planScan, withScan } from "../pipeline/index.ts";
import { runOnce } from "../pipeline/run.ts";
import type { Scan } from "../scan/scan.ts";
import { type CommandResult, type CommandTask, slicesNote } from "./command-task.ts";
import { prepareOutput } from "./local-output.ts";
import type { ComputeSettings } from "./settings.ts";

/** A file of this size opens in a moment, whatever its format. */
const smallFileBytes = 2 ** 23;
/** A scan of this many values, with an image of as many pixels, is planned in a moment. */
const fewValues = 2 ** 21;
/** Ray-pixel steps that take a few seconds. Most jobs stop long before the last iteration that they may take. */
const briefWork = 8e9;
/** A lone thread can't overlap its start with other work, and shares nothing out. So longer steps count as brief. */
const patienceOfOne = { reading: 8, solving: 4 };
/** An iteration's work on the image alone costs about as much as this many views. */
const imageWorkInViews = 100;

export async function reconstructLocally(
  task: CommandTask,
  settings: ComputeSettings,
): Promise<CommandResult> {
  task.onProgress(0, "reading the scan");
  const { plan, result } = (await hasSmallFiles(task, settings)) ? await takeBriefSteps(task, settings) : {};
  return result ?? (await import("./reconstruct-in-threads.ts")).reconstructInThreads(task, settings, plan);
}

const patienceFor = (step: keyof typeof patienceOfOne, threads: number): number =>
  threads === 1 ? patienceOfOne[step] : 1;

async function hasSmallFiles({ submission }: CommandTask, { threads }: ComputeSettings): Promise<boolean> {
  const paths = Object.values(submission.files).flatMap((location) => location.paths);
  const files = await Promise.all(paths.map((path) => stat(path).catch(() => undefined)));
  const sizes = files.map((file) => (file?.isFile() ? file.size : Number.POSITIVE_INFINITY));
  return sizes.reduce((sum, size) => sum + size) <= smallFileBytes * patienceFor("reading", threads);
}

function takeBriefSteps(
  task: CommandTask,
  settings: ComputeSettings,
): Promise<{ plan?: Plan; result?: CommandResult }> {
  const { limits, kernel, threads } = settings;
  return withScan(task.submission, { limits }, async (scan) => {
    const { size } = admit(scan, limits);
    const { views, rows, detectors } = scan.binning.stored;
    if (Math.max(views * rows * detectors, size * size) > fewValues * patienceFor("reading", threads))
      return {};
    const plan = await planScan(scan, { limits, kernel });
    return isBrief(plan, threads) ? { result: await solveHere(scan, plan, task, settings) } : { plan };
  });
}

function isBrief({ work, views, slices }: Cost, threads: number): boolean {
  // A stack that could be shared out gains from threads much sooner.
  const most = slices > 1 && threads > 1 ? briefWork / 8 : briefWork * patienceFor("solving", threads);
  return work * (1 + imageWorkInViews / views) <= most;
}

async function solveHere(
  scan: Scan,
  plan: Plan,
  task: CommandTask,
  { limits, kernel }: ComputeSettings,
): Promise<CommandResult> {
  const output = await prepareOutput(task, plan);
  const { slices } = output;
  const metrics = await runOnce(
    scan,
    plan,
    { limits, kernel },
    {
      slices,
      write: (solved) => writeSlice(output, solved),
      onProgress: ({ slice }, done) =>
        task.onProgress(done, slicesNote(slice - slices.start, slices.stop - slices.start)),
      signal: task.signal,
    },
  );
  return output.finish(metrics);
}
