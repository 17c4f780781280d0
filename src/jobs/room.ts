import { stat } from "node:fs/promises";
import { join } from "node:path";
import { bytesNeeded } from "../contract/disk.ts";
import { isObjectAddress } from "../contract/sources.ts";
import { inLanes } from "./lanes.ts";
import { ifPresent, namesIn, storageFull } from "./store/files.ts";
import { type JobRecord, partsOf } from "./store/job-folder.ts";
import type { JobStore } from "./store/store.ts";

/** A count is reused for this many times as long as it took, so a long queue can't keep a process busy with counting. */
const reuseFactor = 20;

async function bytesIn(folder: string): Promise<number> {
  let bytes = 0;
  for (const name of await namesIn(folder))
    bytes += 512 * ((await ifPresent(stat(join(folder, name))))?.blocks ?? 0);
  return bytes;
}

type Needing = Pick<JobRecord, "files" | "sources" | "estimate" | "params">;

/** What is read from an object store is kept on disk while the job runs. */
function fetchedBytes({ files, sources }: Needing): number {
  const distant = partsOf(files).filter((part) => isObjectAddress(sources?.[part]?.root ?? ""));
  return distant.reduce((sum, part) => sum + (files[part]?.bytes ?? 0), 0);
}

/** Of a job that has not begun. */
export const roomFor = (job: Needing): number => bytesNeeded(job.estimate, job.params) + fetchedBytes(job);

/** Keeps room on the disk for all accepted jobs and uploads, of every process, against whatever else requests would write. */
export class Room {
  /** What this process's requests are about to write. */
  private held = 0;
  /** What all the jobs that this process has accepted needed. It tells what came after a count. */
  private accepted = 0;
  private latest = { bytes: 0, accepted: 0, until: 0 };
  private counting?: Promise<void>;
  /** A queued job's need doesn't change, so its record is read once. */
  private queued = new Map<string, number>();

  constructor(private readonly store: JobStore) {}

  /** Throws unless so many more bytes leave the accepted jobs their room. */
  async require(bytes: number): Promise<void> {
    const wanted = this.held + bytes;
    const fits = (): Promise<boolean> =>
      this.store.directory.hasRoom(wanted + this.latest.bytes + this.accepted - this.latest.accepted);
    if (performance.now() < this.latest.until && (await fits())) return;
    this.counting ??= this.count().finally(() => {
      this.counting = undefined;
    });
    await this.counting;
    if (!(await fits())) throw storageFull();
  }

  /** Holds room while `write` runs, so that requests that come together are not all given the same. */
  async holding<T>(bytes: number, write: () => Promise<T>): Promise<T> {
    const granted = this.require(bytes);
    this.held += bytes;
    try {
      await granted;
      return await write();
    } finally {
      this.held -= bytes;
    }
  }

  /** The same for storing a job or an upload, whose room stays taken. */
  admitting<T>(bytes: number, enter: () => Promise<T>): Promise<T> {
    return this.holding(bytes, async () => {
      const entered = await enter();
      this.accepted += bytes;
      return entered;
    });
  }

  private async count(): Promise<void> {
    const [began, accepted] = [performance.now(), this.accepted];
    const needs = new Map<string, number>();
    await inLanes(await this.store.index.entries("queued"), 8, async ({ id }) => {
      const need = this.queued.get(id) ?? (await this.needOf(id));
      if (need > 0) needs.set(id, need);
    });
    this.queued = new Map(needs);
    await inLanes(await this.store.index.entries("running"), 8, async ({ id }) => {
      needs.set(id, await this.needOf(id));
    });
    let bytes = [...needs.values()].reduce((sum, need) => sum + need, 0);
    for await (const { upload } of this.store.uploads.all())
      bytes += upload ? upload.length - upload.offset : 0;
    const reuseMs = Math.min(reuseFactor * (performance.now() - began), 5000);
    this.latest = { bytes, accepted, until: performance.now() + reuseMs };
  }

  /** A job that can't be read can't run either, and needs nothing. */
  private async needOf(id: string): Promise<number> {
    const { store } = this;
    const stored = await store.read(id).catch(() => undefined);
    if (!stored || stored.solved || stored.outcome) return 0;
    const { job, plan } = stored;
    if (!plan) return roomFor(job);
    const [finished, workBytes] = await Promise.all([
      store.finishedSlices(id),
      bytesIn(store.folder(id).work),
    ]);
    const fetched = Math.min(workBytes, fetchedBytes(job));
    return (
      fetchedBytes(job) -
      fetched +
      bytesNeeded(plan.plan, job.params, { slices: finished.size, workBytes: workBytes - fetched })
    );
  }
}
