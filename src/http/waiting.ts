import type { FastifyReply, FastifyRequest } from "fastify";
import type { Job } from "../contract/job.ts";
import { maxWaitSeconds } from "../contract/requests.ts";
import type { Jobs } from "../jobs/jobs.ts";
import type { StoredJob } from "../jobs/store/job-folder.ts";
import { listItems, unquoted } from "./header-values.ts";
import { endOfWait } from "./plugins/connections.ts";

/** The seconds of `Prefer: wait=…`. By RFC 7240 only the first counts, and one that can't be honoured is no error. */
export function preferredWait({ headers }: Pick<FastifyRequest, "headers">): number | undefined {
  const wait = listItems(String(headers.prefer ?? "")).find((item) => /^wait\s*(=|;|$)/i.test(item));
  const value = unquoted(/^wait\s*=([^;]*)/i.exec(wait ?? "")?.[1].trim() ?? "");
  return /^\d+(\.\d+)?$/.test(value) ? Math.min(Number(value), maxWaitSeconds) : undefined;
}

/** The job as it is, or as it is after the wait that the client prefers. */
export function describeAfterWait(
  jobs: Jobs,
  stored: StoredJob,
  seconds: number | undefined,
  reply: FastifyReply,
): Promise<Job> {
  if (seconds === undefined) return jobs.describe(stored);
  reply.header("preference-applied", `wait=${seconds}`);
  return jobs.waitFor(stored, endOfWait(reply, seconds));
}
