// What the commands share when they work on a service.
import { statSync } from "node:fs";
import { basename } from "node:path";
import { ApiError, Client, ConnectionError, JobError, type Scan } from "../client/index.ts";
import { mapParts } from "../contract/arrays.ts";
import type { Params } from "../contract/params.ts";
import { ProblemError } from "../contract/problem.ts";
import { locationOf } from "../formats/tree/location.ts";
import { CommandError } from "./failure.ts";
import { filesBehind } from "./local-scan.ts";
import type { NamedScan } from "./scan-arguments.ts";

export function connect(baseUrl: string): Client {
  try {
    return new Client({ baseUrl, apiKey: process.env.PROXTOMO_API_KEY?.trim() });
  } catch (error) {
    throw new CommandError("usage", "usage", (error as Error).message);
  }
}

/** A wrong address or key should show at once, and not after the upload. */
export async function greet(client: Client, signal?: AbortSignal): Promise<void> {
  await client.list({ limit: 1, signal, retries: 1 });
}

/** What to give the client. A named file goes alone, or in one archive with the neighbours that it needs. */
export async function toSend(scan: NamedScan): Promise<[Scan, Params]> {
  const { paths, params } = scan;
  if (scan.inPlace) return [{ sources: mapParts(paths, ([path]) => path) }, params];
  const isOneFile = (list: string[]): boolean => list.length === 1 && statSync(list[0]).isFile();
  const behind = Object.values(paths).some(isOneFile) ? await filesBehind(scan) : {};
  const sources = mapParts(paths, (list, part) => {
    const needed = isOneFile(list) ? (behind[part]?.paths ?? []) : [];
    return needed.length > 1 ? needed : list.length > 1 ? list : list[0];
  });
  const { sinogram } = sources;
  if (typeof sinogram === "string" || !isOneFile(paths.sinogram) || behind.sinogram?.isFolder)
    return [sources, params];
  // In the archive the named file is one among others, so the service is told which it is.
  const series = basename(locationOf(paths.sinogram).paths[0]);
  return [sources, { ...params, input: { ...params.input, series } }];
}

export function explained(error: unknown, id?: string): unknown {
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
