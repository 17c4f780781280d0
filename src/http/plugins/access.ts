import { createHash, timingSafeEqual } from "node:crypto";
import rateLimit from "@fastify/rate-limit";
import type { FastifyReply, FastifyRequest } from "fastify";
import { ProblemError } from "../../contract/problem.ts";
import { ownerNamed } from "../../jobs/grants.ts";
import { type LinkTarget, signerOf } from "../links.ts";
import type { ApiKey, App, HttpOptions } from "../types.ts";

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

export const anonymous = "anonymous";

/** The signature of a request that follows a link, and what it must have been made for. */
function linkOf({ routeOptions, params, query }: FastifyRequest): [LinkTarget, string] | undefined {
  const { signature, ...rest } = query as Record<string, unknown>;
  if (!routeOptions.config.isLinkable || typeof signature !== "string") return undefined;
  return [{ route: routeOptions.url as string, id: (params as { id: string }).id, query: rest }, signature];
}

/** Finds a request's key. Digests have one length, and all are compared, so timing tells nothing. */
function keyring(apiKeys: ApiKey[]): (request: FastifyRequest) => Promise<ApiKey | undefined> {
  const digests = apiKeys.map(({ key }) => digest(key));
  return async (request) => {
    const bearer = /^Bearer +(\S+)$/i.exec(request.headers.authorization ?? "")?.[1];
    const link = bearer === undefined && linkOf(request);
    if (link) return signerOf(...link, apiKeys);
    const given = digest(bearer ?? "");
    return apiKeys.filter((_, i) => timingSafeEqual(digests[i], given)).at(0);
  };
}

function refusalOf(request: FastifyRequest): string {
  const { authorization } = request.headers;
  if (!authorization && linkOf(request)) return "The link has expired, or was changed. Ask for a new one.";
  const cause = authorization ? "The API key is not valid." : "This service needs an API key.";
  return `${cause} Send yours as "Authorization: Bearer KEY".`;
}

/** Every route of this scope needs a key, if there are any, and counts toward its rate limit. */
export async function requireKey(api: App, { apiKeys, requestsPerMinute }: HttpOptions): Promise<void> {
  const keyOf = keyring(apiKeys);
  await api.register(rateLimit, { global: false });
  const count = api.createRateLimit({
    max: requestsPerMinute,
    timeWindow: 60_000,
    // Without a valid key the address counts, so strangers can't use up anyone's share.
    keyGenerator: ({ owner, ip }) => (owner && owner !== anonymous ? owner : `from ${ip}`),
  });

  async function limitRate(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const usage = await count(request);
    if (usage.isAllowed || !usage.isExceeded) return;
    const seconds = Math.max(usage.ttlInSeconds, 1);
    reply.header("retry-after", seconds);
    const detail = `More than ${requestsPerMinute} requests in a minute (PROXTOMO_REQUESTS_PER_MINUTE). Try again in ${seconds} s.`;
    throw new ProblemError(429, "rate-limited", detail);
  }

  api.decorateRequest("owner", "");
  api.decorateRequest("apiKey");
  api.addHook("onRequest", async (request, reply) => {
    reply.header("cache-control", "no-store");
    request.apiKey = await keyOf(request);
    if (request.apiKey) request.owner = ownerNamed(request.apiKey.name);
    else if (apiKeys.length === 0) request.owner = anonymous;
    await limitRate(request, reply);
    if (request.owner) return;
    reply.header("www-authenticate", 'Bearer realm="proxtomo"');
    throw new ProblemError(401, "unauthorized", refusalOf(request));
  });
}
