import { opendir, rename, rmdir, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { isFinal, type JobState, jobStates, type unfinishedStates } from "../../contract/job.ts";
import { flush, ifPresent, makeFolder, namesIn, removeFile } from "./files.ts";

export interface IndexEntry {
  id: string;
  owner: string;
  trial?: boolean;
}

const trialMark = "-trials";

/** An owner's trials are filed as if they were another owner's, so that neither list has to pass over the other. */
export function filedUnder({ owner, trial }: Omit<IndexEntry, "id">): string {
  return trial ? owner + trialMark : owner;
}

export function holdsTrials(owner: string): boolean {
  return owner.endsWith(trialMark);
}

/** An id begins with its time in hex: five digits last about three days, and eight about a minute. */
const shardDigits = [5, 8];

/** By so much the disk's clock may be behind ours. */
const clockSlackMs = 600_000;

function entryNamed(name: string): IndexEntry {
  const [id, owner] = name.split(".");
  return { id, owner };
}

async function take<T>(items: AsyncIterable<T>, count: number): Promise<T[]> {
  const taken: T[] = [];
  for await (const item of items) if (taken.push(item) === count) break;
  return taken;
}

/**
 * Finds jobs by state and owner without reading them, however many there are. Each job has one empty
 * file, which is renamed as the job moves on:
 *
 *     queued/ID.OWNER  →  running/ID.OWNER  →  STATE/OWNER/DAYS/MINUTE/ID
 *
 * The job's folder is the truth, and after a crash its entry may lag. States are always visited in their
 * order, so an entry that moves meanwhile may be met twice but is never missed.
 */
export class JobIndex {
  constructor(private readonly root: string) {}

  private pathOf(entry: IndexEntry, state: JobState): string {
    const [id, owner] = [entry.id, filedUnder(entry)];
    if (!isFinal(state)) return join(this.root, state, `${id}.${owner}`);
    return join(this.root, state, owner, ...shardDigits.map((digits) => id.slice(0, digits)), id);
  }

  async add(entry: IndexEntry): Promise<void> {
    const path = this.pathOf(entry, "queued");
    await writeFile(path, "");
    await flush(dirname(path));
  }

  async advance(entry: IndexEntry, state: JobState): Promise<void> {
    const target = this.pathOf(entry, state);
    if (isFinal(state)) await makeFolder(dirname(target));
    for (const earlier of jobStates.slice(0, jobStates.indexOf(state))) {
      if (!isFinal(earlier)) await ifPresent(rename(this.pathOf(entry, earlier), target));
    }
  }

  async remove(entry: IndexEntry): Promise<void> {
    for (const state of jobStates) {
      const path = this.pathOf(entry, state);
      await removeFile(path);
      if (!isFinal(state)) continue;
      // The shards go with their last entry; until then rmdir refuses.
      await rmdir(dirname(path))
        .then(() => rmdir(dirname(dirname(path))))
        .catch(() => {});
    }
  }

  async has(entry: IndexEntry): Promise<boolean> {
    for (const state of jobStates) if (await ifPresent(stat(this.pathOf(entry, state)))) return true;
    return false;
  }

  /** When a job that is still queued was entered, in milliseconds since 1970. */
  async queuedSince(entry: IndexEntry): Promise<number | undefined> {
    return (await ifPresent(stat(this.pathOf(entry, "queued"))))?.mtimeMs;
  }

  /** Everyone's jobs in one of the unfinished states. */
  async entries(state: (typeof unfinishedStates)[number]): Promise<IndexEntry[]> {
    return (await namesIn(join(this.root, state))).map(entryNamed);
  }

  /** The same, in no order, and read from the disk only as far as they are taken. */
  async *walk(state: (typeof unfinishedStates)[number]): AsyncGenerator<IndexEntry> {
    for await (const { name } of (await ifPresent(opendir(join(this.root, state)))) ?? [])
      yield entryNamed(name);
  }

  async count(state: (typeof unfinishedStates)[number]): Promise<number> {
    return (await namesIn(join(this.root, state))).length;
  }

  owners(state: JobState): Promise<string[]> {
    return namesIn(join(this.root, state));
  }

  /** An owner's ids in one state that sort before `before`, newest first. `endedSince` lets it pass over most that ended earlier. */
  async *ids(owner: string, state: JobState, before: string, endedSince?: number): AsyncGenerator<string> {
    if (state === "queued" || state === "running") {
      for (const name of (await namesIn(join(this.root, state))).sort().reverse()) {
        if (name < before && name.endsWith(`.${owner}`)) yield entryNamed(name).id;
      }
    } else {
      yield* this.descend(join(this.root, state, owner), shardDigits.length, before, endedSince);
    }
  }

  private async *descend(
    directory: string,
    depth: number,
    before: string,
    endedSince?: number,
  ): AsyncGenerator<string> {
    // An entry comes into its shard after its job has ended, and that sets the shard's time.
    if (
      depth === 0 &&
      endedSince &&
      ((await ifPresent(stat(directory)))?.mtimeMs ?? 0) < endedSince - clockSlackMs
    )
      return;
    // A shard's name is a prefix of its ids, so it sorts before every one of them.
    const names = (await namesIn(directory)).filter((name) => name < before);
    for (const name of names.sort().reverse()) {
      if (depth === 0) yield name;
      else yield* this.descend(join(directory, name), depth - 1, before, endedSince);
    }
  }

  /** The newest `count` ids of an owner in any of the states. */
  async newest(
    owner: string,
    states: readonly JobState[],
    before: string,
    count: number,
    endedSince?: number,
  ): Promise<string[]> {
    const found: string[] = [];
    for (const state of states)
      found.push(...(await take(this.ids(owner, state, before, endedSince), count)));
    return [...new Set(found)].sort().reverse().slice(0, count);
  }
}
