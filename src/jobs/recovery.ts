import { unfinishedStates } from "../contract/job.ts";
import { ProblemError } from "../contract/problem.ts";
import type { Deployment } from "./deployment.ts";
import { announceEnd } from "./lifecycle.ts";
import { taskOf } from "./queue/task-of.ts";
import type { JobRecord } from "./store/job-folder.ts";
import type { IndexEntry } from "./store/job-index.ts";

/** The jobs of each state that a round looks at. This bounds its cost, however long the queue is. */
const jobsPerRound = 200;
/** If this many of them have no task, the queue has forgotten much, and all jobs are looked at. */
const alarmingLoss = 20;
/** An index entry precedes its job by a moment. One that is alone for this long lost its process. */
const orphanedAfterMs = 10 * 60_000;

const oldestFirst = (a: IndexEntry, b: IndexEntry): number => (a.id < b.id ? -1 : 1);

/** The queue reports its outages itself, once. */
export function isOutage(error: unknown): boolean {
  return error instanceof ProblemError && error.problem.code === "queue-unavailable";
}

/**
 * Queues the unfinished jobs that have no task. This one rule mends a restart, a Redis that came back empty
 * or under another prefix, a crash between storing and queueing, and a disk that was full.
 */
export class Recovery {
  /** Where each state's round goes on. */
  private readonly walks = new Map<string, AsyncGenerator<IndexEntry>>();

  constructor(
    private readonly deployment: Deployment,
    private readonly signal: AbortSignal,
  ) {}

  async round(): Promise<void> {
    const entries: IndexEntry[] = [];
    for (const state of unfinishedStates) entries.push(...(await this.nextEntries(state)));
    const forgotten = await this.forgottenAmong(entries);
    if (forgotten.length >= alarmingLoss) await this.queueAllForgotten();
    else await this.queue(forgotten);
  }

  async close(): Promise<void> {
    for (const walk of this.walks.values()) await walk.return(undefined);
  }

  private async nextEntries(state: (typeof unfinishedStates)[number]): Promise<IndexEntry[]> {
    const walk = this.walks.get(state) ?? this.deployment.store.index.walk(state);
    this.walks.delete(state);
    const entries: IndexEntry[] = [];
    while (entries.length < jobsPerRound) {
      const { done, value } = await walk.next();
      if (done) return entries;
      entries.push(value);
    }
    this.walks.set(state, walk);
    return entries;
  }

  /** In the order in which they were accepted, and in small steps, so that Redis is never held for long. */
  private async queueAllForgotten(): Promise<void> {
    const { index } = this.deployment.store;
    let entries: IndexEntry[] = [];
    for (const state of unfinishedStates) entries = entries.concat(await index.entries(state));
    entries.sort(oldestFirst);
    for (let at = 0; at < entries.length && !this.signal.aborted; at += jobsPerRound)
      await this.queue(await this.forgottenAmong(entries.slice(at, at + jobsPerRound)));
  }

  private async queue(jobs: JobRecord[]): Promise<void> {
    for (const job of jobs.sort(oldestFirst)) await this.deployment.queue.add(taskOf(job));
  }

  /** Those that need a task and have none. */
  private async forgottenAmong(entries: IndexEntry[]): Promise<JobRecord[]> {
    if (entries.length === 0) return [];
    const { queue, log } = this.deployment;
    const taskless = new Set(await queue.withoutTasks(entries.map(({ id }) => id)));
    if (taskless.size === 0) return [];
    const forgotten: JobRecord[] = [];
    for (const entry of entries.filter(({ id }) => taskless.has(id))) {
      try {
        const job = await this.needingTask(entry);
        if (job) forgotten.push(job);
      } catch (err) {
        log.error({ err, jobId: entry.id }, "the job can't be recovered");
      }
    }
    return forgotten;
  }

  /** Also mends an entry that a crash left behind its job, or without one. */
  private async needingTask(entry: IndexEntry): Promise<JobRecord | undefined> {
    const { store } = this.deployment;
    const stored = await store.read(entry.id);
    if (!stored) {
      const since = (await store.index.queuedSince(entry)) ?? 0;
      if (Date.now() - since > orphanedAfterMs) await store.index.remove(entry);
      return undefined;
    }
    const { job, solved, outcome } = stored;
    if (outcome) await store.settle(entry, outcome.state, () => announceEnd(store, job));
    else if (solved && job.destinations)
      await store.outbox.post("delivery", job.id, { destinations: job.destinations });
    else return job;
    return undefined;
  }
}
