import type { Socket } from "node:net";
import { finished } from "node:stream/promises";
import type { FastifyError, FastifyReply, FastifyRequest, FastifyServerOptions } from "fastify";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import { jobNotFound } from "../../jobs/jobs.ts";
import { hasCode, knownProblem } from "../../jobs/store/files.ts";
import { settlesWithin } from "../../jobs/timing.ts";
import type { App } from "../types.ts";
import { bodyIsHeldBack } from "./continue.ts";

export const problemType = "application/problem+json";
const retryAfterSeconds = 2;

export function unsupportedMediaType(remedy: string): ProblemError {
  const detail = `This route can't read a body of that Content-Type. ${remedy}`;
  return new ProblemError(415, "unsupported-media-type", detail);
}

function malformedRequest(cause: string): ProblemError {
  return new ProblemError(400, "malformed-request", `The request is not valid HTTP for this API: ${cause}.`);
}

/** The problems that Fastify finds before a route does. */
function frameworkProblem(error: FastifyError, request: FastifyRequest): ProblemError | undefined {
  switch (error.statusCode) {
    case 413:
      return limitExceeded(`A JSON body may have at most ${request.routeOptions.bodyLimit} bytes.`);
    case 415:
      return unsupportedMediaType("Send multipart/form-data for files, and application/json otherwise.");
    default:
      return error.statusCode && error.statusCode < 500 ? malformedRequest(error.message) : undefined;
  }
}

export function sendProblem(reply: FastifyReply, { problem }: ProblemError): FastifyReply {
  if (problem.status === 503) reply.header("retry-after", retryAfterSeconds);
  // A download may have set these before it failed.
  reply.removeHeader("content-disposition").removeHeader("content-length").removeHeader("etag");
  return reply.code(problem.status).type(problemType).send(JSON.stringify(problem));
}

/**
 * Reads on, and drops, the rest of a refused body. A client that writes everything before it reads
 * would otherwise see a broken pipe in place of the reason.
 */
async function dropBody({ raw }: FastifyRequest, reply: FastifyReply): Promise<void> {
  if (bodyIsHeldBack(reply)) return;
  raw.unpipe().resume();
  if (!raw.complete && !reply.raw.shouldKeepAlive) await settlesWithin(finished(raw), 1000);
}

function unknownRoute(app: App, request: FastifyRequest, reply: FastifyReply): ProblemError {
  const url = request.url.split("?")[0];
  const allowed = ["GET", "POST", "PUT", "PATCH", "DELETE"].filter((method) =>
    app.findRoute({ method, url }),
  );
  if (allowed.length === 0 || allowed.includes(request.method)) {
    return new ProblemError(404, "route-not-found", "There is no such route. /docs lists them all.");
  }
  reply.header("allow", allowed.join(", "));
  const detail = `This route takes ${allowed.join(" or ")}, not ${request.method}.`;
  return new ProblemError(405, "method-not-allowed", detail);
}

export function answerWithProblems(app: App): void {
  app.setNotFoundHandler(async (request, reply) => {
    throw unknownRoute(app, request, reply);
  });

  app.setErrorHandler(async (error: FastifyError, request, reply) => {
    await dropBody(request, reply);
    // A job's file that vanishes in the middle of a request went with its job.
    const deleted = hasCode(error, "ENOENT") && request.routeOptions.url?.includes("/jobs/:id");
    const known = knownProblem(error) ?? (deleted ? jobNotFound() : frameworkProblem(error, request));
    if (known) {
      reply.log = reply.log.child({ code: known.problem.code });
      return sendProblem(reply, known);
    }
    if (reply.raw.destroyed) request.log.info("the client left");
    else request.log.error({ err: error }, "request failed");
    const detail = `The service failed. Try again, or give the operator this request id: ${request.id}.`;
    return sendProblem(reply, new ProblemError(500, "internal-error", detail));
  });
}

function connectionProblem(error: Error): ProblemError {
  if (hasCode(error, "ERR_HTTP_REQUEST_TIMEOUT")) {
    return new ProblemError(408, "request-timeout", "The request's headers did not arrive in time.");
  }
  if (hasCode(error, "HPE_HEADER_OVERFLOW")) {
    return new ProblemError(431, "headers-too-large", "The request's URL and headers are too long.");
  }
  return malformedRequest(error.message);
}

/** What Node's parser refuses never becomes a request, so the answer goes straight to the socket. */
function refuseConnection(error: Error, socket: Socket): void {
  if (socket.writable) {
    const { problem } = connectionProblem(error);
    const body = JSON.stringify(problem);
    const headers = `Content-Type: ${problemType}\r\nContent-Length: ${Buffer.byteLength(body)}\r\nConnection: close`;
    socket.write(`HTTP/1.1 ${problem.status} ${problem.title}\r\n${headers}\r\n\r\n${body}`);
  }
  socket.destroy();
}

export const problemOptions: FastifyServerOptions = {
  clientErrorHandler: refuseConnection,
  frameworkErrors: (_error, _request, reply) => {
    sendProblem(reply, malformedRequest("its path is badly encoded"));
  },
  // An id of any length is a job that is not found. Node bounds the URL.
  routerOptions: { maxParamLength: Number.MAX_SAFE_INTEGER },
  return503OnClosing: false,
};
