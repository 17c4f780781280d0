// The ways in which operators run Redis, from real servers that end with the test.
import { once } from "node:events";
import { type AddressInfo, connect, createServer } from "node:net";
import { pipeline } from "node:stream";
import type { TestContext } from "vitest";
import { eventually, freePort } from "../support/processes.ts";
import { startRedis, type TestRedis } from "../support/redis.ts";

export async function redisFor({ onTestFinished }: TestContext, ...args: Parameters<typeof startRedis>) {
  const redis = await startRedis(...args);
  onTestFinished(redis.stop);
  return redis;
}

export const says = (redis: TestRedis, command: string, text: string) =>
  eventually(async () => (await redis.ask(command)).includes(text));

export async function replicatedPair(context: TestContext) {
  const primary = await redisFor(context);
  const replica = await redisFor(context, [`replicaof 127.0.0.1 ${primary.port}`]);
  await says(replica, "INFO replication", "master_link_status:up");
  return { primary, replica };
}

/** One address, as a managed Redis has. Connections that are open stay with their server when it moves. */
export async function movableAddress({ onTestFinished }: TestContext, first: TestRedis) {
  let target = first;
  const relay = createServer((client) =>
    pipeline(client, connect(target.port, "127.0.0.1"), client, () => {}),
  );
  await once(relay.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void relay.close());
  return {
    url: `redis://127.0.0.1:${(relay.address() as AddressInfo).port}`,
    moveTo(next: TestRedis) {
      target = next;
    },
  };
}

/** A sentinel that knows the pair as `main`. */
export async function watchedPair(context: TestContext) {
  const pair = await replicatedPair(context);
  const settings = [
    `sentinel monitor main 127.0.0.1 ${pair.primary.port} 1`,
    "sentinel down-after-milliseconds main 1500",
    "sentinel failover-timeout main 4000",
  ];
  const sentinel = await redisFor(context, settings, { sentinel: true });
  await says(sentinel, "SENTINEL REPLICAS main", "master-link-status\nok");
  return { ...pair, sentinel };
}

/** Nodes that know each other. The first `shards` of them share the slots, and the spares have none. */
export async function clusterOf(
  context: TestContext,
  shards: number,
  spares: number,
  settings: string[] = [],
) {
  const busPorts = await Promise.all(Array.from({ length: shards + spares }, freePort));
  const nodes = await Promise.all(
    busPorts.map((port) => redisFor(context, ["cluster-enabled yes", `cluster-port ${port}`, ...settings])),
  );
  const slot = (shard: number) => Math.round((16_384 * shard) / shards);
  for (const [at, node] of nodes.entries()) {
    if (at < shards) await node.ask(`CLUSTER ADDSLOTSRANGE ${slot(at)} ${slot(at + 1) - 1}`);
    for (const other of nodes.slice(0, at))
      await other.ask(`CLUSTER MEET 127.0.0.1 ${node.port} ${busPorts[at]}`);
  }
  for (const node of nodes) await says(node, "CLUSTER INFO", "cluster_state:ok");
  return nodes;
}
