import { appendFile, mkdir, readlink, rename, stat, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { LRUCache } from "lru-cache";
import { v7 as timeOrderedId } from "uuid";
import { type JobState, jobIdPattern } from "../../contract/job.ts";
import type { Plan } from "../../contract/plan.ts";
import { ProblemError } from "../../contract/problem.ts";
import type { DataDirectory } from "./data-directory.ts";
import {
  flush,
  hasCode,
  ifPresent,
  isOutOfRoom,
  makeFolder,
  namesIn,
  readJson,
  readText,
  removeFile,
  replaceFile,
  writeOnce,
} from "./files.ts";
import {
  cancelIn,
  cancelledAt,
  heldParts,
  isReadable,
  JobFolder,
  type JobRecord,
  type Outcome,
  type StoredJob,
  serialize,
} from "./job-folder.ts";
import { type IndexEntry, JobIndex } from "./job-index.ts";
import { Outbox } from "./outbox.ts";
import { RecipeStore } from "./recipes.ts";
import { UploadStore } from "./uploads.ts";

type Removable = IndexEntry & Partial<Pick<JobRecord, "idempotency" | "files">>;

const wellFormedId = new RegExp(`^${jobIdPattern}$`);
const recordNames = ["job", "start", "plan", "solved", "delivery", "outcome", "name"] as const;
type Replaceable = "name" | "delivery";

const now = (): string => new Date().toISOString();

/** A field that each record has. */
const requiredField = {
  job: "estimate",
  start: "startedAt",
  plan: "plan",
  solved: "window",
  delivery: "made",
  outcome: "state",
  name: "name",
};

function parseRecord(text: string, id: string, name: keyof StoredJob): object {
  try {
    const record = JSON.parse(text);
    if (isReadable(record.version) && record[requiredField[name]]) return record;
  } catch {
    // Told below.
  }
  const detail = `Job ${id} has a damaged ${name}.json, or one from a later release. Delete the job, or ask the operator to restore the file.`;
  throw new ProblemError(500, "job-unreadable", detail);
}

/**
 * Records a cancel as a symbolic link. A short one lies in its inode and takes no block, so a full disk has room for it.
 * Like a record, it appears at once, and only if the job has no outcome yet.
 */
async function cancelWithoutRoom(path: string): Promise<boolean> {
  try {
    await symlink(cancelledAt + now(), path);
    return true;
  } catch (error) {
    if (hasCode(error, "EEXIST", "ENOENT")) return false;
    throw error;
  }
}

async function cancelInLink(path: string): Promise<string | undefined> {
  const target = await ifPresent(readlink(path));
  return target && serialize(cancelIn(target));
}

export function stateOf({ start, outcome }: StoredJob): JobState {
  return outcome?.state ?? (start ? "running" : "queued");
}

/**
 * The jobs on disk. Any number of processes may use it at once, and any may die at any point, without
 * locks: a job appears and vanishes by one rename, and its records and slices are written only once.
 */
export class JobStore {
  readonly index: JobIndex;
  readonly outbox: Outbox;
  readonly recipes: RecipeStore;
  readonly uploads: UploadStore;
  /** The records that never change. Whether one exists is always asked of the disk. */
  private readonly records = new LRUCache<string, object>({ max: 2000, maxSize: 8 * 2 ** 20 });

  constructor(readonly directory: DataDirectory) {
    this.index = new JobIndex(directory.path("index"));
    this.outbox = new Outbox(directory);
    this.recipes = new RecipeStore(directory);
    this.uploads = new UploadStore(directory);
  }

  folder(id: string): JobFolder {
    return new JobFolder(this.directory.path("jobs", id));
  }

  /** The id that an idempotency key stands for, if the key has been used. */
  async idFor(idempotency: string): Promise<string | undefined> {
    return (await readJson<{ id: string }>(this.directory.path("idempotency", idempotency)))?.id;
  }

  /**
   * A new id, or the one that an idempotency key stands for from now on. Requests with one key thus
   * race for one folder, and if the first dies on the way, its retry takes its place.
   */
  async reserveId(idempotency?: string): Promise<string> {
    const id = timeOrderedId();
    if (idempotency === undefined) return id;
    const path = this.directory.path("idempotency", idempotency);
    const first = await writeOnce(path, serialize({ id }), this.directory.scratch);
    await flush(this.directory.path("idempotency"));
    return first ? id : ((await this.idFor(idempotency)) ?? this.reserveId(idempotency));
  }

  /** Turns a folder of inputs into a job that survives a power failure. False if the id has a job. */
  async create(draft: JobFolder, job: JobRecord): Promise<boolean> {
    await Promise.all([
      ...heldParts(job).map((part) => flush(draft.input(part))),
      writeFile(draft.record("job"), serialize(job), { flush: true }),
      makeFolder(draft.slices),
    ]);
    // The entry comes first: recovery can drop an entry without a job, but would never find the reverse.
    await Promise.all([flush(draft.path), this.index.add(job)]);
    try {
      await rename(draft.path, this.folder(job.id).path);
      return true;
    } catch (error) {
      if (hasCode(error, "ENOTEMPTY", "EEXIST")) return false;
      throw error;
    } finally {
      await flush(this.directory.path("jobs"));
    }
  }

  async read(id: string): Promise<StoredJob | undefined> {
    if (!wellFormedId.test(id)) return undefined;
    const folder = this.folder(id);
    const present = await namesIn(folder.path);
    const names = recordNames.filter((name) => present.includes(`${name}.json`));
    const records = await Promise.all(names.map((name) => this.readRecord(id, name)));
    // A record that was listed and is gone was deleted meanwhile, along with the job.
    if (!names.includes("job") || records.includes(undefined)) return undefined;
    return Object.fromEntries(names.map((name, at) => [name, records[at]])) as unknown as StoredJob;
  }

  private async readRecord(id: string, name: keyof StoredJob): Promise<object | undefined> {
    const known = this.records.get(`${id}/${name}`);
    if (known) return known;
    const path = this.folder(id).record(name);
    const text = (await readText(path)) ?? (await cancelInLink(path));
    return text === undefined ? undefined : this.remember(id, name, text);
  }

  private remember(id: string, name: keyof StoredJob, text: string): object {
    const record = parseRecord(text, id, name);
    if (name !== "name" && name !== "delivery")
      this.records.set(`${id}/${name}`, record, { size: text.length });
    return record;
  }

  /** What `remove` needs to know of an owner's job. The index tells whose it is where the records can't. */
  async removable(owner: string, id: string): Promise<Removable | undefined> {
    if (!wellFormedId.test(id) || !(await this.exists(id))) return undefined;
    const job = (await this.readRecord(id, "job").catch(() => undefined)) as JobRecord | undefined;
    if (job?.owner === owner && job.id === id) return job;
    for (const trial of [false, true]) {
      if (await this.index.has({ id, owner, trial }))
        return { id, owner, trial, idempotency: await this.keyOf(id) };
    }
    return undefined;
  }

  /** The idempotency key of a job whose record is lost. It reads them all. */
  private async keyOf(id: string): Promise<string | undefined> {
    for (const name of await namesIn(this.directory.path("idempotency")))
      if ((await readText(this.directory.path("idempotency", name)))?.includes(id)) return name;
    return undefined;
  }

  async exists(id: string): Promise<boolean> {
    return (await ifPresent(stat(this.folder(id).path))) !== undefined;
  }

  /** Whether the job exists and has no outcome yet. */
  async isOpen(id: string): Promise<boolean> {
    const present = await namesIn(this.folder(id).path);
    return present.length > 0 && !present.includes("outcome.json");
  }

  async finishedSlices(id: string): Promise<Set<number>> {
    return new Set((await namesIn(this.folder(id).slices)).map(Number));
  }

  /** Changes whenever a slice comes or goes. */
  async slicesVersion(id: string): Promise<number | undefined> {
    return (await ifPresent(stat(this.folder(id).slices)))?.mtimeMs;
  }

  /** Makes a damaged slice count as not finished. Its file stays, in case it can't be solved again. */
  setAside(id: string, slice: number): Promise<void> {
    const folder = this.folder(id);
    return ifPresent(rename(folder.slice(slice), folder.damaged(slice)));
  }

  /** Removes what was set aside, once all slices are sound. */
  async dropDamaged(id: string): Promise<void> {
    const { path } = this.folder(id);
    for (const name of await namesIn(path))
      if (name.startsWith("damaged-")) await removeFile(join(path, name));
  }

  private async addRecord<Name extends keyof StoredJob>(
    id: string,
    name: Name,
    record: NonNullable<StoredJob[Name]>,
  ): Promise<boolean> {
    const path = this.folder(id).record(name);
    const text = serialize(record);
    if (!(await ifPresent(writeOnce(path, text, this.directory.scratch)))) return false;
    this.remember(id, name, text);
    return true;
  }

  async start(job: JobRecord): Promise<void> {
    await this.addRecord(job.id, "start", { startedAt: now() });
    await this.index.advance(job, "running");
  }

  async addPlan(job: JobRecord, plan: Plan): Promise<void> {
    await this.addRecord(job.id, "plan", { plannedAt: now(), plan });
  }

  /** From here on a power failure loses no slice. */
  async addSolved(job: JobRecord, solved: NonNullable<StoredJob["solved"]>): Promise<void> {
    await flush(this.folder(job.id).slices);
    await this.addRecord(job.id, "solved", solved);
  }

  replaceRecord<Name extends Replaceable>(
    id: string,
    name: Name,
    record: NonNullable<StoredJob[Name]>,
  ): Promise<void> {
    return ifPresent(replaceFile(this.folder(id).record(name), serialize(record), this.directory.scratch));
  }

  /** Ends the job, and says whether it was still open. The first outcome stands. */
  async finish(job: JobRecord, outcome: Outcome, announce?: () => Promise<void>): Promise<boolean> {
    const folder = this.folder(job.id);
    if (outcome.state === "succeeded") await flush(folder.slices);
    const isFirst = await this.addRecord(job.id, "outcome", { ...outcome, finishedAt: now() }).catch(
      (error) => {
        if (outcome.state !== "cancelled" || !isOutOfRoom(error)) throw error;
        return cancelWithoutRoom(folder.record("outcome"));
      },
    );
    if (!isFirst) return false;
    // Until here a power failure could only lose work, which would be done again.
    await ifPresent(flush(folder.path));
    await this.settle(job, outcome.state, announce);
    return true;
  }

  /** Tidies up after a job's end. The entry moves last, so that after a crash or on a full disk recovery does this again. */
  async settle(job: IndexEntry, state: JobState, announce?: () => Promise<void>): Promise<void> {
    await this.clearWork(job.id);
    try {
      await announce?.();
      await this.index.advance(job, state);
    } catch (error) {
      if (!isOutOfRoom(error)) throw error;
    }
  }

  /** Makes the folders that the job's threads write to, unless it has them. It never brings a deleted job's folder back. */
  async prepareWork(id: string): Promise<void> {
    const { work, slices } = this.folder(id);
    for (const path of [work, slices]) {
      await mkdir(path).catch((error) => {
        if (!hasCode(error, "EEXIST")) throw error;
      });
    }
  }

  /** Removes what a job has only while it runs. */
  async clearWork(id: string): Promise<void> {
    const { work, preview, worked } = this.folder(id);
    await Promise.all([this.directory.discard(work), removeFile(preview), removeFile(worked)]);
  }

  /** Notes that a slab is being tried, and counts the tries that never came to an end, with this one. */
  async beginAttempt(id: string, slab: number): Promise<number> {
    const path = this.folder(id).attempts(slab);
    await appendFile(path, ".");
    return (await ifPresent(stat(path)))?.size ?? 1;
  }

  endAttempt(id: string, slab: number): Promise<void> {
    return removeFile(this.folder(id).attempts(slab));
  }

  async remove(job: Removable): Promise<void> {
    if (job.idempotency) await removeFile(this.directory.path("idempotency", job.idempotency));
    await this.directory.discard(this.folder(job.id).path);
    await flush(this.directory.path("jobs"));
    await this.index.remove(job);
  }

  async hasSketch(id: string): Promise<boolean> {
    return !!(await ifPresent(stat(this.folder(id).sketch)));
  }
}
