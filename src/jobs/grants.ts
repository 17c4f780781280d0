// Where an owner's jobs may read, write and call.
import { createHash } from "node:crypto";
import { ProblemError } from "../contract/problem.ts";

/** A place that is open to everyone, or to the keys of one name. */
export interface Grant {
  name?: string;
  place: string;
}

export interface GrantOptions {
  sourceRoots: Grant[];
  outputRoots: Grant[];
  webhookUrls: Grant[];
}

export type Grants = Record<keyof GrantOptions, string[]>;

/** Jobs belong to a key's name, so a key can be replaced without losing them. A digest is safe in paths. */
export function ownerNamed(name: string): string {
  return createHash("sha256").update(name).digest("hex").slice(0, 32);
}

export function grantsOf(owner: string, { sourceRoots, outputRoots, webhookUrls }: GrantOptions): Grants {
  const own = (grants: Grant[]): string[] =>
    grants.filter(({ name }) => name === undefined || ownerNamed(name) === owner).map(({ place }) => place);
  return { sourceRoots: own(sourceRoots), outputRoots: own(outputRoots), webhookUrls: own(webhookUrls) };
}

/**
 * Whether a URL has the origin of a listed one, and lies at or under its path. Parsing has resolved its dots. What a
 * receiver might yet take for a way up, such as an escaped slash or `..;`, is refused.
 */
export function mayNotify({ webhookUrls }: Grants, text: string): boolean {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (!url || url.username || url.password || /%(2f|5c|25)|\/(\.|%2e){2}/i.test(url.pathname)) return false;
  return webhookUrls
    .map((listed) => new URL(listed))
    .some(
      ({ protocol, host, pathname }) =>
        protocol === url.protocol &&
        host === url.host &&
        `${url.pathname}/`.startsWith(pathname.replace(/\/?$/, "/")),
    );
}

export function requireMayNotify(grants: Grants, url?: string): void {
  if (url === undefined || mayNotify(grants, url)) return;
  const detail =
    "job.notify does not begin with any of the addresses that are open to you (PROXTOMO_WEBHOOK_URLS). Name one under them, without a login in it.";
  throw new ProblemError(403, "webhook-not-allowed", detail);
}
