import type { FastifyReply, FastifyRequest } from "fastify";
import { type Static, Type } from "typebox";
import { Job } from "../../contract/job.ts";
import type { Params } from "../../contract/params.ts";
import { ParamsPatch } from "../../contract/params-patch.ts";
import { JobPath, RerunQuery, ScanBody, SubmitHeaders, SubmitQuery } from "../../contract/requests.ts";
import type { Acceptance, Requester } from "../../jobs/intake.ts";
import { rerunOf } from "../../jobs/reruns.ts";
import type { Services } from "../../jobs/services.ts";
import { jsonAnswer, problems } from "../answers.ts";
import { idempotencyKeyOf } from "../header-values.ts";
import type { App, HttpOptions } from "../types.ts";
import { announcedBytes, receiveScan } from "../upload.ts";
import { describeAfterWait, preferredWait } from "../waiting.ts";

const accepted = jsonAnswer("The job is stored, and will end in a result or a stated failure.", Job, {
  Location: Type.String({ description: "The job's path." }),
  "Idempotent-Replayed": Type.Boolean({ description: "Present if an earlier request made this job." }),
});

function requesterOf(request: FastifyRequest): Requester {
  const { trial } = request.query as Static<typeof SubmitQuery>;
  return {
    owner: request.owner,
    requestId: request.id,
    idempotencyKey: idempotencyKeyOf(request),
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
  const { stored, replayed } = await submit(requesterOf(request));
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
      "Upload its files as multipart, or name paths, objects or earlier uploads in JSON. What the parameters and the files' headers show to be wrong is refused here. What shows only later fails the job.",
    querystring: SubmitQuery,
    headers: SubmitHeaders,
    body: ScanBody,
    response: { 202: accepted, ...problems(408, 409, 413, 415, 422, 503, 507) },
  };
  app.post("/v1/jobs", { schema }, (request, reply) =>
    accept(services, reply, (requester) =>
      services.intake.submit(requester, (draft) =>
        receiveScan(request, draft, options.maxUploadBytes, services.room),
      ),
    ),
  );
}

export function rerunRoutes(app: App, services: Services): void {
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
    // The body is a patch, so only the recipe's name is looked at before it is merged.
    const patch = (body ?? {}) as Params;
    const hasRecipe = typeof patch.job?.recipe === "string";
    const { params: changes, ...shared } = hasRecipe
      ? await services.recipes.apply(owner, patch)
      : { params: patch };
    const rerun = { ...rerunOf(old, changes, query), ...shared };
    return accept(services, reply, (requester) => services.intake.rerun(requester, old, rerun));
  });
}
