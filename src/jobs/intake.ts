import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { link, stat } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import type { Params } from "../contract/params.ts";
import { ProblemError } from "../contract/problem.ts";
import type { Deployment } from "./deployment.ts";
import { jobNotFound } from "./jobs.ts";
import { jobLog } from "./lifecycle.ts";
import { QueueDepth } from "./queue-depth.ts";
import type { RequestThreads } from "./request-threads.ts";
import { JobFolder, type JobRecord, partsOf, type StoredJob } from "./store/job-folder.ts";
import { imageBytes } from "./store/slice-file.ts";

/** What a request brought. Its files are in the folder that it was lent. */
export type Upload = Pick<JobRecord, "files" | "params">;

export interface Applicant {
  owner: string;
  requestId: string;
  idempotencyKey?: string;
  /** The size of what is about to arrive, as far as it is known. */
  bytes: number;
}

export interface Acceptance {
  stored: StoredJob;
  /** Whether an earlier request with the same Idempotency-Key made the job. */
  replayed: boolean;
}

async function digestOf(path: string): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of createReadStream(path)) hash.update(chunk);
  return hash.digest("hex");
}

async function sameContent(a: string, b: string): Promise<boolean> {
  const [first, second] = await Promise.all([stat(a), stat(b)]);
  if (first.ino === second.ino) return true;
  return first.size === second.size && (await digestOf(a)) === (await digestOf(b));
}

/** Turns uploads into jobs. What it refuses leaves nothing behind, and what it accepts is on disk. */
export class Intake {
  private readonly depth: QueueDepth;

  constructor(
    private readonly deployment: Deployment,
    private readonly threads: RequestThreads["quick"],
    maxQueuedJobs: number,
  ) {
    this.depth = new QueueDepth(deployment.store.index, maxQueuedJobs);
  }

  /** `receive` puts the files into the folder. It is called only if there is a chance of acceptance. */
  async submit(applicant: Applicant, receive: (draft: JobFolder) => Promise<Upload>): Promise<Acceptance> {
    const { store, queue } = this.deployment;
    const { owner, requestId, idempotencyKey } = applicant;
    const idempotency =
      idempotencyKey && createHash("sha256").update(`${owner}:${idempotencyKey}`).digest("hex");
    // A retry gets its job back even while new ones are refused.
    const earlierId = idempotency && (await store.idFor(idempotency));
    const earlier = earlierId ? await store.read(earlierId) : undefined;
    if (!earlier) {
      await Promise.all([
        queue.check(),
        store.directory.requireRoom(applicant.bytes),
        this.depth.requirePlace(),
      ]);
    }

    return store.directory.withScratch(async (path) => {
      const draft = new JobFolder(path);
      const upload = await receive(draft);
      if (earlier) return this.replay(earlier, draft, upload);
      const estimate = await this.threads.run("check", draft.submission(upload));
      return this.enter(draft, { owner, requestId, idempotency, ...upload, estimate });
    });
  }

  /** A new job on the files of an old one. Hard links share the bytes, and outlive the old job. */
  rerun(applicant: Applicant, { job }: StoredJob, params: Params): Promise<Acceptance> {
    const source = this.deployment.store.folder(job.id);
    return this.submit(applicant, async (draft) => {
      for (const part of partsOf(job.files)) await link(source.input(part), draft.input(part));
      return { files: job.files, params };
    });
  }

  private async enter(draft: JobFolder, facts: Omit<JobRecord, "id" | "createdAt">): Promise<Acceptance> {
    const { store, queue, log } = this.deployment;
    await store.directory.requireRoom(facts.estimate.slices * imageBytes(facts.estimate.size));
    const { job, created } = await this.depth.withPlace(async () => {
      const id = await store.reserveId(facts.idempotency);
      const job = { id, createdAt: new Date().toISOString(), ...facts };
      return { job, created: await store.create(draft, job) };
    });
    if (!created) return this.replay(await store.read(job.id), draft, facts);
    jobLog(log, job).info({ ...job.estimate }, "job accepted");
    // From here on there is no refusing: if the queue has gone down meanwhile, recovery adds the job later.
    await queue.add({ jobId: job.id, slab: 0 }).catch(() => {});
    return { stored: { job }, replayed: false };
  }

  private async replay(
    earlier: StoredJob | undefined,
    draft: JobFolder,
    upload: Upload,
  ): Promise<Acceptance> {
    if (!earlier) throw jobNotFound();
    if (await this.matches(earlier.job, draft, upload)) return { stored: earlier, replayed: true };
    const detail = `This Idempotency-Key made job ${earlier.job.id}, from other files or parameters. Use a new key for a new job.`;
    throw new ProblemError(422, "idempotency-key-reused", detail);
  }

  private async matches(job: JobRecord, draft: JobFolder, { files, params }: Upload): Promise<boolean> {
    const parts = partsOf(files).sort();
    // The stored parameters went through JSON, which turns −0 into 0.
    const sent = [parts, JSON.parse(JSON.stringify(params))];
    if (!isDeepStrictEqual(sent, [partsOf(job.files).sort(), job.params])) return false;
    const folder = this.deployment.store.folder(job.id);
    for (const part of parts) if (!(await sameContent(folder.input(part), draft.input(part)))) return false;
    return true;
  }
}
