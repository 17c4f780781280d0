import { writeFile } from "node:fs/promises";
import { ApiError, type Client, type Job, type Params, type VoxelGrid } from "../client/index.ts";
import type { GreyScale } from "../contract/arrays.ts";
import { isSixteenBit, windowFor } from "../contract/output-formats.ts";
import { recipeOf } from "../contract/recipe.ts";
import { clippingWarnings } from "../contract/review.ts";
import { type CommandResult, prepareFile, sharedScale, slicesNote, type Target } from "./command-task.ts";
import { CommandError, systemReason } from "./failure.ts";
import type { NamedScan } from "./scan-arguments.ts";
import { connect, explained, greet, toSend } from "./service.ts";

const cancelMilliseconds = 3000;

export function reconstructRemotely(
  scan: NamedScan,
  target: Target,
  baseUrl: string,
  trial?: boolean,
): Promise<CommandResult> {
  const { signal, onProgress } = target;
  return runJob(baseUrl, target, async (client) => {
    await greet(client, signal);
    onProgress(0, scan.inPlace ? "submitting" : "uploading");
    return client.submit(...(await toSend(scan)), {
      signal,
      trial,
      onUpload: (sent, total) => onProgress(0, `uploading, ${Math.floor((100 * sent) / total)} %`),
    });
  });
}

/** Another trial on the files of an earlier one, with these changes to its parameters. */
export function rerunRemotely(
  id: string,
  changes: Params,
  target: Target,
  baseUrl: string,
): Promise<CommandResult> {
  return runJob(baseUrl, target, (client) =>
    client.rerun(id, changes, { signal: target.signal, trial: true }),
  );
}

async function runJob(
  baseUrl: string,
  target: Target,
  start: (client: Client) => Promise<Job>,
): Promise<CommandResult> {
  const client = connect(baseUrl);
  const { signal } = target;
  let id: string | undefined;
  let isAwaited = false;
  try {
    const job = await start(client);
    id = job.id;
    if (target.path) await prepareFile(target, job.imageShape);
    isAwaited = true;
    return await fetchResult(client, id, target);
  } catch (error) {
    if (id && (signal.aborted || !isAwaited)) await cancel(client, id);
    if (signal.aborted) throw signal.reason;
    if (!isAwaited || !(error instanceof Error && "syscall" in error)) throw explained(error, id);
    const detail = `Cannot write the image: ${systemReason(error)}. The service keeps the job, ${id}.`;
    throw new CommandError("output", "unwritable-output", detail);
  }
}

/** A target without a path leaves the image to the job's deliveries. */
async function fetchResult(client: Client, id: string, target: Target): Promise<CommandResult> {
  const { path, format, signal, onProgress } = target;
  const job = await client.wait(id, {
    signal,
    onProgress: ({ fraction, slicesDone, slices, waitingFor }) =>
      onProgress(fraction, waitingFor ? "waiting to deliver" : slicesNote(slicesDone, slices)),
  });
  // These are null only until a job has succeeded.
  const [grid, resolved, own] = [job.grid as VoxelGrid, job.resolved as Params, job as GreyScale];
  const greyScale = sharedScale(own, target.greyScale);
  if (path) {
    onProgress(1, "downloading");
    const window =
      format === "png" || isSixteenBit(format) ? windowFor(format, greyScale, target.window) : undefined;
    // A volume of one value has no span to ask for.
    const stream = await client.download(id, {
      format,
      signal,
      ...(window && window.min < window.max && window),
    });
    await writeFile(path, stream as unknown as AsyncIterable<Uint8Array>);
  }
  return {
    id,
    imageShape: job.imageShape,
    grid,
    resolved,
    warnings: [...job.warnings, ...clippingWarnings(own.range, greyScale.range)],
    metrics: await client.metrics(id, { signal }),
    greyScale,
    recipe: recipeOf(job.chosen, resolved, greyScale),
    ...(job.deliveries.length > 0 && { deliveries: job.deliveries }),
  };
}

async function cancel(client: Client, id: string): Promise<void> {
  try {
    await client.cancel(id, { signal: AbortSignal.timeout(cancelMilliseconds) });
  } catch (error) {
    if (!(error instanceof ApiError))
      console.error(`warning: Job ${id} could not be cancelled and may still run.`);
  }
}
