import { join } from "node:path";
import type { GreyWindow, PartName, Parts } from "../../contract/arrays.ts";
import type { UploadedFile } from "../../contract/job.ts";
import type { Params } from "../../contract/params.ts";
import type { Cost, Plan, Submission } from "../../contract/plan.ts";
import type { Problem } from "../../contract/problem.ts";

/** The version of the data directory's layout and of every record in it. */
export const storeVersion = 1;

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
  files: Parts<UploadedFile>;
  estimate: Cost;
}

export type Outcome =
  | { state: "succeeded"; kernel: string; window: GreyWindow }
  | { state: "failed"; error: Problem }
  | { state: "cancelled" };

/** A job's records. Each is a file that is written once, so the files that exist are the job's state. */
export interface StoredJob {
  job: JobRecord;
  start?: { startedAt: string };
  plan?: { plannedAt: string; plan: Plan };
  outcome?: Outcome & { finishedAt: string };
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

  get preview(): string {
    return join(this.path, "preview");
  }

  attempts(slab: number): string {
    return join(this.path, `attempts-${slab}`);
  }

  submission({ files, params }: Pick<JobRecord, "files" | "params">): Submission {
    const paths = partsOf(files).map((part) => [part, this.input(part)]);
    return { files: Object.fromEntries(paths), params };
  }
}

export function partsOf(files: Parts<unknown>): PartName[] {
  return Object.keys(files) as PartName[];
}
