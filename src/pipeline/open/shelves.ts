import { closeSync, mkdirSync, openSync, readSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ProblemError } from "../../contract/problem.ts";
import { hasRoom, isSystemError, makeOnce, openNameless, writeAll } from "../../formats/array/work-files.ts";

/** Room for values that may be too many for the memory. Places count values. */
export interface Shelf {
  put(values: Float32Array, place: number): void;
  /** Fills `values`. */
  get(values: Float32Array, place: number): void;
  close(): void;
}

const MOST_IN_MEMORY = 2 ** 22;
/** So many filled shelves stay open. */
const MOST_HELD = 3;

const bytesOf = (values: Float32Array): Uint8Array =>
  new Uint8Array(values.buffer, values.byteOffset, values.byteLength);

function inMemory(count: number): Shelf {
  const all = new Float32Array(count);
  return {
    put: (values, place) => all.set(values, place),
    get: (values, place) => values.set(all.subarray(place, place + values.length)),
    close() {},
  };
}

function inFile(fd: number): Shelf {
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
export class Shelves {
  readonly #workFolder?: string;
  readonly #held = new Map<string, Shelf>();

  constructor(workFolder?: string) {
    this.#workFolder = workFolder;
  }

  /** An empty shelf, which the caller closes. */
  borrow(count: number): Shelf {
    return count <= MOST_IN_MEMORY ? inMemory(count) : inFile(openNameless(this.#folderFor(count)));
  }

  /** The shelf of this name, filled now unless that has been done. It stays open at least until the next call. */
  async filled(name: string, count: number, fill: (put: Shelf["put"]) => Promise<void>): Promise<Shelf> {
    const shelf = this.#held.get(name) ?? (await this.#fill(name, count, fill));
    this.#held.delete(name);
    this.#held.set(name, shelf);
    for (const [oldName, old] of [...this.#held].slice(0, -MOST_HELD)) {
      this.#held.delete(oldName);
      old.close();
    }
    return shelf;
  }

  async #fill(name: string, count: number, fill: (put: Shelf["put"]) => Promise<void>): Promise<Shelf> {
    if (this.#workFolder === undefined || count <= MOST_IN_MEMORY) {
      const shelf = this.borrow(count);
      await fill(shelf.put).catch((error) => {
        shelf.close();
        throw error;
      });
      return shelf;
    }
    const shared = (write: (bytes: Uint8Array, offset: number) => void): Promise<void> => {
      this.#folderFor(count);
      return fill((values, place) => write(bytesOf(values), 4 * place));
    };
    await makeOnce(this.#workFolder, new Map([[name, shared]]));
    return inFile(openSync(join(this.#workFolder, name), "r"));
  }

  /** Throws unless the folder has room for so many values. */
  #folderFor(count: number): string {
    const folder = this.#workFolder ?? tmpdir();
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
    for (const shelf of this.#held.values()) shelf.close();
    this.#held.clear();
  }
}
