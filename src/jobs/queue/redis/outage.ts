import type { Logger } from "pino";

const [shortestDelayMs, longestDelayMs] = [100, 1000];

/** What an operator can do, by Redis's words for its refusal. */
const remedies: [RegExp, string][] = [
  [/READONLY/, "it is a replica; connecting anew until REDIS_URL leads to the primary"],
  [/\bOOM\b/, "it is at its maxmemory; raise that"],
  [/WRONGPASS|NOAUTH/, "check the user and the password in REDIS_URL"],
  [/NOPERM|can't (run|access)/, "its user needs ~proxtomo:* &proxtomo:* +@all -@dangerous"],
  [/^MOVED/, "its cluster has grown from one node; restart this process"],
  [/DB index|SELECT is not allowed/, "it has no database of the number in REDIS_URL"],
];

/** Only the message, since the error of a refused login holds the password. */
export function reasonOf(error: unknown): string {
  // A cluster, and a name with several addresses, wrap the errors of their servers.
  const { lastNodeError, errors } = error as { lastNodeError?: Error; errors?: Error[] };
  return (lastNodeError ?? errors?.[0] ?? (error as Error)).message.replace(/ script: \w+, on .*/, "");
}

/** The time in which Redis can't serve. The log names each cause once, and retries slow down as it lasts. */
export class Outage {
  private since?: number;
  private readonly causes = new Set<string>();

  constructor(private readonly log: Logger) {}

  get isOn(): boolean {
    return this.since !== undefined;
  }

  /** Milliseconds until the next try of anything. */
  get delay(): number {
    const lasted = performance.now() - (this.since ?? performance.now());
    return Math.round(Math.min(Math.max(lasted / 2, shortestDelayMs), longestDelayMs));
  }

  note(error: unknown): void {
    this.since ??= performance.now();
    const reason = reasonOf(error);
    const remedy = remedies.find(([words]) => words.test(reason))?.[1];
    // Commands, ports and delays vary within one cause.
    const cause = remedy ?? reason.replace(/\d+/g, "");
    if (this.causes.has(cause)) return;
    this.causes.add(cause);
    this.log.error({ reason }, `Redis can't be reached or won't serve: ${remedy ?? "retrying"}`);
  }

  end(): void {
    if (this.isOn) this.log.info("Redis serves again");
    this.since = undefined;
    this.causes.clear();
  }
}
