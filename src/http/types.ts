import type { TypeBoxTypeProvider } from "@fastify/type-provider-typebox";
import type {
  FastifyBaseLogger,
  FastifyInstance,
  RawReplyDefaultExpression,
  RawRequestDefaultExpression,
  RawServerDefault,
} from "fastify";

export type App = FastifyInstance<
  RawServerDefault,
  RawRequestDefaultExpression,
  RawReplyDefaultExpression,
  FastifyBaseLogger,
  TypeBoxTypeProvider
>;

export interface ApiKey {
  name: string;
  key: string;
}

export interface HttpOptions {
  apiKeys: ApiKey[];
  /** Without keys: the names that the service answers to, besides `localhost` and plain addresses. */
  allowedHosts: string[];
  corsOrigins: string[];
  /** The address that users see, without a slash at its end. */
  publicUrl?: string;
  /** The addresses and networks whose `X-Forwarded-For` is believed. */
  trustedProxies: string[];
  requestsPerMinute: number;
  maxUploadBytes: number;
  uploadIdleSeconds: number;
  downloadIdleSeconds: number;
}

declare module "fastify" {
  interface FastifyRequest {
    /** Whose jobs the request may see. Set on every route that needs a key. */
    owner: string;
    /** The key that it was sent with, or that signed its link. */
    apiKey?: ApiKey;
  }
  interface FastifyContextConfig {
    /** Whether a signed link may stand for the key. */
    isLinkable?: boolean;
  }
  interface FastifyInstance {
    /** Comes when the server begins to shut down. */
    draining: AbortSignal;
  }
}
