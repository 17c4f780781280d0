import { BroadcastChannel } from "node:worker_threads";

/** A job's next slab comes within milliseconds, or after other jobs that need the room. */
const lingerMs = 1000;

export interface Closable {
  close(): Promise<void>;
}

/**
 * Keeps what a thread has set up for one job from one task to the next.
 *
 * Only running tasks count against the limit on memory. So a thread that is about to set up anything tells the
 * others of its process, and those that are idle close what they keep.
 */
export class Keeper<Kept extends Closable> {
  readonly #others = new BroadcastChannel("proxtomo: make room");
  #idle?: { key: string; kept: Kept; timer: NodeJS.Timeout };

  constructor() {
    this.#others.onmessage = () => this.#release();
    this.#others.unref();
  }

  /** Runs `work` on what was kept under this key, or else on what `open` gives. After a failure nothing is kept. */
  async use<T>(key: string, open: () => Promise<Kept>, work: (kept: Kept) => Promise<T>): Promise<T> {
    if (this.#idle?.key !== key) await this.makeRoom();
    const kept = this.#take() ?? (await open());
    try {
      const result = await work(kept);
      this.#idle = { key, kept, timer: setTimeout(() => this.#release(), lingerMs).unref() };
      return result;
    } catch (error) {
      await kept.close();
      throw error;
    }
  }

  makeRoom(): Promise<void> {
    this.#others.postMessage(null);
    return this.#release();
  }

  #take(): Kept | undefined {
    const idle = this.#idle;
    this.#idle = undefined;
    clearTimeout(idle?.timer);
    return idle?.kept;
  }

  async #release(): Promise<void> {
    await this.#take()?.close();
  }
}
