import { setImmediate } from "node:timers/promises";
import { BroadcastChannel } from "node:worker_threads";

/** A job's next slab comes within milliseconds, or after other jobs that need the room. */
const lingerMs = 1000;
/** Less memory than this is not worth the pause of a garbage collection. */
const largeBytes = 2 ** 25;

export interface Cacheable {
  memoryBytes: number;
  close(): Promise<void>;
}

/** Only the collector gives memory back to the system, and in an idle thread it may not run for minutes. */
async function collectGarbage(): Promise<void> {
  // A weak reference that was just made holds on until the event loop has turned.
  await setImmediate();
  process.getBuiltinModule("node:v8").setFlagsFromString("--expose-gc");
  process.getBuiltinModule("node:vm").runInNewContext("gc")();
}

/**
 * Keeps what a thread has set up for one job from one task to the next.
 *
 * Only running tasks count against the limit on memory. So a thread that is about to set up anything tells the
 * others of its process, and those that are idle close what they keep.
 */
export class JobCache<Kept extends Cacheable> {
  readonly #others = new BroadcastChannel("proxtomo: make room");
  #idle?: { key?: string; kept: Kept; timer: NodeJS.Timeout };

  constructor() {
    this.#others.onmessage = () => this.#release();
    this.#others.unref();
  }

  /** Runs `work` on what was kept under this key, or else on what `open` gives. What has failed is not used again. */
  async use<T>(key: string, open: () => Promise<Kept>, work: (kept: Kept) => Promise<T>): Promise<T> {
    if (this.#idle?.key !== key) await this.makeRoom();
    const kept = this.#take() ?? (await open());
    let succeeded = false;
    try {
      const result = await work(kept);
      succeeded = true;
      return result;
    } finally {
      this.#idle = { key: succeeded ? key : undefined, kept, timer: this.#releaseSoon() };
    }
  }

  makeRoom(): Promise<void> {
    this.#others.postMessage(null);
    return this.#release();
  }

  #releaseSoon(): NodeJS.Timeout {
    return setTimeout(() => this.#release(), lingerMs).unref();
  }

  #take(): Kept | undefined {
    const idle = this.#idle;
    this.#idle = undefined;
    clearTimeout(idle?.timer);
    return idle?.kept;
  }

  async #release(): Promise<void> {
    const bytes = this.#idle?.kept.memoryBytes ?? 0;
    await this.#take()?.close();
    if (bytes >= largeBytes) await collectGarbage();
  }
}
