import { isIP } from "node:net";
import type { ConnectionOptions } from "node:tls";
import { Cluster, Redis, type RedisOptions } from "ioredis";
import type { RedisAddress } from "./address.ts";

export type Connection = Redis | Cluster;
type Server = RedisAddress["servers"][number];

/** A connection that owes an answer for this long is dead. A worker's blocking wait is much shorter. */
const silenceMs = 10_000;
const connectMs = 5000;

export interface Reconnection {
  /** Milliseconds until the next attempt. */
  delay(): number;
  /** The server that a connection reached is no longer the primary. */
  onDemotion(refusal: Error): void;
}

/** Node sends no server name unless it is told to, and a shared endpoint picks its Redis by that. */
function tlsFor(servers: Server[]): ConnectionOptions {
  const [{ host }] = servers;
  return servers.length === 1 && !isIP(host) ? { servername: host } : {};
}

/** The options that hold for every server of the address. */
function commonOptions({
  servers,
  primary,
  tls,
  username,
  password,
  db,
  options,
}: RedisAddress): RedisOptions {
  const { family, ...others } = options;
  const secure = primary
    ? { tls: {}, enableTLSForSentinelMode: true, sentinelTLS: tlsFor(servers) }
    : { tls: tlsFor(servers) };
  return {
    connectTimeout: connectMs,
    socketTimeout: silenceMs,
    sentinelCommandTimeout: connectMs,
    ...(tls && secure),
    ...others,
    ...(family && { family: Number(family) }),
    ...(password !== undefined && { username, password }),
    ...(primary && { sentinels: [...servers], name: primary }),
    db,
    // That check runs INFO, which an ACL may forbid. Ours tries a write.
    enableReadyCheck: false,
  };
}

/**
 * A cluster's only node doesn't know its own address, and ioredis then finds no node at all. Such a node holds every
 * key, and so serves as a single server.
 */
async function namesItsNodes(redis: Redis): Promise<boolean> {
  const ranges = await redis.cluster("SLOTS");
  if (ranges.length === 0) throw new Error("CLUSTERDOWN it is a cluster whose slots have not been assigned");
  return ranges.some(([, , [host]]) => host);
}

/** Logs in once, and asks the server what it is: `standalone`, `cluster` or `sentinel`. */
async function modeOf(options: RedisOptions): Promise<string> {
  const redis = new Redis({
    ...options,
    lazyConnect: true,
    retryStrategy: null,
    sentinelRetryStrategy: () => null,
  });
  // ioredis tells the causes only here, and carries on in database 0 if it can't select another.
  let fault: Error | undefined;
  redis.on("error", (error) => {
    fault ??= error;
  });
  try {
    await redis.connect().catch((error) => Promise.reject(fault ?? error));
    if (fault) throw fault;
    const facts = (await redis.hello().catch((error: Error) => {
      // Redis 5 has no HELLO.
      if (/unknown command/i.test(error.message)) return [];
      throw error;
    })) as string[];
    const mode = facts.includes("mode") ? facts[facts.indexOf("mode") + 1] : "standalone";
    return mode === "cluster" && !(await namesItsNodes(redis)) ? "standalone" : mode;
  } finally {
    redis.disconnect();
  }
}

function single(options: RedisOptions, { delay, onDemotion }: Reconnection): Redis {
  return new Redis({
    ...options,
    // BullMQ's workers need a connection that never gives up.
    maxRetriesPerRequest: null,
    retryStrategy: delay,
    sentinelRetryStrategy: delay,
    failoverDetector: true,
    reconnectOnError: (error) => {
      const demoted = error.message.includes("READONLY");
      if (demoted) onDemotion(error);
      return demoted;
    },
  });
}

function cluster(servers: Server[], redisOptions: RedisOptions, { delay }: Reconnection): Cluster {
  return new Cluster(servers, {
    redisOptions,
    clusterRetryStrategy: delay,
    slotsRefreshTimeout: connectMs,
    // A certificate holds names, not the addresses behind them.
    dnsLookup: (host, found) => found(null, host),
  });
}

/** Finds out what is at the address, and returns how to connect to it. Rejects if it lets nobody in. */
export async function discover(address: RedisAddress, reconnection: Reconnection): Promise<() => Connection> {
  const { servers, primary } = address;
  const common = commonOptions(address);
  const candidates = primary ? [common] : servers.map((server) => ({ ...common, ...server }));
  const mode = await Promise.any(candidates.map(modeOf)).catch(({ errors }) => Promise.reject(errors[0]));
  if (mode === "cluster" && !primary) return () => cluster(servers, common, reconnection);
  if (mode === "sentinel")
    throw new Error("it is a sentinel; write REDIS_URL as redis+sentinel://HOST:PORT/NAME");
  if (candidates.length > 1) throw new Error("REDIS_URL lists several servers, but they are no cluster");
  return () => single(candidates[0], reconnection);
}
