/** Lets tasks run, in their order, while the memory that they declare fits into a budget. */
export class MemoryGate {
  private used = 0;
  private readonly waiting = new Set<{ bytes: number; jobId?: string; admit: () => void }>();

  constructor(private readonly budget: number) {}

  /** A task that declares the whole budget, or more, runs alone. */
  async run<T>(declared: number, signal: AbortSignal, task: () => Promise<T>, jobId?: string): Promise<T> {
    const bytes = Math.min(Math.max(Math.ceil(declared), 1), this.budget);
    await this.enter(bytes, signal, jobId);
    try {
      return await task();
    } finally {
      this.used -= bytes;
      this.admitNext();
    }
  }

  waitingJobs(): string[] {
    return [...this.waiting].flatMap(({ jobId }) => jobId ?? []);
  }

  private enter(bytes: number, signal: AbortSignal, jobId?: string): Promise<void> {
    signal.throwIfAborted();
    return new Promise((admit, reject) => {
      const waiter = { bytes, jobId, admit };
      this.waiting.add(waiter);
      signal.addEventListener("abort", () => {
        this.waiting.delete(waiter);
        reject(signal.reason);
        this.admitNext();
      });
      this.admitNext();
    });
  }

  private admitNext(): void {
    for (const waiter of this.waiting) {
      if (this.used + waiter.bytes > this.budget) return;
      this.waiting.delete(waiter);
      this.used += waiter.bytes;
      waiter.admit();
    }
  }
}
