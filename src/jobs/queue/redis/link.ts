import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import type { Logger } from "pino";
import { ProblemError } from "../../../contract/problem.ts";
import { repeat, settlesWithin } from "../../timing.ts";
import type { RedisAddress } from "./address.ts";
import { type Connection, discover } from "./connections.ts";
import { Outage } from "./outage.ts";

/** How long a request waits for Redis, which may hang as well as refuse. */
export const patienceMs = 1500;
const roundMs = 2000;
/** A refused command is tried again within this time, so until then a passed probe proves nothing. */
const refusalCountsMs = 3000;
/** A write from a script, like all of BullMQ's. A replica and a full Redis answer a ping, but not this. */
const probe = `return redis.call("SET", KEYS[1], 1, "PX", 1000)`;

function unavailable(): ProblemError {
  const detail =
    "The job queue (Redis) can't be reached, or refuses writes; the service's log says why. " +
    "Accepted jobs are safe; try again shortly.";
  return new ProblemError(503, "queue-unavailable", detail);
}

/** A process's connections to Redis, and whether that serves them. */
export class RedisLink {
  /** Gives new connections. It settles when Redis first lets this process in, which may be never. */
  readonly opened: Promise<() => Connection>;
  private readonly outage: Outage;
  private readonly connections: Connection[] = [];
  private readonly closing = new AbortController();
  private readonly firstTry: Promise<unknown>;
  private main?: Connection;
  private refusedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly address: RedisAddress,
    private readonly probeKey: string,
    private readonly log: Logger,
  ) {
    this.outage = new Outage(log);
    const first = this.open();
    this.firstTry = first.then(() => this.main && once(this.main, "ready"));
    this.firstTry.catch(() => {});
    this.opened = this.keepOpening(first);
  }

  private async open(): Promise<() => Connection> {
    const create = await discover(this.address, {
      delay: () => this.outage.delay,
      onDemotion: (refusal) => {
        // Reconnecting may cut off every probe before it is refused itself, so the cause is noted here.
        this.outage.note(refusal);
        this.reconnect();
      },
    });
    this.closing.signal.throwIfAborted();
    const connect = (): Connection => {
      const connection = create();
      connection.on("error", () => {});
      this.connections.push(connection);
      return connection;
    };
    this.main = connect();
    this.main.on("error", (error) => this.outage.note(error));
    this.main.once("ready", () => this.greet());
    return connect;
  }

  private keepOpening(attempt: Promise<() => Connection>): Promise<() => Connection> {
    return attempt.catch(async (error) => {
      if (this.closing.signal.aborted) return new Promise<never>(() => {});
      this.outage.note(error);
      await sleep(this.outage.delay);
      return this.keepOpening(this.open());
    });
  }

  private async greet(): Promise<void> {
    this.log.info({ cluster: this.main?.isCluster }, "connected to Redis");
    this.everyRound(() => this.check());
    const policy = /maxmemory_policy:(\S+)/.exec(
      (await this.main?.info("memory").catch(() => "")) ?? "",
    )?.[1];
    if (policy && policy !== "noeviction")
      this.log.warn({ policy }, "Redis may evict tasks; set its maxmemory-policy to noeviction");
  }

  /** All of them, since one that only listens would never learn that it has stayed with the old primary. */
  private reconnect(): void {
    for (const connection of this.connections) if (connection.status === "ready") connection.disconnect(true);
  }

  /** Waits for the first attempt to connect, so that a service that has just started doesn't say no. */
  async firstContact(): Promise<void> {
    await settlesWithin(this.firstTry, 2 * patienceMs);
  }

  /** Repeats a chore, whatever comes of it, until the link is closed. */
  everyRound(chore: () => Promise<void>): void {
    void repeat(chore, roundMs, this.closing.signal, () => {});
  }

  /** The shared connection, if it is up. */
  get ready(): Connection | undefined {
    return this.main?.status === "ready" ? this.main : undefined;
  }

  private async promptly<T>(
    command: (redis: Connection) => Promise<T>,
    onError: (error: unknown) => void,
  ): Promise<T> {
    const answer = this.ready && command(this.ready);
    if (answer && (await settlesWithin(answer, patienceMs))) {
      return answer.catch((error) => {
        onError(error);
        throw unavailable();
      });
    }
    if (!this.outage.isOn)
      this.outage.note(new Error(answer ? "it does not answer" : "there is no connection"));
    throw unavailable();
  }

  /** Rejects quickly, with a problem, if Redis is away, hangs or refuses. */
  run<T>(command: (redis: Connection) => Promise<T>): Promise<T> {
    return this.promptly(command, (error) => this.refused(error));
  }

  async check(): Promise<void> {
    await this.promptly(
      (redis) => redis.eval(probe, 1, this.probeKey),
      (error) => this.outage.note(error),
    );
    if (performance.now() - this.refusedAt < refusalCountsMs) throw unavailable();
    this.outage.end();
  }

  /** Notes that a command failed. */
  refused(error: unknown): void {
    if (!this.closing.signal.aborted) this.outage.note(error);
    this.refusedAt = performance.now();
  }

  /** Milliseconds to wait before trying again. */
  get delay(): number {
    return this.outage.delay;
  }

  close(): void {
    this.closing.abort();
    for (const connection of this.connections) connection.disconnect();
  }
}
