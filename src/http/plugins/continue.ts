import { ServerResponse } from "node:http";
import type { FastifyHttpOptions, FastifyReply, RawServerDefault } from "fastify";

/**
 * Node says `100 Continue` before anything has looked at the request. This says it when the body is first read,
 * so whatever the headers suffice to refuse is refused before the client has sent its files.
 */
class LateContinue extends ServerResponse {
  owesContinue = false;

  override writeContinue(): void {
    this.owesContinue = true;
    this.req.once("resume", () => {
      this.owesContinue = false;
      if (!this.headersSent) super.writeContinue();
    });
  }
}

export const continueOptions = {
  http: { ServerResponse: LateContinue },
} as Pick<FastifyHttpOptions<RawServerDefault>, "http">;

/** Whether the client waits to be asked for its body. One that has begun to send it doesn't. */
export function bodyIsHeldBack({ raw }: FastifyReply): boolean {
  return raw instanceof LateContinue && raw.owesContinue && raw.req.readableLength === 0;
}
