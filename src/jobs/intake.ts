import { createHash } from "node:crypto";
import { link } from "node:fs/promises";
import { mapParts } from "../contract/arrays.ts";
import { checkMetadata } from "../contract/job-params.ts";
import { ProblemError } from "../contract/problem.ts";
import { solvingOf } from "./choices.ts";
import type { Deployment } from "./deployment.ts";
import { type GrantOptions, grantsOf, requireMayNotify } from "./grants.ts";
import { jobNotFound } from "./jobs.ts";
import { jobLog } from "./lifecycle.ts";
import { taskOf } from "./queue/task-of.ts";
import { QueueDepth } from "./queue-depth.ts";
import { isRepeat, isSameJson } from "./replay.ts";
import type { RequestThreads } from "./request-threads.ts";
import type { Rerun } from "./reruns.ts";
import { type Room, roomFor } from "./room.ts";
import type { GatheredScan, Gatherer, SentScan } from "./sent-scan.ts";
import { ifPresent, makeFolder } from "./store/files.ts";
import {
  heldParts,
  JobFolder,
  type JobRecord,
  paramsToRun,
  reviewOf,
  type StoredJob,
} from "./store/job-folder.ts";

export interface Requester {
  owner: string;
  requestId: string;
  idempotencyKey?: string;
  /** The size of what is about to arrive, as far as it is known. */
  bytes: number;
  trial?: boolean;
}

/** What a rerun takes over from the job that it repeats. */
type Lineage = Pick<JobRecord, "parent" | "name" | "chosen" | "inherited" | "greyScale">;
type Facts = Omit<JobRecord, "id" | "createdAt">;
type Checked = Pick<JobRecord, "files" | "sources" | "estimate" | "trialRow" | "destinations">;

export interface Acceptance {
  stored: StoredJob;
  /** Whether an earlier request with the same Idempotency-Key made the job. */
  replayed: boolean;
}

/** Turns uploads and named paths into jobs. What it refuses leaves nothing behind, and what it accepts is on disk. */
export class Intake {
  private readonly depth: QueueDepth;

  constructor(
    private readonly deployment: Deployment,
    private readonly threads: RequestThreads["quick"],
    private readonly room: Room,
    private readonly gatherer: Gatherer,
    private readonly options: GrantOptions & { maxQueuedJobs: number },
  ) {
    this.depth = new QueueDepth(deployment.store.index, options.maxQueuedJobs);
  }

  /** `receive` puts the files into the folder, or names them. It is called only if there is a chance of acceptance. */
  async submit(
    requester: Requester,
    receive: (draft: JobFolder) => Promise<SentScan>,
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
      // An upload that has expired since can still be compared by its name.
      if (earlier)
        return this.replay(
          earlier,
          draft,
          await this.gatherer.withUploads(owner, sent, draft).catch(() => sent),
          trial,
        );
      const scan = await this.gatherer.gather(owner, sent, draft, !!lineage.parent);
      const facts = {
        owner,
        requestId,
        idempotency,
        params: scan.params,
        ...(scan.greyScale && { sent: sent.params, greyScale: scan.greyScale }),
        ...lineage,
        ...(trial && { trial }),
        ...(await this.check(scan, requester)),
      };
      await this.takeOverSlices(draft, facts);
      return this.enter(draft, { ...scan, params: sent.params }, facts);
    });
  }

  private async check(
    { files, greyScale: _, ...scan }: GatheredScan,
    { owner, trial }: Requester,
  ): Promise<Checked> {
    const { directory } = this.deployment.store;
    const [grants, { deliver = [], notify }] = [grantsOf(owner, this.options), scan.params.job ?? {}];
    requireMayNotify(grants, notify);
    checkMetadata(scan.params.job);
    const { trialRow, sources, sourceFiles, estimate, ...found } = await directory.withScratch(
      async (workFolder) => {
        const request = { ...scan, workFolder };
        const trialRow =
          trial && !scan.params.input?.slices ? await this.threads.run("middleRow", request) : undefined;
        const params = paramsToRun({ ...scan, trialRow });
        return { trialRow, ...(await this.threads.run("check", { ...request, params })) };
      },
    );
    const order = {
      deliver,
      access: { roots: grants.outputRoots, closed: directory.contents },
      sources: [...Object.values(sources).flatMap(({ paths }) => paths), ...sourceFiles],
    };
    return {
      files: mapParts({ ...files, ...found.files } as JobRecord["files"], (file) => file),
      estimate,
      trialRow,
      ...(order.sources.length > 0 && { sources }),
      ...(deliver.length > 0 && { destinations: await this.threads.run("admitDeliveries", order) }),
    };
  }

  /**
   * A new job on the files of an old one. Hard links share uploaded bytes, and outlive the old job. Sources in
   * place are taken as they are now, under the access that holds now.
   */
  rerun(requester: Requester, { job, name }: StoredJob, { params, ...taken }: Rerun): Promise<Acceptance> {
    // A name that was given outlasts reruns, until one brings a new label.
    const lineage = {
      parent: job.id,
      ...taken,
      name: params.label === job.params.label ? (name?.name ?? job.name) : undefined,
    };
    const source = this.deployment.store.folder(job.id);
    const share = async (draft: JobFolder): Promise<SentScan> => {
      const files: SentScan["files"] = {};
      for (const part of heldParts(job)) {
        await link(source.input(part), draft.input(part));
        files[part] = job.files[part];
      }
      return {
        files,
        named: mapParts(job.sources ?? {}, (_, part) => job.files[part]?.path as string),
        params,
      };
    };
    return this.submit(requester, share, lineage);
  }

  /** A rerun that only delivers what its parent has solved shares that one's plan and slices. */
  private async takeOverSlices(draft: JobFolder, facts: Facts): Promise<void> {
    const { store } = this.deployment;
    const old = facts.parent && facts.destinations && (await store.read(facts.parent));
    const inputsOf = (job: Facts): unknown => [solvingOf(paramsToRun(job)), job.sources];
    if (!old || !reviewOf(old)?.range || !isSameJson(inputsOf(old.job), inputsOf(facts))) return;
    const source = store.folder(old.job.id);
    await Promise.all([link(source.record("plan"), draft.record("plan")), makeFolder(draft.slices)]);
    for (const slice of await store.finishedSlices(old.job.id))
      await ifPresent(link(source.slice(slice), draft.slice(slice)));
  }

  private async enter(draft: JobFolder, sent: SentScan, facts: Facts): Promise<Acceptance> {
    const { store, queue, log } = this.deployment;
    const create = async (): Promise<{ job: JobRecord; created: boolean }> => {
      const id = await store.reserveId(facts.idempotency);
      const job = { id, createdAt: new Date().toISOString(), ...facts };
      return { job, created: await store.create(draft, job) };
    };
    const { job, created } = await this.room.admitting(roomFor(facts), () => this.depth.withPlace(create));
    if (!created) return this.replay(await store.read(job.id), draft, sent, job.trial);
    jobLog(log, job).info({ ...job.estimate }, "job accepted");
    // From here on there is no refusing: if the queue has gone down meanwhile, recovery adds the job later.
    await queue.add(taskOf(job)).catch(() => {});
    return { stored: { job }, replayed: false };
  }

  private async replay(
    earlier: StoredJob | undefined,
    draft: JobFolder,
    sent: SentScan,
    trial?: boolean,
  ): Promise<Acceptance> {
    if (!earlier) throw jobNotFound();
    const { job } = earlier;
    if (!job.trial === !trial && (await isRepeat(job, this.deployment.store.folder(job.id), sent, draft)))
      return { stored: earlier, replayed: true };
    const detail = `This Idempotency-Key made job ${job.id}, from other files or parameters. Use a new key for a new job.`;
    throw new ProblemError(422, "idempotency-key-reused", detail);
  }
}
