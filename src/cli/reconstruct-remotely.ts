import { writeFile } from "node:fs/promises";
import { ApiError, type Client, type Job, type Params, type VoxelGrid } from "../client/index.ts";
import { type CommandResult, prepareFile, slicesNote, type Target } from "./command-task.ts";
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
    return client.submit(...(await toSend(scan)), { signal, trial });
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
    await prepareFile(target, job.imageShape);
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

async function fetchResult(client: Client, id: string, target: Target): Promise<CommandResult> {
  const { path, format, signal, onProgress } = target;
  const { imageShape, grid, resolved, warnings } = await client.wait(id, {
    signal,
    onProgress: ({ fraction, slicesDone, slices }) => onProgress(fraction, slicesNote(slicesDone, slices)),
  });
  onProgress(1, "downloading");
  await writeFile(
    path,
    (await client.download(id, { format, signal })) as unknown as AsyncIterable<Uint8Array>,
  );
  return {
    id,
    imageShape,
    // Both are null only until a job is planned.
    grid: grid as VoxelGrid,
    resolved: resolved as Params,
    warnings,
    metrics: await client.metrics(id, { signal }),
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
