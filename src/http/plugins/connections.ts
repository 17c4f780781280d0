import { setMaxListeners } from "node:events";
import type { FastifyReply, FastifyRequest } from "fastify";
import { ProblemError } from "../../contract/problem.ts";
import type { App, HttpOptions } from "../types.ts";
import { sendProblem } from "./problems.ts";

/** A body must bring this much in each period. A byte now and then would hold its place for ever. */
const leastBytesPerPeriod = 1024;

/** Ends a request whose body stalls, or goes on for long after it was refused. */
function watchBody(request: FastifyRequest, reply: FastifyReply, periodSeconds: number): void {
  const { raw } = request;
  const { socket } = raw;
  let seen = socket.bytesRead;
  const timer = setInterval(() => {
    const stalled = socket.bytesRead - seen < leastBytesPerPeriod;
    seen = socket.bytesRead;
    if (!raw.complete && !stalled && !reply.sent) return;
    clearInterval(timer);
    if (raw.complete) return;
    if (reply.sent) {
      raw.destroy();
    } else {
      const detail = `The upload stalled for ${periodSeconds} s (PROXTOMO_UPLOAD_IDLE_SECONDS). Send it again.`;
      reply.raw.once("close", () => raw.destroy());
      sendProblem(reply.header("connection", "close"), new ProblemError(408, "request-timeout", detail));
    }
  }, periodSeconds * 1000).unref();
  raw.once("close", () => clearInterval(timer));
}

/**
 * Ends an answer of which the client has taken nothing for a period. Node's timer starts anew whenever the system
 * accepts more bytes. With nothing waiting to be sent, it is the service that is quiet, as while it waits for a job.
 */
function watchAnswer({ raw, log }: FastifyReply, periodSeconds: number): void {
  raw.setTimeout(periodSeconds * 1000, () => {
    if (!raw.socket?.writableLength) return;
    log.info("the client stopped reading");
    // A plain close would leave the unsent bytes in the system's memory.
    raw.socket.resetAndDestroy();
  });
}

export function watchConnections(app: App, { uploadIdleSeconds, downloadIdleSeconds }: HttpOptions): void {
  const drain = new AbortController();
  setMaxListeners(0, drain.signal);
  app.decorate("draining", drain.signal);
  app.addHook("preClose", async () => drain.abort());

  app.addHook("onRequest", async (request, reply) => {
    if (drain.signal.aborted) {
      throw new ProblemError(503, "shutting-down", "This process is shutting down. Try again shortly.");
    }
    watchAnswer(reply, downloadIdleSeconds);
    const { headers } = request;
    if (headers["content-length"] || headers["transfer-encoding"])
      watchBody(request, reply, uploadIdleSeconds);
  });

  // The server closes the connections that are idle when it begins to stop, but not those that become so.
  app.addHook("onResponse", async (request) => {
    if (drain.signal.aborted) request.raw.socket?.end();
  });
}

/** Comes when the client has left, or has its answer. */
export function clientGone(reply: FastifyReply): AbortSignal {
  const gone = new AbortController();
  if (reply.raw.destroyed) gone.abort();
  reply.raw.once("close", () => gone.abort());
  return gone.signal;
}

/** Comes when a held answer should end: the client has left, the server stops, or the time is up. */
export function endOfWait(reply: FastifyReply, seconds?: number): AbortSignal {
  const { draining } = reply.server;
  if (reply.raw.destroyed || draining.aborted) return AbortSignal.abort();
  const over = new AbortController();
  const end = (): void => over.abort();
  draining.addEventListener("abort", end);
  const timer = seconds === undefined ? undefined : setTimeout(end, seconds * 1000);
  reply.raw.once("close", () => {
    draining.removeEventListener("abort", end);
    clearTimeout(timer);
    end();
  });
  return over.signal;
}
