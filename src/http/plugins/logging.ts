import { randomUUID } from "node:crypto";
import { type FastifyReply, type FastifyRequest, type FastifyServerOptions, LogController } from "fastify";
import { jobIdPattern } from "../../contract/job.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { App } from "../types.ts";

const plainRequestId = /^[\w.:-]{1,128}$/;
const jobInPath = new RegExp(`^/v1/jobs/(${jobIdPattern})`);
const probes = new Set(["/healthz", "/readyz", "/metrics"]);

/** One line per request. It names the route, never the URL or a header, where a key might stand. */
class RequestLog extends LogController {
  override incomingRequest(): void {}

  override requestCompleted(
    err: Error | null | undefined,
    request: FastifyRequest,
    reply: FastifyReply,
  ): void {
    const route = request.routeOptions.url;
    const status = reply.statusCode;
    const level = status === 200 && probes.has(route ?? "") ? "debug" : "info";
    const milliseconds = Math.round(reply.elapsedTime * 10) / 10;
    reply.log[level](
      { client: request.ip, method: request.method, route, status, milliseconds, err: err ?? undefined },
      "request",
    );
  }

  /** A stalled upload is answered before its route gives up. */
  override promiseRejectedAfterSent(error: Error, request: FastifyRequest, reply: FastifyReply): void {
    if (!(error instanceof ProblemError)) super.promiseRejectedAfterSent(error, request, reply);
  }
}

export const loggingOptions: FastifyServerOptions = {
  logController: new RequestLog(),
  genReqId: ({ headers }) => {
    const given = headers["x-request-id"];
    return typeof given === "string" && plainRequestId.test(given) ? given : randomUUID();
  },
  childLoggerFactory: (logger, bindings, options, raw) =>
    logger.child({ ...bindings, jobId: jobInPath.exec(raw.url ?? "")?.[1] }, options),
};

export function echoRequestIds(app: App): void {
  app.addHook("onRequest", async (request, reply) => {
    reply.header("x-request-id", request.id);
  });
}
