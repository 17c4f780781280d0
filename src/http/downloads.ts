// Files as answers: their names, and the conditions and ranges of RFC 9110.
import { Readable } from "node:stream";
import { create as contentDisposition } from "content-disposition";
import type { FastifyReply } from "fastify";
import { type TSchema, Type } from "typebox";
import type { Span } from "../contract/arrays.ts";
import { ProblemError } from "../contract/problem.ts";
import type { Download } from "../jobs/downloads.ts";
import { answer } from "./answers.ts";

/** What `sendDownload` can answer, for the OpenAPI document. */
export function downloadAnswers(description: string, types: Record<string, TSchema>): Record<number, object> {
  const headers = { ETag: Type.String({ description: "Changes whenever the file's bytes do." }) };
  const range = {
    "Content-Range": Type.String({ description: "The bytes that were sent, and the file's length." }),
  };
  return {
    200: answer(description, types, headers),
    206: answer("The bytes that `Range` names.", types, { ...headers, ...range }),
    304: Type.Null({ description: "The file is the one that `If-None-Match` names." }),
  };
}

export function asFile(reply: FastifyReply, type: string, name: string): FastifyReply {
  const disposition = contentDisposition(name, {
    type: type === "image/png" ? "inline" : "attachment",
    fallback: name.replace(/[^ -~]|%/gu, "_"),
  });
  return reply.type(type).header("content-disposition", disposition);
}

/** The bytes that a Range header names. A server may ignore one that is malformed or lists several ranges. */
function spanNamed(header: string | undefined, bytes: number): Span | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(header ?? "") ?? [];
  if (!first) return last ? { start: Math.max(bytes - Number(last), 0), stop: bytes } : undefined;
  if (last && Number(last) < Number(first)) return undefined;
  return { start: Number(first), stop: last ? Math.min(Number(last) + 1, bytes) : bytes };
}

export function sendDownload(reply: FastifyReply, { type, name, bytes, tag, read }: Download): FastifyReply {
  const { headers, method } = reply.request;
  const etag = `"${tag}"`;
  reply.header("etag", etag).header("accept-ranges", "bytes");
  const known = headers["if-none-match"];
  if (known === "*" || known?.includes(etag)) return reply.code(304).send();

  const isSameFile = (headers["if-range"] ?? etag) === etag;
  const span = method === "GET" && isSameFile ? spanNamed(headers.range, bytes) : undefined;
  const { start = 0, stop = bytes } = span ?? {};
  if (start >= stop) {
    reply.header("content-range", `bytes */${bytes}`);
    const detail = `The file has ${bytes} bytes, and the Range names none of them. A download that has so many is complete.`;
    throw new ProblemError(416, "range-not-satisfiable", detail);
  }
  if (span) reply.code(206).header("content-range", `bytes ${start}-${stop - 1}/${bytes}`);
  // Fastify reads the body of a HEAD to its end, only to drop it.
  const body = Readable.from(method === "HEAD" ? [] : read({ start, stop }), { objectMode: false });
  return (name ? asFile(reply, type, name) : reply.type(type))
    .header("content-length", stop - start)
    .send(body);
}
