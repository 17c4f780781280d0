import type { PartFiles } from "../tree/tree.ts";

/** One opening of a part: the files that its arrays are read from, and all that lives until it is closed. */
export class Opening {
  private cleanups: (() => void)[] | undefined = [];
  private turn: Promise<unknown> = Promise.resolve();

  constructor(readonly files: Pick<PartFiles, "fingerprint" | "checkUnchanged">) {}

  /** After closing, a descriptor's number and the HDF5 library may already serve another file. */
  checkOpen(): void {
    if (!this.cleanups) throw new Error("The file was read after it was closed.");
  }

  /** Runs one task after another, because a compressed stream has only one position. */
  inTurn<T>(task: () => T | Promise<T>): Promise<T> {
    const result = this.turn.then(task);
    this.turn = result.catch(() => {});
    return result;
  }

  /** Runs a read. If a file has changed meanwhile, that is the error, whatever the read made of it. */
  async unchanged<T>(read: () => Promise<T>): Promise<T> {
    try {
      return await read();
    } finally {
      this.files.checkUnchanged();
    }
  }

  /** Ties a resource's life to the opening's. */
  onClose(cleanup: () => void): void {
    this.cleanups?.unshift(cleanup);
  }

  close(): void {
    const { cleanups = [] } = this;
    this.cleanups = undefined;
    for (const cleanup of cleanups) cleanup();
  }
}
