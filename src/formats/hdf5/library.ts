import { dirname } from "node:path";
import { createContext, Script } from "node:vm";
import type { ready } from "h5wasm/node";
import { limitExceeded, ProblemError } from "../../contract/problem.ts";
import type { InputFile } from "../array/bytes.ts";
import { damaged, truncated, unusable } from "../errors.ts";
import { Confinement, type FileSystem, maxOpenFiles } from "./confinement.ts";

export type H5 = Awaited<typeof ready>;

const MiB = 2 ** 20;
/** Enough for HDF5's own caches of metadata and chunks. */
const baseHeapBytes = 64 * MiB;
const baseSeconds = 10;
/** The files that stay open between calls. */
const keptFiles = 8;

const watchdog = { script: new Script("work()"), context: createContext({}) };
let spare: Library | undefined;

/** A call needed more files at once than may be open. One that reads less may pass. */
export class TooManyFiles extends ProblemError {
  constructor() {
    const detail =
      `needs more than ${maxOpenFiles} files open at once, the limit. ` +
      "Give its virtual dataset a fixed size, or copy the frames into fewer files.";
    super(413, "limit-exceeded", detail);
  }
}

/** A call ran out of time without having had the processor. That says nothing about the file. */
class HeldUp extends Error {}

function processorSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}

/**
 * One instance of the HDF5 library, confined to the files of one scan. HDF5 trusts what it reads: a file can send
 * it to other paths, into an endless loop or through all memory, and leave it broken. So it sees no other path,
 * each call has a budget of time and memory, and an instance that has failed is not used again.
 */
export class Library {
  readonly confinement = new Confinement();
  private h5!: H5;
  private scan = "";
  private heapLimit = baseHeapBytes;
  /** The open files by their admitted names, the last used last. */
  private readonly ids = new Map<string, bigint>();
  private failure: ProblemError | HeldUp | undefined;
  /** Each call that was held up doubles the time of later ones, so that a slow disk or a busy machine gets enough. */
  private holdUps = 0;
  private isReusable = true;
  /** What the library printed during the current call. */
  private log = "";

  /**
   * An instance that serves until `file` is closed. HDF5 pads a chunk that unpacks short with whatever its heap held,
   * so an instance is used again only for the same scan, as a job does for each slab.
   */
  static async lend(file: InputFile): Promise<Library> {
    let library = spare?.scan === file.path ? spare : undefined;
    spare = undefined;
    library ??= await new Library().load();
    library.scan = file.path;
    file.onClose(library.close.bind(library));
    return library;
  }

  /**
   * Runs a task of any number of calls, which must be safe to repeat. The watchdog goes by the clock, so it also
   * ends a call during which the process was stopped or the disk stood still. The task then starts again, on a
   * new instance.
   */
  async persist<T>(task: () => Promise<T>): Promise<T> {
    while (true) {
      if (this.failure instanceof HeldUp) await this.load();
      const outcome = task();
      await outcome.catch(() => {});
      if (!(this.failure instanceof HeldUp)) return outcome;
    }
  }

  /** Runs `work` on an admitted file. It may hold `heldBytes` at once and decode `decodedBytes` in all. */
  call<T>(file: string, work: (h5: H5, id: bigint) => T, heldBytes = 0, decodedBytes = 0): T {
    return this.guarded(() => work(this.h5, this.idOf(file)), heldBytes, decodedBytes);
  }

  /** Lets the library load a filter's code, which then runs within the same confinement and budgets. */
  addPlugin(path: string): void {
    this.confinement.admitPlugin(path);
    this.guarded(() => {
      if (this.h5.get_plugin_search_paths().length === 0) this.h5.insert_plugin_search_path(dirname(path), 0);
    });
  }

  /** Throws if the current call has met an error. The bindings return no status for most of them. */
  check(): void {
    const error = this.takeError();
    if (error) throw error;
  }

  /** The error that the current call has met so far, which is then forgotten. */
  takeError(): ProblemError | undefined {
    const error = this.confinement.denial || this.log.includes("HDF5-DIAG") ? this.diagnose() : undefined;
    this.forgetLog();
    this.confinement.denial = undefined;
    return error;
  }

  /** For complaints that are known to be harmless. A file that was denied still counts. */
  forgetLog(): void {
    this.log = "";
  }

  private guarded<T>(work: () => T, heldBytes = 0, decodedBytes = 0): T {
    if (this.failure) throw this.failure;
    this.takeError();
    this.heapLimit = Math.max(this.heapLimit, baseHeapBytes + heldBytes);
    watchdog.context.work = work;
    const [seconds, before] = [baseSeconds + decodedBytes / MiB, processorSeconds()];
    try {
      const timeout = Math.min(2 ** 31 - 1, Math.ceil(1000 * seconds * 2 ** this.holdUps));
      return watchdog.script.runInContext(watchdog.context, { timeout });
    } catch (error) {
      const isLate = (error as NodeJS.ErrnoException).code === "ERR_SCRIPT_EXECUTION_TIMEOUT";
      // An endless loop keeps a processor busy, even if it has to share one.
      if (isLate && processorSeconds() - before < seconds / 2) {
        this.holdUps++;
        this.failure = new HeldUp();
        throw this.failure;
      }
      const failure = error instanceof ProblemError ? error : this.diagnose();
      // Our own errors are thrown between the library's calls, and leave it sound.
      if (failure !== error) this.failure = failure;
      throw failure;
    } finally {
      watchdog.context.work = undefined;
    }
  }

  private idOf(file: string): bigint {
    const id = this.ids.get(file) ?? this.h5.open(file, this.h5.H5F_ACC_RDONLY, false, -1, -1);
    if (id < 0n) {
      this.isReusable = false;
      throw this.diagnose();
    }
    this.ids.delete(file);
    this.ids.set(file, id);
    if (this.ids.size > keptFiles) {
      const [[oldest, oldestId]] = this.ids;
      this.ids.delete(oldest);
      this.h5.close_file(oldestId);
    }
    return id;
  }

  /** The library's own words name server paths, so they only choose among ours. */
  private diagnose(): ProblemError {
    const { denial } = this.confinement;
    if (denial === "too-many") return new TooManyFiles();
    if (denial === "vanished") {
      return unusable(
        "broken-link",
        "lost one of its files while it was read. Put that back, and send it again.",
      );
    }
    if (denial === "not-admitted") {
      return unusable(
        "external-data",
        "keeps its values in other files in a way that is not followed, such as external storage. " +
          "Copy them into it, as `h5repack -l CONTI` does.",
      );
    }
    if (/truncated file|addr overflow/.test(this.log)) return truncated();
    if (/already open for write/.test(this.log)) {
      return damaged("its writer has not closed it (`h5clear -s` clears the mark that a crash leaves)");
    }
    if (/filter returned failure/.test(this.log)) return damaged("a compressed chunk does not unpack");
    return damaged("its HDF5 structure cannot be read");
  }

  /** h5wasm's entry point offers one shared instance, so we take the factory that lies beside it. */
  private async load(): Promise<this> {
    const factory = await import(new URL("hdf5_util.js", import.meta.resolve("h5wasm/node")).href);
    let heap: Uint8Array = new Uint8Array();
    const checkHeap = (): void => {
      if (heap.length <= this.heapLimit) return;
      this.failure = limitExceeded(
        "unpacks to far more than its HDF5 headers state, past the limit on memory. Save it again.",
      );
      throw this.failure;
    };
    const print = (line: string): void => {
      // Emscripten catches what is thrown while the heap grows, and prints it. From here it ends the call.
      checkHeap();
      if (this.log.length < MiB) this.log += line;
    };
    this.h5 = await factory.default({
      noInitialRun: true,
      print,
      printErr: print,
      get HEAPU8(): Uint8Array {
        return heap;
      },
      // Set whenever the heap has grown, before the new pages are touched.
      set HEAPU8(grown) {
        heap = grown;
        checkHeap();
      },
    });
    // Failing to open a file, HDF5 would search these for plugins, and seem to be reaching for data.
    for (const _ of this.h5.get_plugin_search_paths()) this.h5.remove_plugin_search_path(0);
    this.confinement.enclose(this.h5.FS as unknown as FileSystem, print);
    this.failure = undefined;
    this.ids.clear();
    for (const path of this.confinement.plugins) this.addPlugin(path);
    return this;
  }

  private close(): void {
    try {
      this.guarded(() => {
        for (const id of this.ids.values()) this.h5.close_file(id);
      });
    } catch {
      // The instance is dropped below.
    }
    const isSound = !this.failure && this.isReusable && this.confinement.openStreams().length === 0;
    if (isSound && this.h5.HEAPU8.length <= baseHeapBytes) spare = this;
    this.confinement.clear();
    this.ids.clear();
    this.heapLimit = baseHeapBytes;
    this.holdUps = 0;
  }
}

/** Runs `use` with `bytes` of the library's heap. */
export function withHeap<T>(h5: H5, bytes: number, use: (pointer: number) => T): T {
  const pointer = bytes < 2 ** 31 ? h5._malloc(bytes) : 0;
  if (pointer === 0) throw damaged("a block of its data is too large to read");
  try {
    return use(pointer);
  } finally {
    h5._free(pointer);
  }
}
