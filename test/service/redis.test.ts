// These mostly wait for Redis's timers and ours, so they run side by side.

import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { type AddressInfo, connect } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { createSecureContext, createServer } from "node:tls";
import { describe, expect, it, type TestContext } from "vitest";
import { type Api, discScan, sweeps } from "../support/api.ts";
import { expectProblem } from "../support/api-assertions.ts";
import { run } from "../support/commands.ts";
import { eventually, freePort, type Proxtomo } from "../support/processes.ts";
import type { TestRedis } from "../support/redis.ts";
import { makeSite } from "../support/site.ts";
import { clusterOf, movableAddress, redisFor, replicatedPair, says, watchedPair } from "./redis-setups.ts";

async function siteOn({ onTestFinished }: TestContext, REDIS_URL: string) {
  const site = await makeSite("embedded", { REDIS_URL });
  onTestFinished(site.remove);
  return site;
}

const becomesReady = (api: Api) => eventually(async () => (await api.get("/readyz")).ok);

/** An API and a worker, which have only Redis between them. */
async function serviceOn(context: TestContext, url: string) {
  const { start } = await siteOn(context, url);
  const [front, worker] = await Promise.all([start("serve --no-worker"), start("worker")]);
  await becomesReady(front.api);
  return { front, worker, api: front.api };
}

const rights = "~proxtomo:* &proxtomo:* +@all -@dangerous";
const stack = discScan({ slices: 3 });
const count = ({ lines }: Proxtomo, text: string) => lines.filter((line) => line.includes(text)).length;

/** Jobs that were accepted before the disruption, and one after it, must finish, and notices must pass. */
async function expectNoLoss(
  { api, worker }: Awaited<ReturnType<typeof serviceOn>>,
  disrupt: () => Promise<unknown>,
) {
  expect((await api.run(stack)).state).toBe("succeeded");
  worker.signal("SIGSTOP");
  const accepted = [await api.submit(stack), await api.submit()];
  await disrupt().finally(() => worker.signal("SIGCONT"));
  for (const { id } of accepted) expect((await api.finished(id)).state).toBe("succeeded");
  await becomesReady(api);
  const heard = async () =>
    /finished_total{state="succeeded"} (\d+)/.exec((await api.get("/metrics")).text)?.[1];
  const before = await heard();
  await eventually(async () => {
    const { status, body } = await api.upload().set("Prefer", "wait=100");
    if (status !== 503) expect(body.state).toBe("succeeded");
    return status === 202 && (await heard()) !== before;
  });
  expect(await worker.stop()).toBe(0);
}

describe.concurrent("no accepted job is lost", () => {
  it("in a failover behind one address, which leaves the connections on a replica", async (context) => {
    const { primary, replica } = await replicatedPair(context);
    const address = await movableAddress(context, primary);
    const service = await serviceOn(context, address.url);
    await expectNoLoss(service, async () => {
      await replica.ask("REPLICAOF NO ONE");
      address.moveTo(replica);
      await primary.ask(`REPLICAOF 127.0.0.1 ${replica.port}`);
    });
  });

  it("when Sentinel replaces a primary that has died", async (context) => {
    const { primary, sentinel } = await watchedPair(context);
    const url = `redis+sentinel://127.0.0.1:${await freePort()},127.0.0.1:${sentinel.port}/main`;
    await expectNoLoss(await serviceOn(context, url), primary.kill);
  });

  it("on a cluster, when the shard that holds the queue fails over", async (context) => {
    const [one, other, spare] = await clusterOf(context, 2, 1, [`user app on >word ${rights}`]);
    const service = await serviceOn(
      context,
      `redis://app:word@127.0.0.1:${one.port},127.0.0.1:${other.port}`,
    );
    await expectNoLoss(service, async () => {
      const sizes = await Promise.all([one, other].map((node) => node.ask("DBSIZE")));
      expect(sizes.filter((size) => size === "0")).toHaveLength(1);
      const holder = sizes[0] === "0" ? other : one;
      const id = await holder.ask("CLUSTER MYID");
      await says(spare, `CLUSTER REPLICATE ${id}`, "OK");
      await says(spare, "INFO replication", "master_link_status:up");
      await spare.ask("CLUSTER FAILOVER TAKEOVER");
      await says(holder, "ROLE", "slave");
      await holder.kill();
    });
  });

  it("on a cluster of one node, which doesn't know its own address", async (context) => {
    const [node] = await clusterOf(context, 1, 0);
    await expectNoLoss(await serviceOn(context, node.url), () => node.ask("FLUSHALL"));
  });

  it("under a user without dangerous commands, whose password needs escapes", async (context) => {
    const redis = await redisFor(context, [`user app on >50%/@:x ${rights}`]);
    const service = await serviceOn(context, `redis://app:50%25%2F@:x@127.0.0.1:${redis.port}/3`);
    await expectNoLoss(service, async () => {
      expect(await redis.ask("INFO keyspace")).toMatch(/^# Keyspace\s+db3:\S+$/);
      await redis.ask("CLIENT KILL USER app");
    });
    expect(service.front.lines.concat(service.worker.lines).join()).not.toMatch(/NOPERM/);
  });
});

async function commandsSoFar(redis: TestRedis) {
  const stats = await redis.ask("INFO stats");
  const [done, refused] = ["total_commands_processed", "total_error_replies"].map((name) =>
    Number(new RegExp(`${name}:(\\d+)`).exec(stats)?.[1]),
  );
  return done + refused;
}

describe.concurrent("a Redis that refuses writes", () => {
  it.for([
    ["as a replica", "REPLICAOF 127.0.0.1 PORT", "REPLICAOF NO ONE", "it is a replica"],
    ["at its maxmemory", "CONFIG SET maxmemory 1", "CONFIG SET maxmemory 0", "at its maxmemory"],
    ["for lack of rights", "ACL SETUSER default -@write", "ACL SETUSER default +@all", "its user needs"],
  ])(
    "%s makes the service unready at once, calmly, and only for that time",
    async ([, harm, mend, cause], context) => {
      const redis = await redisFor(context);
      const { api, front, worker } = await serviceOn(context, redis.url);
      worker.signal("SIGSTOP");
      const accepted = await api.submit(stack);
      await redis.ask(harm.replace("PORT", String(await freePort())));
      worker.signal("SIGCONT");

      await expectProblem(api.get("/readyz"), 503, "queue-unavailable");
      await expectProblem(api.upload(), 503, "queue-unavailable");
      expect((await api.get("/metrics")).text).toContain("proxtomo_queue_up 0");
      await api.get("/healthz").expect(200);
      await worker.line(cause);
      await sleep(1500);
      const [before, began] = [await commandsSoFar(redis), performance.now()];
      await sleep(2500);
      const perSecond = ((await commandsSoFar(redis)) - before) / ((performance.now() - began) / 1000);
      expect(perSecond).toBeLessThan(60);
      expect([count(front, cause), count(worker, cause)]).toEqual([1, 1]);

      await redis.ask(mend);
      expect((await api.finished(accepted.id)).state).toBe("succeeded");
      await becomesReady(api);
      await front.line("Redis serves again");
    },
  );
});

describe.concurrent("the log names the cause", () => {
  it("of notices that can't pass, and jobs finish without them", async (context) => {
    const redis = await redisFor(context, ["user app on >word ~proxtomo:* resetchannels +@all"]);
    const { api, front, worker } = await serviceOn(context, redis.url.replace("//", "//app:word@"));
    expect((await api.run(stack, sweeps(3))).state).toBe("succeeded");
    await Promise.all([
      front.line("won't let this user subscribe"),
      worker.line("won't let this user publish"),
    ]);
    await redis.ask("ACL SETUSER app &proxtomo:*");
    await front.line("lets this user subscribe again");
    expect([count(front, "user subscribe,"), count(worker, "user publish,")]).toEqual([1, 1]);
  });

  it("of a database that is not there, and nothing is written to another", async (context) => {
    const redis = await redisFor(context);
    const service = await (await siteOn(context, `${redis.url}/99`)).start("serve");
    await service.line("no database of the number");
    await expectProblem(service.api.get("/readyz"), 503, "queue-unavailable");
    expect(await redis.ask("DBSIZE")).toBe("0");
    expect(await service.stop()).toBe(0);
  });
});

it("names the server to an endpoint that picks its Redis by that name", async (context) => {
  const redis = await redisFor(context);
  const site = await siteOn(context, "");
  const [key, cert] = ["key.pem", "cert.pem"].map((name) => join(site.dataDir, name));
  const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost";
  await run(["openssl", ...request.split(" "), "-keyout", key, "-out", cert], ".");
  const secureContext = createSecureContext({ key: await readFile(key), cert: await readFile(cert) });
  // Without a name there is no certificate.
  const endpoint = createServer({ SNICallback: (_name, use) => use(null, secureContext) }, (client) =>
    pipeline(client, connect(redis.port, "127.0.0.1"), client, () => {}),
  );
  await once(endpoint.listen(0, "127.0.0.1"), "listening");
  context.onTestFinished(() => void endpoint.close());
  const REDIS_URL = `rediss://localhost:${(endpoint.address() as AddressInfo).port}`;
  const { api } = await site.start("serve", { REDIS_URL, NODE_EXTRA_CA_CERTS: cert });
  await becomesReady(api);
  expect((await api.run()).state).toBe("succeeded");
});
