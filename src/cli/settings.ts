import { BlockList, isIP } from "node:net";
import { hostname } from "node:os";
import { resolve } from "node:path";
import { defaultScanLimits } from "../contract/limits.ts";
import { invalidParameter } from "../contract/problem.ts";
import type { HttpOptions } from "../http/types.ts";
import type { DeploymentOptions } from "../jobs/deployment.ts";
import type { WebhookOptions } from "../jobs/errands/webhooks.ts";
import type { ServiceOptions } from "../jobs/services.ts";
import type { RunnerOptions } from "../jobs/work/runner.ts";
import { usableCores, usableMemoryBytes } from "./machine.ts";
import * as values from "./settings-values.ts";

export interface Settings
  extends DeploymentOptions,
    HttpOptions,
    ServiceOptions,
    RunnerOptions,
    WebhookOptions {
  host: string;
  port: number;
  allowAnonymous: boolean;
  drainSeconds: number;
  retentionSeconds?: number;
  logLevel: string;
  /** Variables that look like ours and are not, most likely by a slip. */
  unknown: string[];
}

export type ComputeSettings = Pick<Settings, "threads" | "kernel" | "limits">;

type Environment = Record<string, string | undefined>;

const day = 86_400;
const secrets = ["REDIS_URL", "PROXTOMO_API_KEYS", "PROXTOMO_WEBHOOK_SECRET"];

/** Reads variables one by one, and collects the faults so that all are told at once. */
class Variables {
  private readonly faults: string[] = [];
  private readonly known = new Set<string>();

  constructor(private readonly environment: Environment) {}

  /** An empty variable counts as unset, as a template that was not filled in leaves it. */
  get<T>(name: string, read: values.Parser<T>): T | undefined {
    this.known.add(name);
    const text = this.environment[name]?.trim();
    try {
      return text ? read(text) : undefined;
    } catch (error) {
      const given = secrets.includes(name) ? "" : `; it is ${JSON.stringify(text)}`;
      this.faults.push(`${name} must be ${(error as Error).message}${given}.`);
      return undefined;
    }
  }

  checked<T>(settings: T): T {
    if (this.faults.length > 0) throw invalidParameter(this.faults.join("\n"));
    return settings;
  }

  unknown(): string[] {
    return Object.keys(this.environment).filter(
      (name) => /^PROXTOMO_(?!TEST_)/.test(name) && !this.known.has(name),
    );
  }
}

/** Half of what the machine or the container has. The rest is for the runtime and the page cache. */
function defaultMemoryBytes(): number {
  return Math.min(defaultScanLimits.maxMemoryBytes, Math.floor(usableMemoryBytes() / 2));
}

function readLimits(env: Variables): Settings["limits"] {
  const { maxDecodedBytes, maxImageSize, maxWork } = defaultScanLimits;
  return {
    maxDecodedBytes: env.get("PROXTOMO_MAX_DECODED_BYTES", values.byteSize(1)) ?? maxDecodedBytes,
    maxImageSize: env.get("PROXTOMO_MAX_IMAGE_SIZE", values.wholeNumber(1, 16_384)) ?? maxImageSize,
    maxWork: env.get("PROXTOMO_MAX_WORK", values.number(1, 1e30)) ?? maxWork,
    maxMemoryBytes: env.get("PROXTOMO_MAX_MEMORY_BYTES", values.byteSize(1)) ?? defaultMemoryBytes(),
  };
}

function readCompute(env: Variables): ComputeSettings {
  return {
    threads: env.get("PROXTOMO_THREADS", values.wholeNumber(1, 1024)) ?? usableCores(),
    kernel: env.get("PROXTOMO_KERNEL", values.oneOf("auto", "wasm", "native")) ?? "auto",
    limits: readLimits(env),
  };
}

/** The settings that also hold for a reconstruction without a service. */
export function readComputeSettings(environment: Environment): ComputeSettings {
  const env = new Variables(environment);
  return env.checked(readCompute(env));
}

function readHttp(env: Variables, host: string): HttpOptions {
  const ownNames = [host, hostname()].map((name) => name.toLowerCase());
  return {
    apiKeys: env.get("PROXTOMO_API_KEYS", values.apiKeys) ?? [],
    allowedHosts: [...ownNames, ...(env.get("PROXTOMO_ALLOWED_HOSTS", values.hostNames) ?? [])],
    corsOrigins: env.get("PROXTOMO_CORS_ORIGINS", values.origins) ?? [],
    publicUrl: env.get("PROXTOMO_PUBLIC_URL", values.publicUrl),
    trustedProxies: env.get("PROXTOMO_TRUSTED_PROXIES", values.networks) ?? [],
    requestsPerMinute: env.get("PROXTOMO_REQUESTS_PER_MINUTE", values.wholeNumber(1, 1e9)) ?? 600_000,
    maxUploadBytes: env.get("PROXTOMO_MAX_UPLOAD_BYTES", values.byteSize(1)) ?? 128 * 2 ** 30,
    uploadIdleSeconds: env.get("PROXTOMO_UPLOAD_IDLE_SECONDS", values.number(0.1, day)) ?? 60,
    downloadIdleSeconds: env.get("PROXTOMO_DOWNLOAD_IDLE_SECONDS", values.number(0.1, day)) ?? 120,
  };
}

/** Throws an error that lists every bad setting. */
export function readSettings(environment: Environment): Settings {
  const env = new Variables(environment);
  // The command line's own key. Without any keys of the service's, it is more likely a slip.
  if (environment.PROXTOMO_API_KEYS) env.get("PROXTOMO_API_KEY", String);
  const host = env.get("HOST", String) ?? "127.0.0.1";
  const retentionDays = env.get("PROXTOMO_RETENTION_DAYS", values.number(0, 36_500));
  const levels = values.oneOf("trace", "debug", "info", "warn", "error", "fatal", "silent");
  return env.checked({
    host,
    port: env.get("PORT", values.wholeNumber(0, 65_535)) ?? 3000,
    redisUrl: env.get("REDIS_URL", values.redisUrl),
    dataDir: resolve(env.get("PROXTOMO_DATA_DIR", String) ?? "data"),
    shareWithGroup: env.get("PROXTOMO_SHARE_WITH_GROUP", values.flag) ?? false,
    ...readCompute(env),
    allowAnonymous: env.get("PROXTOMO_ALLOW_ANONYMOUS", values.flag) ?? false,
    ...readHttp(env, host),
    sourceRoots: env.get("PROXTOMO_SOURCE_ROOTS", values.roots) ?? [],
    outputRoots: env.get("PROXTOMO_OUTPUT_ROOTS", values.roots) ?? [],
    webhookUrls: env.get("PROXTOMO_WEBHOOK_URLS", values.webhookUrls) ?? [],
    webhookSecret: env.get("PROXTOMO_WEBHOOK_SECRET", values.webhookSecret),
    uploadExpirySeconds: env.get("PROXTOMO_UPLOAD_EXPIRY_SECONDS", values.number(0.1, 365 * day)) ?? day,
    maxJobSeconds: env.get("PROXTOMO_MAX_JOB_SECONDS", values.number(0.1, 365 * day)) ?? 7 * day,
    maxRequestSeconds: env.get("PROXTOMO_MAX_REQUEST_SECONDS", values.number(0.1, day)) ?? 600,
    maxQueuedJobs: env.get("PROXTOMO_MAX_QUEUED_JOBS", values.wholeNumber(1, 1e9)) ?? 100_000,
    minFreeBytes: env.get("PROXTOMO_MIN_FREE_BYTES", values.byteSize(0)) ?? 2 ** 20,
    drainSeconds: env.get("PROXTOMO_DRAIN_SECONDS", values.number(0, day)) ?? 5,
    retentionSeconds: retentionDays ? retentionDays * day : undefined,
    logLevel: env.get("PROXTOMO_LOG_LEVEL", levels) ?? "info",
    unknown: env.unknown(),
  });
}

function isLoopback(host: string): boolean {
  const loopback = new BlockList();
  loopback.addSubnet("127.0.0.0", 8);
  loopback.addAddress("::1", "ipv6");
  return host.toLowerCase() === "localhost" || loopback.check(host, isIP(host) === 6 ? "ipv6" : "ipv4");
}

/** What a process does: answer requests, run jobs, or both. */
export interface Roles {
  api: boolean;
  worker: boolean;
}

/** Refuses settings that are sound one by one, but not for these roles. */
export function checkRoles(
  { host, apiKeys, allowAnonymous, redisUrl, webhookUrls, webhookSecret }: Settings,
  { api, worker }: Roles,
): void {
  if (!redisUrl && !(api && worker)) {
    throw invalidParameter(
      "An API or a worker on its own needs REDIS_URL, through which they share the work. " +
        "Set it, or run both in one process with `proxtomo serve`.",
    );
  }
  if (webhookUrls.length > 0 && !webhookSecret) {
    throw invalidParameter(
      "PROXTOMO_WEBHOOK_URLS needs PROXTOMO_WEBHOOK_SECRET, by which a receiver knows that a call is ours. " +
        "Make one with: echo whsec_$(openssl rand -base64 32)",
    );
  }
  if (api && apiKeys.length === 0 && !allowAnonymous && !isLoopback(host)) {
    throw invalidParameter(
      `HOST is ${host}, which others can reach, and there are no API keys. ` +
        "Set PROXTOMO_API_KEYS, or PROXTOMO_ALLOW_ANONYMOUS=true to let in everyone who can connect.",
    );
  }
}
