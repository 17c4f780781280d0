import { createHash, timingSafeEqual } from "node:crypto";
import rateLimit from "@fastify/rate-limit";
import type { FastifyReply, FastifyRequest } from "fastify";
import { ProblemError } from "../../contract/problem.ts";
import { ownerNamed } from "../../jobs/grants.ts";
import type { ApiKey, App, HttpOptions } from "../types.ts";

const digest = (text: string): Buffer => createHash("sha256").update(text).digest();

export const anonymous = "anonymous";

/** Finds a header's owner. Digests have one length, and all are compared, so timing tells nothing. */
function keyring(apiKeys: ApiKey[]): (authorization: string | undefined) => string | undefined {
  if (apiKeys.length === 0) return () => anonymous;
  const known = apiKeys.map(({ name, key }) => ({
    owner: ownerNamed(name),
    digest: digest(key),
  }));
  return (authorization) => {
    const given = digest(/^Bearer +(\S+)$/i.exec(authorization ?? "")?.[1] ?? "");
    return known.filter((key) => timingSafeEqual(key.digest, given)).at(0)?.owner;
  };
}

/** Every route of this scope needs a key, if there are any, and counts toward its rate limit. */
export async function requireKey(api: App, { apiKeys, requestsPerMinute }: HttpOptions): Promise<void> {
  const ownerOf = keyring(apiKeys);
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
  api.addHook("onRequest", async (request, reply) => {
    reply.header("cache-control", "no-store");
    request.owner = ownerOf(request.headers.authorization) ?? "";
    await limitRate(request, reply);
    if (request.owner) return;
    reply.header("www-authenticate", 'Bearer realm="proxtomo"');
    const cause = request.headers.authorization
      ? "The API key is not valid."
      : "This service needs an API key.";
    throw new ProblemError(401, "unauthorized", `${cause} Send yours as "Authorization: Bearer KEY".`);
  });
}
