import { EventEmitter } from "node:events";
import { isFinal, type Job, type JobPage, type JobState, jobStates } from "../contract/job.ts";
import { invalidParameter, ProblemError } from "../contract/problem.ts";
import { uploadNamedBy } from "../contract/sources.ts";
import type { SearchOrder } from "../contract/tasks.ts";
import type { Deployment } from "./deployment.ts";
import { describeJob } from "./describe.ts";
import { endJob } from "./lifecycle.ts";
import { LiveProgress } from "./live-progress.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { StoredJob } from "./store/job-folder.ts";
import { filedUnder } from "./store/job-index.ts";
import { stateOf } from "./store/store.ts";
import { settlesWithin } from "./timing.ts";

/** Those who follow a job look at the store this often, in case a notice got lost. */
const pollMs = 1000;
/** Sorts after every id. */
const newestCursor = "g";
/** A thread searches so many jobs at a time, between which the search ends if its client has left. */
const searchBatch = 4000;

type Interest = "any" | "end";
const topic = (jobId: string, interest: Interest): string => `${jobId} ${interest}`;

export interface PageRequest extends Omit<SearchOrder, "jobs" | "ids" | "most"> {
  state?: JobState;
  trial?: boolean;
  limit: number;
  cursor?: string;
}

export function jobNotFound(): ProblemError {
  const detail = "There is no job with this id: it was deleted, or belongs to another API key, or never was.";
  return new ProblemError(404, "job-not-found", detail);
}

/** Stored jobs as their owners see them. */
export class Jobs {
  private readonly live = new LiveProgress();
  private readonly news = new EventEmitter().setMaxListeners(0);

  constructor(
    private readonly deployment: Deployment,
    private readonly threads: RequestThreads["quick"],
  ) {
    deployment.queue.subscribe((notice) => {
      this.live.note(notice);
      this.news.emit(topic(notice.jobId, "any"));
      if (notice.type === "finished" || notice.type === "deleted") this.news.emit(topic(notice.jobId, "end"));
    });
  }

  /** The only way from an id to a job. Another's job looks just like one that doesn't exist. */
  async find(owner: string, id: string): Promise<StoredJob> {
    const stored = await this.deployment.store.read(id);
    if (stored?.job.owner !== owner) throw jobNotFound();
    return stored;
  }

  describe(stored: StoredJob): Promise<Job> {
    return describeJob(this.deployment.store, stored, this.live);
  }

  /** `abandoned` says that the client has left. */
  async list(owner: string, request: PageRequest, abandoned?: AbortSignal): Promise<JobPage> {
    const { state, trial, limit, cursor = newestCursor, ...search } = request;
    const isSearch = Object.values(search).some(Boolean);
    const endedSince = search.finishedAfter ? Date.parse(search.finishedAfter) : undefined;
    const { index, directory } = this.deployment.store;
    const found: StoredJob[] = [];
    // One job more than asked for shows that there is a next page. An entry may be stale, hence the loop.
    for (let before = cursor; found.length <= limit; ) {
      abandoned?.throwIfAborted();
      const most = limit + 1 - found.length;
      const batch = isSearch ? searchBatch : most;
      const ids = await index.newest(
        filedUnder({ owner, trial }),
        state ? [state] : jobStates,
        before,
        batch,
        endedSince,
      );
      const matching = isSearch
        ? await this.threads.run("search", { jobs: directory.path("jobs"), ids, ...search, most })
        : ids;
      for (const stored of await Promise.all(matching.map((id) => this.readListed(id)))) {
        if (stored && (!state || stateOf(stored) === state)) found.push(stored);
      }
      if (matching.length < most && ids.length < batch) break;
      before = (matching.length < most ? ids : matching).at(-1) as string;
    }
    const items = await Promise.all(found.slice(0, limit).map((stored) => this.describe(stored)));
    return { items, nextCursor: found.length > limit ? items[limit - 1].id : null };
  }

  /** One damaged job must not hide the others. */
  private async readListed(id: string): Promise<StoredJob | undefined> {
    try {
      return await this.deployment.store.read(id);
    } catch (error) {
      if (!(error instanceof ProblemError)) throw error;
      this.deployment.log.error({ jobId: id }, error.message);
      return undefined;
    }
  }

  /**
   * The job as it is now, and again whenever it may have changed, until it is final or deleted or the
   * signal comes. A slow reader skips to the latest; nothing piles up.
   */
  async *follow(id: string, signal: AbortSignal, interest: Interest = "any"): AsyncGenerator<Job> {
    let wake = (): void => {};
    const onNews = (): void => wake();
    this.news.on(topic(id, interest), onNews);
    signal.addEventListener("abort", onNews);
    try {
      do {
        const woken = new Promise<void>((resolve) => {
          wake = resolve;
        });
        const stored = await this.deployment.store.read(id);
        if (!stored) return;
        const job = await this.describe(stored);
        yield job;
        if (isFinal(job.state)) return;
        await settlesWithin(woken, pollMs);
      } while (!signal.aborted);
    } finally {
      this.news.off(topic(id, interest), onNews);
      signal.removeEventListener("abort", onNews);
    }
  }

  /** The job once it is final, or as it is when the signal comes. */
  async waitFor({ job }: StoredJob, signal: AbortSignal): Promise<Job> {
    for await (const latest of this.follow(job.id, signal, "end")) if (isFinal(latest.state)) return latest;
    return this.describe(await this.find(job.owner, job.id));
  }

  async rename({ job }: StoredJob, name: string): Promise<Job> {
    if (!name.trim()) throw invalidParameter("body.name is blank. Give the job a name that can be seen.");
    await this.deployment.store.replaceRecord(job.id, "name", { name: name.trim() });
    return this.describe(await this.find(job.owner, job.id));
  }

  async cancel({ job, outcome }: StoredJob): Promise<Job> {
    if (!outcome) await endJob(this.deployment, job, { state: "cancelled" });
    const ended = await this.describe(await this.find(job.owner, job.id));
    if (ended.state === "cancelled") return ended;
    const detail = `The job has already ${ended.state}, so there is nothing to cancel. DELETE removes it.`;
    throw new ProblemError(409, "job-finished", detail);
  }

  /** It needs none of the job's records to be sound. A worker that still has the job finds it gone, and stops. */
  async delete(owner: string, id: string): Promise<void> {
    const { store, queue } = this.deployment;
    const job = await store.removable(owner, id);
    if (!job) throw jobNotFound();
    // Whoever waits for its webhook would otherwise wait for ever.
    const stored = await store.read(id).catch(() => undefined);
    if (stored?.job.params.job?.notify) await endJob(this.deployment, stored.job, { state: "cancelled" });
    await store.remove(job);
    for (const { path } of Object.values(job.files ?? {}))
      await store.uploads.remove(owner, uploadNamedBy(path) ?? "");
    queue.publish({ type: "deleted", jobId: id });
  }
}
