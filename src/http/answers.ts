// The answers of routes, as the OpenAPI document describes them.
import { type TSchema, Type } from "typebox";
import { Problem } from "../contract/problem-schemas.ts";
import { problemType } from "./plugins/problems.ts";

const meanings = {
  400: "A parameter or part is unknown, malformed or out of range.",
  401: "The API key is missing or wrong.",
  403: "A path or a URL lies outside what is open to this API key, or a service without keys was called from a foreign page or under a foreign name.",
  404: "No such job, recipe or upload belongs to this API key.",
  408: "The upload stalled.",
  409: "The job or the upload is not in a state that allows this, or a delivery's name is taken.",
  412: "The request does not follow tus 1.0.",
  413: "The request is past one of the service's limits.",
  415: "The body's type or a file's format is not known.",
  416: "The `Range` begins past the end of the file.",
  422: "A file is missing, damaged or doesn't fit the rest, or the Idempotency-Key was used for another request.",
  429: "Too many requests.",
  503: "The queue is full or down, the object store is away, the process is stopping, or a damaged slice is being solved again.",
  507: "The disk is full, or its room is kept for accepted jobs.",
  default: "Any other error.",
};
type Status = keyof typeof meanings;

const retryHeaders = { "Retry-After": Type.Integer({ description: "Seconds to wait before trying again." }) };

/** An answer with one schema per media type. */
export function answer(description: string, types: Record<string, TSchema>, headers?: object): object {
  const content = Object.fromEntries(Object.entries(types).map(([type, schema]) => [type, { schema }]));
  return { description, content, ...(headers && { headers }) };
}

export function jsonAnswer<Schema extends TSchema>(
  description: string,
  schema: Schema,
  headers?: object,
): { content: { "application/json": { schema: Schema } } } {
  return { ...answer(description, {}, headers), content: { "application/json": { schema } } };
}

export function onlyProblems(...statuses: Status[]): Record<string, object> {
  const answers = statuses.map((status) => {
    const headers = status === 429 || status === 503 ? retryHeaders : undefined;
    return [status, answer(meanings[status], { [problemType]: Problem }, headers)];
  });
  return Object.fromEntries(answers);
}

/** These, and the ones that every route behind a key can give. */
export function problems(...statuses: Status[]): Record<string, object> {
  return onlyProblems(400, 401, 403, 429, "default", ...statuses);
}
