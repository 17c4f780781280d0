import type { FastifyReply, FastifyRequest } from "fastify";
import { type Static, Type } from "typebox";
import { Job } from "../../contract/job.ts";
import { ParamsPatch } from "../../contract/params-patch.ts";
import { invalidParameter } from "../../contract/problem.ts";
import {
  JobPath,
  maxIdempotencyKeyLength,
  RerunQuery,
  ScanBody,
  SubmitHeaders,
  SubmitQuery,
} from "../../contract/requests.ts";
import type { Acceptance, Requester } from "../../jobs/intake.ts";
import { rerunOf } from "../../jobs/reruns.ts";
import type { Services } from "../../jobs/services.ts";
import { jsonAnswer, problems } from "../answers.ts";
import { unquoted } from "../header-values.ts";
import { namedSources, sourceAccess } from "../sources.ts";
import type { App, HttpOptions } from "../types.ts";
import { announcedBytes, namesSources, receiveUpload } from "../upload.ts";
import { describeAfterWait, preferredWait } from "../waiting.ts";

const accepted = jsonAnswer("The job is stored, and will end in a result or a stated failure.", Job, {
  Location: Type.String({ description: "The job's path." }),
  "Idempotent-Replayed": Type.Boolean({ description: "Present if an earlier request made this job." }),
});

function applicantOf(request: FastifyRequest): Requester {
  const header = request.headers["idempotency-key"] as string | undefined;
  const idempotencyKey = header && unquoted(header);
  if (idempotencyKey === "" || (idempotencyKey?.length ?? 0) > maxIdempotencyKeyLength) {
    throw invalidParameter(
      `An Idempotency-Key has 1 to ${maxIdempotencyKeyLength} characters. A UUID is a good one.`,
    );
  }
  const { trial } = request.query as Static<typeof SubmitQuery>;
  return {
    owner: request.owner,
    requestId: request.id,
    idempotencyKey,
    trial,
    bytes: announcedBytes(request),
  };
}

/** Checks the headers, lets `submit` make the job, and answers with it. */
async function accept(
  { jobs, log }: Services,
  reply: FastifyReply,
  submit: (requester: Requester) => Promise<Acceptance>,
): Promise<Job> {
  const { request } = reply;
  const wait = preferredWait(request);
  const { stored, replayed } = await submit(applicantOf(request));
  reply.log = log.child({ reqId: request.id, jobId: stored.job.id });
  reply.code(202).header("location", `/v1/jobs/${stored.job.id}`);
  if (replayed) reply.header("idempotent-replayed", "true");
  return describeAfterWait(jobs, stored, wait, reply);
}

export function submitRoutes(app: App, services: Services, options: HttpOptions): void {
  const schema = {
    operationId: "submitJob",
    tags: ["jobs"],
    summary: "Submit a scan",
    description:
      "Upload its files as multipart, or name paths on the service's disk in JSON. What the parameters and the files' headers show to be wrong is refused here. What shows only later fails the job.",
    querystring: SubmitQuery,
    headers: SubmitHeaders,
    body: ScanBody,
    response: { 202: accepted, ...problems(408, 413, 415, 422, 503, 507) },
  };
  app.post("/v1/jobs", { schema }, (request, reply) =>
    accept(services, reply, (requester) =>
      services.intake.submit(requester, async (draft) =>
        namesSources(request)
          ? { ...namedSources(request), access: () => sourceAccess(request.owner, options, services.store) }
          : receiveUpload(request, draft, options.maxUploadBytes, services.room),
      ),
    ),
  );
}

export function rerunRoutes(app: App, services: Services, options: HttpOptions): void {
  const schema = {
    operationId: "rerunJob",
    tags: ["jobs"],
    summary: "Run a job's files again",
    description:
      "Makes a new job without a new upload. The body is merged over the old job's `params` or `resolved` (RFC 7396). Guesses that depend on a changed value are made anew. Sources in place are read as they are now.",
    params: JobPath,
    querystring: RerunQuery,
    headers: SubmitHeaders,
    body: ParamsPatch,
    response: { 202: accepted, ...problems(404, 409, 413, 415, 422, 503, 507) },
  };
  app.post("/v1/jobs/:id/rerun", { schema }, async ({ owner, params, query, body }, reply) => {
    const old = await services.jobs.find(owner, params.id);
    const rerun = rerunOf(old, body ?? {}, query);
    const access = () => sourceAccess(owner, options, services.store);
    return accept(services, reply, (requester) => services.intake.rerun(requester, old, rerun, access));
  });
}
