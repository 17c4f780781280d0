import { randomUUID } from "node:crypto";
import type { Logger } from "pino";
import type { Notice } from "../queue.ts";
import type { RedisLink } from "./link.ts";
import { reasonOf } from "./outage.ts";

type Verb = "publish" | "subscribe";

/** Notices on a channel. Those of this process reach its own listeners directly, whatever Redis does. */
export class RedisNotices {
  private readonly sender = randomUUID();
  private readonly listeners: ((notice: Notice) => void)[] = [];
  private readonly forbidden = new Set<Verb>();

  constructor(
    private readonly link: RedisLink,
    private readonly channel: string,
    private readonly log: Logger,
  ) {}

  publish(notice: Notice): void {
    this.deliver(notice);
    const text = JSON.stringify({ ...notice, sender: this.sender });
    void this.watch("publish", this.link.ready?.publish(this.channel, text));
  }

  subscribe(listener: (notice: Notice) => void): void {
    if (this.listeners.push(listener) === 1) void this.listen();
  }

  private async listen(): Promise<void> {
    const subscriber = (await this.link.opened)();
    subscriber.on("message", (_channel, text) => this.receive(text));
    // Subscribing again changes nothing, but it finds a dead connection, and a right that was granted since.
    this.link.everyRound(() => this.watch("subscribe", subscriber.subscribe(this.channel)));
  }

  private receive(text: string): void {
    try {
      const { sender, ...notice } = JSON.parse(text);
      if (sender !== this.sender) this.deliver(notice);
    } catch (err) {
      this.log.debug({ err }, "a message on the channel is no notice");
    }
  }

  private deliver(notice: Notice): void {
    for (const listener of this.listeners) listener(notice);
  }

  /** Other faults than a lack of rights are the link's to tell. */
  private async watch(verb: Verb, answer?: Promise<unknown>): Promise<void> {
    if (!answer) return;
    try {
      await answer;
      if (this.forbidden.delete(verb)) this.log.info(`Redis lets this user ${verb} again`);
    } catch (error) {
      const reason = reasonOf(error);
      if (!/NOPERM|unknown command/.test(reason) || this.forbidden.has(verb)) return;
      this.forbidden.add(verb);
      this.log.warn(
        { reason, channel: this.channel },
        `Redis won't let this user ${verb}, so no notices pass between processes. Jobs run, but their progress ` +
          "shows by slices only, and /metrics misses their ends. Grant the channels &proxtomo:*",
      );
    }
  }
}
