import { setTimeout as sleep } from "node:timers/promises";
import type { Deployment } from "../deployment.ts";
import { type ErrandKind, type ErrandMessage, Ticket } from "../store/outbox.ts";
import { repeat } from "../timing.ts";

const lookMs = 500;
/** An errand is kept from others for this long at a time. That is how long a dead process holds it up. */
const leaseMs = 8000;
const pause = { firstMs: 1000, longestMs: 600_000 };
export const patienceDays = 3;

export interface ErrandTry<Kind extends ErrandKind> {
  jobId: string;
  message: ErrandMessage<Kind>;
  /** With this one. */
  tries: number;
  /** Whether the errand has had its time, so that this try must end it one way or the other. */
  isLast: boolean;
  signal: AbortSignal;
}

/** Says whether the errand is over, or is to be tried again. An error counts as the latter. */
export type ErrandRunner<Kind extends ErrandKind> = (attempt: ErrandTry<Kind>) => Promise<"over" | "again">;

/** Doubling, and spread so that errands that failed together don't come back together. */
const pauseAfter = (tries: number): number =>
  Math.min(pause.firstMs * 2 ** (tries - 1), pause.longestMs) * (0.75 + Math.random() / 2);

/** Runs one kind of errand from the outbox, a few at a time, beside the couriers of other processes. */
export class Courier<Kind extends ErrandKind> {
  private readonly stopping = new AbortController();
  private readonly running = new Map<string, Promise<void>>();
  /** When errands are due, as far as that is known, so that a long outbox costs one listing a round. */
  private dueAt = new Map<string, number>();
  private wake = new AbortController();
  private readonly loop: Promise<void>;

  constructor(
    private readonly deployment: Deployment,
    private readonly kind: Kind,
    private readonly atOnce: number,
    private readonly run: ErrandRunner<Kind>,
  ) {
    deployment.store.outbox.news.on(kind as ErrandKind, () => this.wake.abort());
    this.loop = this.keepLooking();
  }

  /** What is under way is broken off, and is due again at once. */
  async stop(): Promise<void> {
    this.stopping.abort();
    this.wake.abort();
    await this.loop;
    await Promise.all(this.running.values());
  }

  private async keepLooking(): Promise<void> {
    while (!this.stopping.signal.aborted) {
      this.wake = new AbortController();
      await this.look().catch((err) => this.deployment.log.error({ err }, "the outbox can't be read"));
      await sleep(lookMs, undefined, { signal: this.wake.signal }).catch(() => {});
    }
  }

  private async look(): Promise<void> {
    const { store, log } = this.deployment;
    const pending = await store.outbox.pending(this.kind);
    this.dueAt = new Map(pending.map((jobId) => [jobId, this.dueAt.get(jobId) ?? 0]));
    // Those that have waited longest go first, so that a place that hangs keeps no other waiting for long.
    for (const [jobId, dueAt] of [...this.dueAt].sort((a, b) => a[1] - b[1])) {
      if (dueAt > Date.now() || this.running.size >= this.atOnce || this.stopping.signal.aborted) return;
      if (this.running.has(jobId)) continue;
      const ticket = await store.outbox.take(this.kind, jobId, Date.now() + leaseMs);
      if (!(ticket instanceof Ticket)) {
        this.dueAt.set(jobId, ticket);
        continue;
      }
      const ended = this.attempt(jobId, ticket)
        .catch((err) => log.error({ err, jobId }, "the outbox can't be written"))
        .finally(() => {
          this.running.delete(jobId);
          this.wake.abort();
        });
      this.running.set(jobId, ended);
    }
  }

  private async attempt(jobId: string, ticket: Ticket): Promise<void> {
    const { store, log } = this.deployment;
    const over = new AbortController();
    const end = (): void => over.abort();
    this.stopping.signal.addEventListener("abort", end);
    if (this.stopping.signal.aborted) end();
    const renew = async (): Promise<void> =>
      (await ticket.putOff(Date.now() + leaseMs)) ? undefined : end();
    const renewing = repeat(renew, leaseMs / 4, over.signal, () => {});
    const result = await this.tryOnce(jobId, ticket.tries, over.signal).catch((err) => {
      if (!over.signal.aborted) log.error({ err, jobId }, `the ${this.kind} failed, and will be tried again`);
    });
    end();
    this.stopping.signal.removeEventListener("abort", end);
    await renewing;
    if (result === "over") await store.outbox.remove(this.kind, jobId);
    else await ticket.putOff(this.stopping.signal.aborted ? 0 : Date.now() + pauseAfter(ticket.tries));
  }

  private async tryOnce(jobId: string, tries: number, signal: AbortSignal): Promise<"over" | "again"> {
    const message = await this.deployment.store.outbox.message(this.kind, jobId);
    if (!message) return "over";
    const isLast = Date.now() - Date.parse(message.postedAt) > patienceDays * 86_400_000;
    return this.run({ jobId, message, tries, isLast, signal });
  }
}
