import {
  DelayedError,
  type Job,
  type Processor,
  Queue,
  WaitingError,
  Worker,
  type WorkerOptions,
} from "bullmq";
import type { Logger } from "pino";
import { storeVersion } from "../../store/job-folder.ts";
import { settlesWithin } from "../../timing.ts";
import { type Notice, type Task, type TaskHandler, type TaskQueue, taskKey } from "../queue.ts";
import { parseRedisUrl } from "./address.ts";
import type { Connection } from "./connections.ts";
import { patienceMs, RedisLink } from "./link.ts";
import { RedisNotices } from "./notices.ts";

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

/** If the note of a job's next slab is gone, recovery queues the first, which finds the next and notes it anew. */
const nextSlabSeconds = 86_400;

/**
 * The jobs, of ARGV[2…], that have no task. BullMQ lists the few tasks that run, and keeps every task under
 * its key. A job's waiting task is its first slab, or the one that was noted as its next.
 */
const withoutTasks = `
  local keys, running, found = ARGV[1], {}, {}
  for _, task in ipairs(redis.call("LRANGE", KEYS[1], 0, -1)) do running[string.match(task, "^[^.]*")] = true end
  local function waits(job, slab) return slab and redis.call("EXISTS", keys .. job .. "." .. slab) == 1 end
  for at = 2, #ARGV do
    local job = ARGV[at]
    if not (running[job] or waits(job, 0) or waits(job, redis.call("GET", keys .. job .. ".next"))) then
      found[#found + 1] = job
    end
  end
  return found`;

/** BullMQ's worker, at a pace that suits a Redis that answers and yet refuses. */
class PatientWorker extends Worker<Task> {
  constructor(
    private readonly link: RedisLink,
    process: Processor<Task>,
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
  protected override async moveToActive(token: string, name?: string): Promise<Job<Task>> {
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
  private queue?: Queue<Task>;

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

  private queueOn(connection: Connection): Queue<Task> {
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    this.queue ??= new Queue<Task>(queueName, { ...this.options, connection, defaultJobOptions }).on(
      "error",
      (error) => this.log.debug({ reason: error.message }, "queue error"),
    );
    return this.queue;
  }

  private nextSlabKey({ jobId }: Task): string {
    return `${this.keys}${jobId}.next`;
  }

  async add(task: Task): Promise<void> {
    await this.link.run((redis) =>
      Promise.all([
        task.slab > 0 && redis.set(this.nextSlabKey(task), task.slab, "EX", nextSlabSeconds),
        this.queueOn(redis).add("slab", task, { jobId: taskKey(task) }),
      ]),
    );
  }

  withoutTasks(jobIds: string[]): Promise<string[]> {
    const ask = (redis: Connection): Promise<unknown> =>
      redis.eval(withoutTasks, 1, `${this.keys}active`, this.keys, ...jobIds);
    return this.link.run(ask) as Promise<string[]>;
  }

  async firstWaiting(count: number): Promise<string[]> {
    // BullMQ takes its tasks from the list's right end.
    const keys = await this.link.run((redis) => redis.lrange(`${this.keys}wait`, -count, -1));
    return keys.toReversed().map((key) => key.split(".")[0]);
  }

  work(handler: TaskHandler, concurrency: number): () => Promise<void> {
    const running = new Set<Promise<unknown>>();
    const process: Processor<Task> = async (job, token) => {
      if (job.data.slab > 0) this.link.ready?.del(this.nextSlabKey(job.data)).catch(() => {});
      const result = handler(job.data);
      running.add(result);
      const end = await result.finally(() => running.delete(result));
      if (end === "done") return;
      // A task that is moved back goes to the front, and one that was delayed to the end.
      if (end === "yielded") {
        await job.moveToDelayed(Date.now(), token);
        throw new DelayedError();
      }
      await job.moveToWait(token);
      throw new WaitingError();
    };
    let worker: Worker<Task> | undefined;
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

  private startWorker(process: Processor<Task>, connection: Connection, concurrency: number): Worker<Task> {
    const options = { ...this.options, ...workerOptions, connection, concurrency };
    const worker = new PatientWorker(this.link, process, options);
    worker.on("error", (error) => {
      // A lost lock or connection is routine here: the task comes again, and whoever has claimed it in the store keeps it.
      if (error.message.startsWith("NOPERM")) this.link.refused(error);
      else this.log.debug({ reason: error.message }, "worker error");
    });
    worker.on("stalled", (key) => {
      this.log.warn({ jobId: key.split(".")[0] }, "a worker went silent; its task is queued again");
    });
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
