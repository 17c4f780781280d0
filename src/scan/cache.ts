import { closeSync, mkdirSync, openSync, readSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ProblemError } from "../contract/problem.ts";
import { hasRoom, isSystemError, makeOnce, openNameless, writeAll } from "../formats/array/work-files.ts";

/** Room for values that may be too many for the memory. Places count values. */
export interface SpilledArray {
  put(values: Float32Array, place: number): void;
  /** Fills `values`. */
  get(values: Float32Array, place: number): void;
  close(): void;
}

const MOST_IN_MEMORY = 2 ** 22;
/** So many filled arrays stay open. */
const MOST_HELD = 3;
/** What is kept in memory: so many values, or of a large scan the rows that planning samples. */
const KEPT = { values: 2 ** 23, rows: 6 };

const bytesOf = (values: Float32Array): Uint8Array =>
  new Uint8Array(values.buffer, values.byteOffset, values.byteLength);

function inMemory(count: number): SpilledArray {
  const all = new Float32Array(count);
  return {
    put: (values, place) => all.set(values, place),
    get: (values, place) => values.set(all.subarray(place, place + values.length)),
    close() {},
  };
}

function inFile(fd: number): SpilledArray {
  return {
    put: (values, place) => writeAll(fd, bytesOf(values), 4 * place),
    get(values, place) {
      if (readSync(fd, bytesOf(values), 0, values.byteLength, 4 * place) < values.byteLength)
        throw new Error("A work file is shorter than it was written.");
    },
    close: () => closeSync(fd),
  };
}

/** Holds what is worked out from a scan's open files. With a work folder, a job's threads share what is large. */
export class Cache {
  readonly #workFolder?: string;
  readonly #held = new Map<string, SpilledArray>();

  readonly #kept = new Map<string, { value: unknown; values: number }>();

  constructor(workFolder?: string) {
    this.#workFolder = workFolder;
  }

  /** What was kept under a key, unless it has been dropped since. */
  get<T>(key: string): T | undefined {
    return this.#kept.get(key)?.value as T | undefined;
  }

  /** Keeps something that holds so many values, and drops the oldest where there are too many. */
  keep<T>(key: string, value: T, values: number): T {
    this.#kept.set(key, { value, values });
    let held = [...this.#kept.values()].reduce((total, entry) => total + entry.values, 0);
    for (const [oldKey, old] of this.#kept) {
      if (held <= Math.max(KEPT.values, KEPT.rows * values)) break;
      this.#kept.delete(oldKey);
      held -= old.values;
    }
    return value;
  }

  /** An empty array, which the caller closes. */
  borrow(count: number, mostInMemory = MOST_IN_MEMORY, folder?: string): SpilledArray {
    return count <= mostInMemory ? inMemory(count) : inFile(openNameless(this.#folderFor(count, folder)));
  }

  /** The array of this name, filled now unless that has been done. It stays open at least until the next call. */
  async filled(
    name: string,
    count: number,
    fill: (put: SpilledArray["put"]) => Promise<void>,
  ): Promise<SpilledArray> {
    const array = this.#held.get(name) ?? (await this.#fill(name, count, fill));
    this.#held.delete(name);
    this.#held.set(name, array);
    for (const [oldName, old] of [...this.#held].slice(0, -MOST_HELD)) {
      this.#held.delete(oldName);
      old.close();
    }
    return array;
  }

  async #fill(
    name: string,
    count: number,
    fill: (put: SpilledArray["put"]) => Promise<void>,
  ): Promise<SpilledArray> {
    if (this.#workFolder === undefined || count <= MOST_IN_MEMORY) {
      const array = this.borrow(count);
      await fill(array.put).catch((error) => {
        array.close();
        throw error;
      });
      return array;
    }
    const shared = (write: (bytes: Uint8Array, offset: number) => void): Promise<void> => {
      this.#folderFor(count);
      return fill((values, place) => write(bytesOf(values), 4 * place));
    };
    await makeOnce(this.#workFolder, new Map([[name, shared]]));
    return inFile(openSync(join(this.#workFolder, name), "r"));
  }

  /** Throws unless the folder has room for so many values. */
  #folderFor(count: number, folder = this.#workFolder ?? tmpdir()): string {
    try {
      // Not its parents: they are gone if the job was deleted.
      mkdirSync(folder);
    } catch (error) {
      if (!isSystemError(error) || error.code !== "EEXIST") throw error;
    }
    if (hasRoom(folder, 4 * count)) return folder;
    const detail = `Temporary files need ${Math.ceil(count / 2 ** 17)} MiB of free disk, and there is less. Free some, or raise input.bin.`;
    throw new ProblemError(507, "insufficient-storage", detail);
  }

  close(): void {
    for (const array of this.#held.values()) array.close();
    this.#held.clear();
    this.#kept.clear();
  }
}
