// A browser saves a file as it comes only if it follows a link, and a link can't send a header. So a key may sign one.
import { createHmac, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { type DownloadLink, linkSeconds } from "../contract/links.ts";
import type { ApiKey } from "./types.ts";

/** All that a link lets its holder ask for. */
export interface LinkTarget {
  /** With `:id` for the job. */
  route: string;
  id: string;
  query: object;
}

const stretch = promisify<string, string, number, Buffer>(scrypt);
const secrets = new WeakMap<ApiKey, Promise<Buffer>>();

/** Links end up in proxies' logs and browsers' histories. A slow hash keeps them from being a quick test of guessed keys. */
function secretOf(key: ApiKey): Promise<Buffer> {
  const secret = secrets.get(key) ?? stretch(key.key, "proxtomo download link", 32);
  secrets.set(key, secret);
  return secret;
}

const entriesOf = (query: object): [string, string][] =>
  Object.entries(query).map(([name, value]) => [name, String(value)]);

/** It depends on the key alone, so any process that has the key can check it. */
async function signatureOf(key: ApiKey, { route, id, query }: LinkTarget, expires: number): Promise<string> {
  const signed = JSON.stringify([route, id, entriesOf(query).sort(), expires]);
  const hmac = createHmac("sha256", await secretOf(key));
  return `${expires}.${hmac.update(signed).digest("base64url")}`;
}

/** On a service without keys there is nothing to sign, and the link lasts. */
export async function linkTo(target: LinkTarget, key: ApiKey | undefined): Promise<DownloadLink> {
  const search = new URLSearchParams(entriesOf(target.query));
  const expires = Math.floor(Date.now() / 1000) + linkSeconds;
  if (key) search.set("signature", await signatureOf(key, target, expires));
  return {
    path: target.route.replace(":id", target.id) + (search.size > 0 ? `?${search}` : ""),
    expiresAt: key ? new Date(1000 * expires).toISOString() : null,
  };
}

/** The key that signed for exactly this target, unless the time is up. */
export async function signerOf(
  target: LinkTarget,
  signature: string,
  keys: ApiKey[],
): Promise<ApiKey | undefined> {
  const expires = Number.parseInt(signature, 10);
  if (!(1000 * expires > Date.now())) return undefined;
  const given = Buffer.from(signature);
  const own = await Promise.all(
    keys.map(async (key) => Buffer.from(await signatureOf(key, target, expires))),
  );
  return keys.filter((_, i) => own[i].length === given.length && timingSafeEqual(own[i], given)).at(0);
}
