import { createHash } from "node:crypto";
import { createReadStream } from "node:fs";
import { link, stat } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import { mapParts } from "../contract/arrays.ts";
import { bytesNeeded } from "../contract/disk.ts";
import { ProblemError } from "../contract/problem.ts";
import type { SourceAccess, SourceRequest } from "../contract/sources.ts";
import type { Deployment } from "./deployment.ts";
import { jobNotFound } from "./jobs.ts";
import { jobLog } from "./lifecycle.ts";
import { QueueDepth } from "./queue-depth.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { Rerun } from "./reruns.ts";
import type { Room } from "./room.ts";
import { JobFolder, type JobRecord, paramsToRun, partsOf, type StoredJob } from "./store/job-folder.ts";

/** What a request brought. Its files are in the folder that it was lent. */
export type Upload = Pick<JobRecord, "files" | "params">;

/** Paths to read in place. Whether they are allowed is asked only if they are to make a new job. */
export type Naming = Pick<SourceRequest, "sources" | "params"> & { access(): SourceAccess };

export interface Requester {
  owner: string;
  requestId: string;
  idempotencyKey?: string;
  /** The size of what is about to arrive, as far as it is known. */
  bytes: number;
  trial?: boolean;
}

/** What a rerun takes over from the job that it repeats. */
type Lineage = Pick<JobRecord, "parent" | "name" | "chosen" | "inherited">;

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

/** The paths that a job in place was sent with. */
function pathsOf({ sources, files }: JobRecord): Naming["sources"] | undefined {
  return sources && mapParts(files, ({ path }) => path as string);
}

/** Turns uploads and named paths into jobs. What it refuses leaves nothing behind, and what it accepts is on disk. */
export class Intake {
  private readonly depth: QueueDepth;

  constructor(
    private readonly deployment: Deployment,
    private readonly threads: RequestThreads["quick"],
    private readonly room: Room,
    maxQueuedJobs: number,
  ) {
    this.depth = new QueueDepth(deployment.store.index, maxQueuedJobs);
  }

  /** `receive` puts the files into the folder, or names them. It is called only if there is a chance of acceptance. */
  async submit(
    requester: Requester,
    receive: (draft: JobFolder) => Promise<Upload | Naming>,
    lineage: Lineage = {},
  ): Promise<Acceptance> {
    const { store, queue } = this.deployment;
    const { owner, requestId, idempotencyKey, trial } = requester;
    const digest = (key: string): string => createHash("sha256").update(`${owner}:${key}`).digest("hex");
    const idempotency = idempotencyKey && digest(idempotencyKey);
    // A retry gets its job back even while new ones are refused.
    const earlierId = idempotency && (await store.idFor(idempotency));
    const earlier = earlierId ? await store.read(earlierId) : undefined;
    if (!earlier) {
      await Promise.all([queue.check(), this.room.require(requester.bytes), this.depth.requirePlace()]);
    }

    return store.directory.withScratch(async (path) => {
      const draft = new JobFolder(path);
      const sent = await receive(draft);
      if (earlier) return this.replay(earlier, draft, { ...sent, trial });
      const facts = {
        owner,
        requestId,
        idempotency,
        params: sent.params,
        ...lineage,
        ...(trial && { trial }),
        ...(await this.check(draft, sent, trial)),
      };
      return this.enter(draft, sent, facts);
    });
  }

  private check(
    draft: JobFolder,
    sent: Upload | Naming,
    trial?: boolean,
  ): Promise<Pick<JobRecord, "files" | "sources" | "estimate" | "trialRow">> {
    return this.deployment.store.directory.withScratch(async (workFolder) => {
      const scan = {
        ...("access" in sent ? { ...sent, access: sent.access() } : draft.submission(sent)),
        workFolder,
      };
      const trialRow =
        trial && !sent.params.input?.slices ? await this.threads.run("middleRow", scan) : undefined;
      const params = paramsToRun({ ...sent, trialRow });
      if ("access" in scan)
        return { ...(await this.threads.run("checkSources", { ...scan, params })), trialRow };
      const estimate = await this.threads.run("check", { ...scan, params });
      return { files: (sent as Upload).files, estimate, trialRow };
    });
  }

  /**
   * A new job on the files of an old one. Hard links share uploaded bytes, and outlive the old job. Sources in
   * place are taken as they are now, under the access that holds now.
   */
  rerun(
    requester: Requester,
    { job, name }: StoredJob,
    { params, chosen, inherited }: Rerun,
    access: Naming["access"],
  ): Promise<Acceptance> {
    // A name that was given outlasts reruns, until one brings a new label.
    const lineage = {
      parent: job.id,
      chosen,
      inherited,
      name: params.label === job.params.label ? (name?.name ?? job.name) : undefined,
    };
    const sources = pathsOf(job);
    if (sources) return this.submit(requester, async () => ({ sources, params, access }), lineage);
    const source = this.deployment.store.folder(job.id);
    const share = async (draft: JobFolder): Promise<Upload> => {
      for (const part of partsOf(job.files)) await link(source.input(part), draft.input(part));
      return { files: job.files, params };
    };
    return this.submit(requester, share, lineage);
  }

  private async enter(
    draft: JobFolder,
    sent: Upload | Naming,
    facts: Omit<JobRecord, "id" | "createdAt">,
  ): Promise<Acceptance> {
    const { store, queue, log } = this.deployment;
    const create = async (): Promise<{ job: JobRecord; created: boolean }> => {
      const id = await store.reserveId(facts.idempotency);
      const job = { id, createdAt: new Date().toISOString(), ...facts };
      return { job, created: await store.create(draft, job) };
    };
    const { job, created } = await this.room.admitting(bytesNeeded(facts.estimate, facts.params), () =>
      this.depth.withPlace(create),
    );
    if (!created) return this.replay(await store.read(job.id), draft, { ...sent, trial: job.trial });
    jobLog(log, job).info({ ...job.estimate }, "job accepted");
    // From here on there is no refusing: if the queue has gone down meanwhile, recovery adds the job later.
    await queue.add({ jobId: job.id, slab: 0 }).catch(() => {});
    return { stored: { job }, replayed: false };
  }

  private async replay(
    earlier: StoredJob | undefined,
    draft: JobFolder,
    sent: (Upload | Naming) & Pick<Requester, "trial">,
  ): Promise<Acceptance> {
    if (!earlier) throw jobNotFound();
    const isSameKind = !earlier.job.trial === !sent.trial;
    if (isSameKind && (await this.matches(earlier.job, draft, sent)))
      return { stored: earlier, replayed: true };
    const detail = `This Idempotency-Key made job ${earlier.job.id}, from other files or parameters. Use a new key for a new job.`;
    throw new ProblemError(422, "idempotency-key-reused", detail);
  }

  private async matches(job: JobRecord, draft: JobFolder, sent: Upload | Naming): Promise<boolean> {
    // The stored parameters went through JSON, which turns −0 into 0.
    if (!isDeepStrictEqual(JSON.parse(JSON.stringify(sent.params)), job.params)) return false;
    if ("access" in sent) return isDeepStrictEqual(sent.sources, pathsOf(job));
    const parts = partsOf(sent.files).sort();
    if (job.sources || !isDeepStrictEqual(parts, partsOf(job.files).sort())) return false;
    const folder = this.deployment.store.folder(job.id);
    for (const part of parts) if (!(await sameContent(folder.input(part), draft.input(part)))) return false;
    return true;
  }
}
