// tus 1.0, with its extensions for creation, expiration and termination.
import type { FastifyReply, FastifyRequest } from "fastify";
import { invalidParameter, ProblemError } from "../../contract/problem.ts";
import type { Services } from "../../jobs/services.ts";
import { idempotencyKeyOf } from "../header-values.ts";
import { unsupportedMediaType } from "../plugins/problems.ts";
import type { App } from "../types.ts";
import { announcedBytes } from "../upload.ts";
import { chunkType, tusVersion, uploadSchemas } from "./upload-schemas.ts";

type Handler = (request: FastifyRequest<{ Params: { id: string } }>, reply: FastifyReply) => Promise<void>;

function byteCount({ headers }: FastifyRequest, name: string): number {
  const text = String(headers[name.toLowerCase()]);
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw invalidParameter(`The header ${name} must be a number of bytes.`);
}

function fileNameIn(metadata = ""): string {
  const encoded = /(?:^|,)\s*(?:file)?name ([^,]*)/.exec(metadata)?.[1] ?? "";
  return Buffer.from(encoded, "base64").toString().slice(0, 255);
}

/** The scope must be its own, since it leaves bodies unread. */
export function uploadRoutes(scope: App, { uploads }: Services): void {
  scope.removeAllContentTypeParsers();
  scope.addContentTypeParser("*", (_request, _body, done) => done(null));
  scope.addHook("onRequest", async ({ method, headers }, reply) => {
    reply.header("tus-resumable", tusVersion);
    if (method === "OPTIONS" || headers["tus-resumable"] === tusVersion) return;
    reply.header("tus-version", tusVersion);
    throw new ProblemError(
      412,
      "tus-version-unsupported",
      `Uploads follow tus. Send the header "Tus-Resumable: ${tusVersion}".`,
    );
  });

  async function sendState(reply: FastifyReply, status: number, id: string): Promise<void> {
    const upload = await uploads.find(reply.request.owner, id);
    const headers = {
      "upload-offset": upload.offset,
      "upload-length": upload.length,
      "upload-expires": uploads.expiryOf(upload).toUTCString(),
      ...(upload.metadata && { "upload-metadata": upload.metadata }),
    };
    await reply.code(status).headers(headers).send();
  }

  const append: Handler = async (request, reply) => {
    const upload = await uploads.find(request.owner, request.params.id);
    if (request.headers["content-type"] !== chunkType) throw unsupportedMediaType(`Send ${chunkType}.`);
    // The connection has to outlive a refusal, to carry it.
    const body = request.raw.iterator({ destroyOnReturn: false });
    await uploads.append(upload, byteCount(request, "Upload-Offset"), announcedBytes(request), body);
    return sendState(reply, 204, request.params.id);
  };

  const remove: Handler = async ({ owner, params }, reply) => {
    await uploads.remove(owner, params.id);
    await reply.code(204).send();
  };

  scope.options("/v1/uploads", { schema: uploadSchemas.options }, async (_request, reply) => {
    const headers = {
      "tus-version": tusVersion,
      "tus-extension": "creation,expiration,termination",
      "tus-max-size": uploads.options.maxUploadBytes,
    };
    return reply.code(204).headers(headers).send(null);
  });

  scope.post("/v1/uploads", { schema: uploadSchemas.create }, async (request, reply) => {
    const metadata = (request as FastifyRequest).headers["upload-metadata"] as string | undefined;
    const record = { length: byteCount(request, "Upload-Length"), name: fileNameIn(metadata), metadata };
    const id = await uploads.create(request.owner, record, idempotencyKeyOf(request));
    return sendState(reply.header("location", `/v1/uploads/${id}`), 201, id);
  });

  scope.head(
    "/v1/uploads/:id",
    { schema: uploadSchemas.head, config: { swagger: { exposeHeadRoute: true } } },
    ({ params }, reply) => sendState(reply, 200, params.id),
  );
  scope.patch("/v1/uploads/:id", { schema: uploadSchemas.append }, append);
  scope.delete("/v1/uploads/:id", { schema: uploadSchemas.remove }, remove);

  // For clients that can't send those two methods.
  scope.post<{ Params: { id: string } }>("/v1/uploads/:id", { schema: { hide: true } }, (request, reply) => {
    const handler = new Map(Object.entries({ PATCH: append, DELETE: remove })).get(
      String(request.headers["x-http-method-override"]),
    );
    if (handler) return handler(request, reply);
    throw new ProblemError(405, "method-not-allowed", "This route takes HEAD, PATCH or DELETE, not POST.");
  });
}
