import { isIP } from "node:net";
import cors from "@fastify/cors";
import helmet from "@fastify/helmet";
import type { FastifyRequest } from "fastify";
import { ProblemError } from "../../contract/problem.ts";
import type { App, HttpOptions } from "../types.ts";

/** Orchestrators call these under any name, and they tell nothing. */
const probes = new Set(["/healthz", "/readyz"]);

/** Never `X-Forwarded-Host`, which a page can set, and which a trusted proxy may pass on. */
const hostOf = ({ headers }: FastifyRequest): string => (headers.host ?? "").toLowerCase();

/** A foreign page reaches us as its own origin by pointing its name at our address. That takes a name. */
function checkHost(request: FastifyRequest, allowedHosts: string[]): void {
  const name = hostOf(request)
    .replace(/:\d*$/, "")
    .replace(/^\[(.*)\]$/, "$1");
  if (isIP(name) || name === "localhost" || allowedHosts.includes(name)) return;
  const detail =
    "Without API keys the service answers only to localhost and to its address, and the Host header " +
    "names neither. Set PROXTOMO_PUBLIC_URL, add the name to PROXTOMO_ALLOWED_HOSTS, or set PROXTOMO_API_KEYS.";
  throw new ProblemError(403, "host-not-allowed", detail);
}

/** A foreign page's images and scripts are fetched without an Origin. A link that a user follows is fine. */
function isEmbedded(headers: FastifyRequest["headers"]): boolean {
  const foreign = headers["sec-fetch-site"] === "cross-site" || headers["sec-fetch-site"] === "same-site";
  return foreign && headers["sec-fetch-dest"] !== "document";
}

/** A browser sends a foreign page's form without asking first, but it does say where it came from. */
function checkOrigin(request: FastifyRequest, allowedOrigins: string[]): void {
  const { headers } = request;
  const { origin } = headers;
  const allowed =
    origin === undefined
      ? !isEmbedded(headers)
      : allowedOrigins.includes(origin) || origin.replace(/^https?:\/\//, "") === hostOf(request);
  if (allowed) return;
  const detail =
    "Pages on other origins may not use this service. Add yours to PROXTOMO_CORS_ORIGINS. " +
    "For the service's own pages behind a proxy, set PROXTOMO_PUBLIC_URL.";
  throw new ProblemError(403, "origin-not-allowed", detail);
}

/** Security headers, CORS, and for a service without keys a guard against other sites' pages. */
export async function protectBrowsers(app: App, options: HttpOptions): Promise<void> {
  await app.register(helmet, {
    // The service speaks plain HTTP, where browsers only complain of these. They are for the TLS proxy.
    strictTransportSecurity: false,
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
    frameguard: { action: "deny" },
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: ["'self'"],
        imgSrc: ["'self'", "data:", "blob:"],
        styleSrc: ["'self'", "'unsafe-inline'"],
        objectSrc: ["'none'"],
        baseUri: ["'none'"],
        formAction: ["'self'"],
        frameAncestors: ["'none'"],
      },
    },
  });

  if (options.apiKeys.length === 0) {
    const own = options.publicUrl ? [new URL(options.publicUrl)] : [];
    const hosts = [...options.allowedHosts, ...own.map(({ hostname }) => hostname)];
    const origins = [...options.corsOrigins, ...own.map(({ origin }) => origin)];
    app.addHook("onRequest", async (request) => {
      if (probes.has(request.url)) return;
      checkHost(request, hosts);
      checkOrigin(request, origins);
    });
  }

  if (options.corsOrigins.length > 0) {
    await app.register(cors, {
      origin: options.corsOrigins,
      methods: ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"],
      exposedHeaders: [
        "Accept-Ranges",
        "Content-Disposition",
        "Content-Range",
        "ETag",
        "Idempotent-Replayed",
        "Location",
        "Preference-Applied",
        "Retry-After",
        "Tus-Resumable",
        "Upload-Expires",
        "Upload-Length",
        "Upload-Metadata",
        "Upload-Offset",
        "X-Request-Id",
      ],
      maxAge: 600,
      strictPreflight: false,
    });
  }
}
