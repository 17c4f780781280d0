import { EventEmitter } from "node:events";
import { rename } from "node:fs/promises";
import { join } from "node:path";
import type { Destination } from "../../contract/deliveries.ts";
import type { DataDirectory } from "./data-directory.ts";
import { ifPresent, namesIn, readJson } from "./files.ts";
import { serialize } from "./job-folder.ts";

/** What each kind of errand needs, so that it can be done even after its job is deleted. */
export interface ErrandMessages {
  delivery: { destinations: Destination[] };
  webhook: { url: string; body: string; owner: string };
}
export type ErrandKind = keyof ErrandMessages;

export type ErrandMessage<Kind extends ErrandKind> = ErrandMessages[Kind] & { postedAt: string };

const ticketName = (dueAt: number, tries: number): string => `due-${Math.round(dueAt)}-${tries}`;

/** One try of an errand. */
export class Ticket {
  constructor(
    private readonly folder: string,
    private name: string,
    /** With this one. */
    readonly tries: number,
  ) {}

  /** Keeps the errand from others until then. False if another has taken it, or it is done. */
  async putOff(dueAt: number): Promise<boolean> {
    const [from, to] = [this.name, ticketName(dueAt, this.tries)];
    const moved = await ifPresent(rename(join(this.folder, from), join(this.folder, to)).then(() => true));
    if (moved) this.name = to;
    return !!moved;
  }
}

/**
 * What is still to be done for jobs in the world outside. Each errand is a folder with a message and an empty file,
 * whose name tells when it is next due and how often it was tried. To take an errand is to rename that file to a later
 * time, which only one process can do. If that process dies, the time comes, and another takes it.
 */
export class Outbox {
  /** Tells this process of its own posts. Others find them by looking. */
  readonly news = new EventEmitter<Record<ErrandKind, []>>();

  constructor(private readonly directory: DataDirectory) {}

  /** Does nothing if the job has such an errand. */
  async post<Kind extends ErrandKind>(
    kind: Kind,
    jobId: string,
    message: ErrandMessages[Kind],
  ): Promise<void> {
    if ((await namesIn(this.folderOf(kind, jobId))).length > 0) return;
    const text = serialize({ ...message, postedAt: new Date().toISOString() });
    await this.directory.publish(this.folderOf(kind, jobId), {
      "message.json": text,
      [ticketName(0, 0)]: "",
    });
    this.news.emit(kind as ErrandKind);
  }

  /** The ids of the jobs that have one, oldest first. */
  async pending(kind: ErrandKind): Promise<string[]> {
    return (await namesIn(this.directory.path("outbox", kind))).sort();
  }

  /** The errand, kept until `until`; or else when to look again. */
  async take(kind: ErrandKind, jobId: string, until: number): Promise<Ticket | number> {
    const folder = this.folderOf(kind, jobId);
    const name = (await namesIn(folder)).find((own) => own.startsWith("due-"));
    if (!name) return 0;
    const [, dueAt, tries] = name.split("-").map(Number);
    if (dueAt > Date.now()) return dueAt;
    const ticket = new Ticket(folder, name, tries + 1);
    return (await ticket.putOff(until)) ? ticket : 0;
  }

  message<Kind extends ErrandKind>(kind: Kind, jobId: string): Promise<ErrandMessage<Kind> | undefined> {
    return readJson(join(this.folderOf(kind, jobId), "message.json"));
  }

  remove(kind: ErrandKind, jobId: string): Promise<void> {
    return this.directory.discard(this.folderOf(kind, jobId));
  }

  private folderOf(kind: ErrandKind, jobId: string): string {
    return this.directory.path("outbox", kind, jobId);
  }
}
