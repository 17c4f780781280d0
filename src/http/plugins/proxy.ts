import type { FastifyServerOptions } from "fastify";
import type { App, HttpOptions } from "../types.ts";

/** Only `request.ip` is taken from a proxy's headers. The service's own address is never guessed from them. */
export function proxyOptions({ trustedProxies }: HttpOptions): FastifyServerOptions {
  return { trustProxy: trustedProxies.length > 0 && trustedProxies };
}

/** Puts the path that a proxy strips from requests back into every `Location`. */
export function restorePublicPath(app: App, { publicUrl }: HttpOptions): void {
  const prefix = publicUrl ? new URL(publicUrl).pathname : "/";
  if (prefix === "/") return;
  app.addHook("onSend", (_request, reply, _payload, done) => {
    const location = reply.getHeader("location");
    if (typeof location === "string" && location.startsWith("/")) reply.header("location", prefix + location);
    done();
  });
}
