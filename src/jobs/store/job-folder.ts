import { join } from "node:path";
import {
  type GreyScale,
  type GreyWindow,
  type Location,
  mapParts,
  type PartName,
  type Parts,
} from "../../contract/arrays.ts";
import type { Destination } from "../../contract/deliveries.ts";
import type { Delivery, UploadedFile } from "../../contract/job.ts";
import { scanName } from "../../contract/names.ts";
import type { Params } from "../../contract/params.ts";
import type { Cost, Plan, Submission } from "../../contract/plan.ts";
import type { Problem, Warning } from "../../contract/problem.ts";
import { type Verdict, verdictOn } from "../../contract/verdict.ts";

/** The version of the data directory's layout, and of every record that is written to it. */
export const storeVersion = 3;

/** Each version only added keys, so an older record is read as it is, and is never rewritten. */
export function isReadable(version: unknown): boolean {
  return typeof version === "number" && version >= 1 && version <= storeVersion;
}

export const serialize = (record: object): string => JSON.stringify({ version: storeVersion, ...record });

/** What was submitted. */
export interface JobRecord {
  id: string;
  /** A digest of the API key's name. */
  owner: string;
  requestId: string;
  /** A digest of the owner and the Idempotency-Key, if one was sent. */
  idempotency?: string;
  createdAt: string;
  params: Params;
  /** What was sent, where a recipe has added to it. */
  sent?: Params;
  /** A recipe's. */
  greyScale?: Partial<GreyScale>;
  destinations?: Destination[];
  files: Parts<UploadedFile>;
  /** Where the parts are that are read in place. The job's folder holds the others. */
  sources?: Partial<Parts<Location>>;
  estimate: Cost;
  /** The job that this is a rerun of, and the name that it had been given. */
  parent?: string;
  name?: string;
  /** Of a rerun: `params` without the guesses that they took over. Stores before version 3 lack it. */
  chosen?: Params;
  /** The warnings about guesses that `params` took over from an earlier job. */
  inherited?: Warning[];
  trial?: boolean;
  /** The row of the file that was chosen for a trial whose parameters select none. */
  trialRow?: number;
}

/** What all of a job's slices come to. The `warnings` are those that this adds to the plan's. Older jobs lack some. */
export interface JobReview {
  kernel: string;
  window: GreyWindow;
  range?: GreyWindow;
  warnings?: Warning[];
}

export type Outcome =
  ({ state: "succeeded" } & JobReview) | { state: "failed"; error: Problem } | { state: "cancelled" };

/** A job's records. Each but `name` and `delivery` is a file that is written once, so the files that exist are the job's state. */
export interface StoredJob {
  job: JobRecord;
  start?: { startedAt: string };
  /** Read from the disk, it has the store version of the release that made it. */
  plan?: { plannedAt: string; plan: Plan; version?: number };
  /** Only if the job may not succeed with that. Its `name` is the one that delivered files bear. */
  solved?: JobReview & { name: string };
  delivery?: { made: Delivery[]; waitingFor?: string };
  outcome?: Outcome & { finishedAt: string };
  name?: { name: string };
}

/** On a full disk a cancel is a symbolic link to this and the time. */
export const cancelledAt = "cancelled-at-";

export function cancelIn(linkTarget: string): NonNullable<StoredJob["outcome"]> {
  return { state: "cancelled", finishedAt: linkTarget.slice(cancelledAt.length) };
}

/** The paths within a job's folder. None holds a user's text. */
export class JobFolder {
  constructor(readonly path: string) {}

  record(name: keyof StoredJob): string {
    return join(this.path, `${name}.json`);
  }

  input(part: PartName): string {
    return join(this.path, part);
  }

  get slices(): string {
    return join(this.path, "slices");
  }

  slice(index: number): string {
    return join(this.slices, String(index));
  }

  /** Where a slice that failed its checks stays until it has been solved again. */
  damaged(index: number): string {
    return join(this.path, `damaged-${index}`);
  }

  get worked(): string {
    return join(this.path, "worked");
  }

  get preview(): string {
    return join(this.path, "preview");
  }

  /** A coarse picture of the whole volume. It stays unless the job succeeds. */
  get sketch(): string {
    return join(this.path, "sketch");
  }

  /** For copies that save the job's threads work. It is there only while the job runs. */
  get work(): string {
    return join(this.path, "work");
  }

  claim(slab: number): string {
    return join(this.work, `claim-${slab}`);
  }

  attempts(slab: number): string {
    return join(this.path, `attempts-${slab}`);
  }

  submission(
    job: Pick<JobRecord, "files" | "sources" | "params" | "trialRow"> & { createdAt?: string },
  ): Submission {
    const { files, sources } = job;
    const inputs = mapParts(files, (_, part) =>
      sources?.[part] ? { ...sources[part], acceptedAt: job.createdAt } : this.input(part),
    );
    return { files: inputs, params: paramsToRun(job), workFolder: this.work };
  }
}

export function paramsToRun({ params, trialRow }: Pick<JobRecord, "params" | "trialRow">): Params {
  if (trialRow === undefined) return params;
  return { ...params, input: { ...params.input, slices: { start: trialRow, stop: trialRow + 1 } } };
}

export function nameOf({ job, name }: StoredJob): string {
  return name?.name ?? job.name ?? (job.params.label || scanName(job.files.sinogram.name) || "scan");
}

/** The plan's warnings, and those that were taken over where it has none of their kind. */
export function plannedWarningsOf({ job, plan }: StoredJob): Warning[] {
  const own = plan?.plan.warnings ?? [];
  const inherited = job.inherited?.filter((old) => !own.some(({ code }) => code === old.code));
  return [...own, ...(inherited ?? [])];
}

/** All of a job's warnings: those, and the ones that the review of its slices added. */
export function jobWarningsOf(stored: StoredJob): Warning[] {
  return [...plannedWarningsOf(stored), ...(reviewOf(stored)?.warnings ?? [])];
}

export function reviewOf({ outcome, solved }: StoredJob): JobReview | undefined {
  return outcome?.state === "succeeded" ? outcome : solved;
}

export function verdictOf(stored: StoredJob): Verdict | null {
  const { outcome } = stored;
  if (outcome?.state === "succeeded") return verdictOn(jobWarningsOf(stored));
  return outcome?.state === "failed" && outcome.error.code === "in-doubt" ? "in-doubt" : null;
}

/** The parts whose files lie in the job's folder. */
export function heldParts({ files, sources }: Pick<JobRecord, "files" | "sources">): PartName[] {
  return partsOf(files).filter((part) => !sources?.[part]);
}

export function partsOf(files: Partial<Parts<unknown>>): PartName[] {
  return Object.keys(files) as PartName[];
}
