import { randomUUID } from "node:crypto";
import { type Job, type Processor, Queue, WaitingError, Worker, type WorkerOptions } from "bullmq";
import type { Logger } from "pino";
import { storeVersion } from "../../store/job-folder.ts";
import { settlesWithin } from "../../timing.ts";
import {
  type Notice,
  type Task,
  type TaskEnd,
  type TaskHandler,
  type TaskQueue,
  taskFromKey,
  taskKey,
} from "../queue.ts";
import { parseRedisUrl } from "./address.ts";
import type { Connection } from "./connections.ts";
import { patienceMs, RedisLink } from "./link.ts";
import { RedisNotices } from "./notices.ts";
import { type ScriptName, script } from "./scripts.ts";

const queueName = "tasks";

const workerOptions = {
  // Threads do the computing, so the event loop can renew a short lock in time. A dead worker's task
  // moves on after the lock's duration and at most two checks.
  lockDuration: 8000,
  lockRenewTime: 2000,
  stalledInterval: 2000,
  // The store counts attempts, since Redis may forget them.
  maxStalledCount: Number.MAX_SAFE_INTEGER,
  runRetryDelay: 500,
};

/** Turns that were lost are replaced so many at a time. */
const turnsPerRound = 500;

/** BullMQ's worker, at a pace that suits a Redis that answers and yet refuses. */
class PatientWorker extends Worker {
  constructor(
    private readonly link: RedisLink,
    process: Processor,
    options: WorkerOptions,
  ) {
    super(queueName, process, options);
  }

  /** A task's wake-up call is lost if Redis then refuses to hand the task out, so no wait for one is long. */
  protected override getBlockTimeout(): number {
    return 2;
  }

  override delay(milliseconds = this.link.delay, abort?: Parameters<Worker["delay"]>[1]): Promise<void> {
    return super.delay(milliseconds, abort);
  }

  /** BullMQ waits after a lost connection. After a refusal it would ask again at once, for ever. */
  protected override async moveToActive(token: string, name?: string): Promise<Job> {
    try {
      return await super.moveToActive(token, name);
    } catch (error) {
      this.link.refused(error);
      await this.delay();
      throw error;
    }
  }
}

/** BullMQ for the tasks and a channel for the notices. */
export class RedisQueue implements TaskQueue {
  readonly name = "redis";
  private readonly link: RedisLink;
  private readonly notices: RedisNotices;
  private readonly options: { prefix: string; skipVersionCheck: boolean };
  private readonly keys: string;
  private queue?: Queue;

  constructor(
    url: string,
    storeId: string,
    private readonly log: Logger,
  ) {
    // The store's id keeps deployments apart, and in braces it keeps the keys on one node of a cluster.
    // After an upgrade the version makes the queue an empty one, which recovery fills from the store.
    const prefix = `proxtomo:{${storeId}}:${storeVersion}`;
    // BullMQ would ask for the version with INFO, which an ACL may forbid.
    this.options = { prefix, skipVersionCheck: true };
    this.keys = `${prefix}:${queueName}:`;
    this.link = new RedisLink(parseRedisUrl(url), `${prefix}:probe`, log);
    this.notices = new RedisNotices(this.link, `proxtomo:${storeId}`, log);
  }

  firstContact(): Promise<void> {
    return this.link.firstContact();
  }

  check(): Promise<void> {
    return this.link.check();
  }

  private queueOn(connection: Connection): Queue {
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    this.queue ??= new Queue(queueName, { ...this.options, connection, defaultJobOptions }).on(
      "error",
      (error) => this.log.debug({ reason: error.message }, "queue error"),
    );
    return this.queue;
  }

  private ask<Answer>(name: ScriptName, ...values: (string | number)[]): Promise<Answer> {
    return this.link.run((redis) => redis.eval(script(name), 1, this.keys, ...values)) as Promise<Answer>;
  }

  private async addTurns(count: number): Promise<void> {
    if (count <= 0) return;
    const turns = Array.from({ length: count }, () => ({
      name: "turn",
      data: {},
      opts: { jobId: randomUUID() },
    }));
    await this.link.run((redis) => this.queueOn(redis).addBulk(turns));
  }

  async add(task: Task): Promise<void> {
    await this.addTurns(await this.ask("add", taskKey(task)));
  }

  withoutTasks(jobIds: string[]): Promise<string[]> {
    return this.ask("withoutTasks", ...jobIds);
  }

  async firstWaiting(count: number): Promise<string[]> {
    const heads = await this.ask<string[]>("heads", count);
    return heads.slice(0, count).map((key) => taskFromKey(key).jobId);
  }

  work(handler: TaskHandler, concurrency: number): () => Promise<void> {
    const running = new Set<Promise<unknown>>();
    const takeTurn = async (turn: string): Promise<TaskEnd> => {
      const key = await this.ask<string | null>("take", turn);
      if (!key) return "done";
      const began = performance.now();
      const end = await handler(taskFromKey(key));
      // If this is lost, the turn either ends and recovery adds the task again, or it still has the task.
      await this.ask("end", turn, key, Math.round(performance.now() - began), end).catch(() => {});
      return end;
    };
    const process: Processor = async (job, token) => {
      const result = takeTurn(job.id as string);
      running.add(result);
      if ((await result.finally(() => running.delete(result))) === "done") return;
      await job.moveToWait(token);
      throw new WaitingError();
    };
    // A process may die between adding a task and its turn, and a turn ends if Redis refuses to fill it.
    this.link.everyRound(async () => {
      if (this.link.ready) await this.addTurns(Math.min(await this.ask("shortfall"), turnsPerRound));
    });
    let worker: Worker | undefined;
    let stopped = false;
    void this.link.opened.then((connect) => {
      if (!stopped) worker = this.startWorker(process, connect(), concurrency);
    });
    return async () => {
      stopped = true;
      const closed = worker?.close();
      await Promise.all(running);
      // Without Redis this would never end, and the task's lock runs out anyway.
      if (closed) await settlesWithin(closed, patienceMs);
    };
  }

  private startWorker(process: Processor, connection: Connection, concurrency: number): Worker {
    const options = { ...this.options, ...workerOptions, connection, concurrency };
    const worker = new PatientWorker(this.link, process, options);
    worker.on("error", (error) => {
      // A lost lock or connection is routine here: the task comes again, and whoever has claimed it in the store keeps it.
      if (error.message.startsWith("NOPERM")) this.link.refused(error);
      else this.log.debug({ reason: error.message }, "worker error");
    });
    worker.on("stalled", () => this.log.warn("a worker went silent; its task is queued again"));
    return worker;
  }

  publish(notice: Notice): void {
    this.notices.publish(notice);
  }

  subscribe(listener: (notice: Notice) => void): void {
    this.notices.subscribe(listener);
  }

  close(): void {
    this.link.close();
  }
}
