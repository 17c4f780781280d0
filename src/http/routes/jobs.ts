import { Type } from "typebox";
import { Job, JobPage, JobPatch } from "../../contract/job.ts";
import { checked } from "../../contract/parse.ts";
import { defaultPageSize, JobPath, ListQuery, WaitHeaders } from "../../contract/requests.ts";
import type { Services } from "../../jobs/services.ts";
import { jsonAnswer, problems } from "../answers.ts";
import { clientGone } from "../plugins/connections.ts";
import type { App } from "../types.ts";
import { describeAfterWait, preferredWait } from "../waiting.ts";

const list = {
  operationId: "listJobs",
  tags: ["jobs"],
  summary: "List or search your jobs",
  querystring: ListQuery,
  response: { 200: jsonAnswer("A page of jobs, newest first.", JobPage), ...problems() },
};

const read = {
  operationId: "getJob",
  tags: ["jobs"],
  summary: "Read a job",
  params: JobPath,
  headers: WaitHeaders,
  response: { 200: jsonAnswer("The job.", Job), ...problems(404) },
};

const rename = {
  operationId: "renameJob",
  tags: ["jobs"],
  summary: "Rename a job",
  params: JobPath,
  body: JobPatch,
  response: { 200: jsonAnswer("The job under its new name.", Job), ...problems(404, 413, 415, 507) },
};

const cancel = {
  operationId: "cancelJob",
  tags: ["jobs"],
  summary: "Cancel a job",
  description: "The computation stops within a second. The job and its inputs stay, and can be run again.",
  params: JobPath,
  response: { 200: jsonAnswer("The cancelled job.", Job), ...problems(404, 409, 507) },
};

const remove = {
  operationId: "deleteJob",
  tags: ["jobs"],
  summary: "Delete a job and its files",
  description: "A job that is not finished is stopped. It works on a damaged job and on a full disk too.",
  params: JobPath,
  response: { 204: Type.Null({ description: "The job is gone." }), ...problems(404) },
};

export function jobRoutes(app: App, { jobs }: Services): void {
  app.get("/v1/jobs", { schema: list }, ({ owner, query }, reply) =>
    jobs.list(owner, { limit: defaultPageSize, ...query }, clientGone(reply)),
  );

  app.get("/v1/jobs/:id", { schema: read }, async (request, reply) => {
    const stored = await jobs.find(request.owner, request.params.id);
    return describeAfterWait(jobs, stored, preferredWait(request), reply);
  });

  app.patch("/v1/jobs/:id", { schema: rename }, async ({ owner, params, body }) =>
    jobs.rename(await jobs.find(owner, params.id), checked(JobPatch, body ?? {}, "body").name),
  );

  app.post("/v1/jobs/:id/cancel", { schema: cancel }, async ({ owner, params }) =>
    jobs.cancel(await jobs.find(owner, params.id)),
  );

  app.delete("/v1/jobs/:id", { schema: remove }, async ({ owner, params }, reply) => {
    await jobs.delete(owner, params.id);
    return reply.code(204).send(null);
  });
}
