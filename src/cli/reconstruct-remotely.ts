import { writeFile } from "node:fs/promises";
import { ApiError, Client, ConnectionError, JobError } from "../client/index.ts";
import { ProblemError } from "../contract/problem.ts";
import { type CommandResult, type CommandTask, slicesNote } from "./command-task.ts";
import { CommandError } from "./failure.ts";

const cancelMilliseconds = 3000;

export async function reconstructRemotely(task: CommandTask, baseUrl: string): Promise<CommandResult> {
  const client = connect(baseUrl);
  const { submission, signal, onProgress } = task;
  let id: string | undefined;
  try {
    // A wrong address or key should show at once, and not after the upload.
    await client.list({ limit: 1, signal, retries: 1 });
    onProgress(0, "uploading");
    ({ id } = await client.submit(submission.files, submission.params, { signal }));
    return await fetchResult(client, id, task);
  } catch (error) {
    if (signal.aborted && id) await cancel(client, id);
    throw signal.aborted ? signal.reason : explained(error, id);
  }
}

function connect(baseUrl: string): Client {
  try {
    return new Client({ baseUrl, apiKey: process.env.PROXTOMO_API_KEY?.trim() });
  } catch (error) {
    throw new CommandError("usage", "usage", (error as Error).message);
  }
}

async function fetchResult(client: Client, id: string, task: CommandTask): Promise<CommandResult> {
  const { path, format, signal, onProgress } = task;
  const { imageShape, resolved, warnings } = await client.wait(id, {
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
    resolved: resolved ?? {},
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

function explained(error: unknown, id?: string): unknown {
  const problem = error instanceof JobError ? error.job.error : error instanceof ApiError && error.problem;
  if (problem && problem.status === 401) {
    return new CommandError("service", problem.code, "The service wants a valid key. Set PROXTOMO_API_KEY.");
  }
  if (problem) return new ProblemError(problem.status, problem.code, problem.detail);
  if (error instanceof JobError) return new CommandError("cancelled", "cancelled", error.message);
  // A download that breaks off fails with fetch's own TypeError.
  if (error instanceof ConnectionError || error instanceof TypeError) {
    const kept = id ? ` The service keeps the job, ${id}.` : "";
    return new CommandError("service", "unreachable", error.message + kept);
  }
  return error;
}
