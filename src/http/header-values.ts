// The syntax that HTTP's headers share (RFC 9110, section 5.6).
import type { FastifyRequest } from "fastify";
import { invalidParameter } from "../contract/problem.ts";
import { maxIdempotencyKeyLength } from "../contract/requests.ts";

const quotedString = /"(?:[^"\\]|\\.)*"/.source;
const wholeString = new RegExp(`^${quotedString}$`);
const listItem = new RegExp(`(?:${quotedString}|[^,"])+`, "g");

/** The text that a quoted string stands for. Any other value stands for itself. */
export function unquoted(value: string): string {
  return wholeString.test(value) ? value.slice(1, -1).replace(/\\(.)/g, "$1") : value;
}

/** The items between commas. A comma within quotes separates nothing. */
export function listItems(header: string): string[] {
  return header.match(listItem)?.map((item) => item.trim()) ?? [];
}

export function idempotencyKeyOf({ headers }: FastifyRequest): string | undefined {
  const header = headers["idempotency-key"] as string | undefined;
  const key = header && unquoted(header);
  if (key !== "" && (key?.length ?? 0) <= maxIdempotencyKeyLength) return key;
  throw invalidParameter(
    `An Idempotency-Key has 1 to ${maxIdempotencyKeyLength} characters. A UUID is a good one.`,
  );
}
