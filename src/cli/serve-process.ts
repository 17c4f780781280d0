import { stat } from "node:fs/promises";
import type { AddressInfo } from "node:net";
import { destination, type Logger, pino } from "pino";
import { isObjectAddress } from "../contract/sources.ts";
import { closeDeployment, type Deployment, openDeployment } from "../jobs/deployment.ts";
import { Deliveries } from "../jobs/errands/deliveries.ts";
import { startWebhooks } from "../jobs/errands/webhooks.ts";
import { createServices } from "../jobs/services.ts";
import { deniedModes } from "../jobs/store/access.ts";
import { settlesWithin } from "../jobs/timing.ts";
import { startUpkeep } from "../jobs/upkeep.ts";
import { Runner } from "../jobs/work/runner.ts";
import { describeKernel } from "../kernels/index.ts";
import { checkRoles, type Roles, readSettings, type Settings } from "./settings.ts";

export interface RunningService {
  /** Where the API listens, if this process has one. */
  url?: string;
  /** Drains, hands unfinished work back, and releases the data directory. */
  stop(): Promise<void>;
}

interface Api {
  /** Resolves to its URL. */
  listen(): Promise<string>;
  stop(): Promise<void>;
}

/** A disk may be mounted and a key added later, so neither stops the start. */
async function warnOfIdleRoots({ sourceRoots, outputRoots, apiKeys }: Settings, log: Logger): Promise<void> {
  for (const [setting, roots] of Object.entries({
    PROXTOMO_SOURCE_ROOTS: sourceRoots,
    PROXTOMO_OUTPUT_ROOTS: outputRoots,
  }))
    for (const { name, place: folder } of roots) {
      const isThere = isObjectAddress(folder) || (await stat(folder).catch(() => undefined))?.isDirectory();
      if (!isThere) log.warn({ folder }, `${setting} lists a folder that is not there`);
      if (name !== undefined && !apiKeys.some((key) => key.name === name))
        log.warn({ folder }, `${setting} opens a folder to a name that no API key has`);
    }
}

async function prepareApi(deployment: Deployment, settings: Settings): Promise<Api> {
  const { host, port, drainSeconds } = settings;
  await warnOfIdleRoots(settings, deployment.log);
  const services = createServices(deployment, settings);
  const { quick, slow } = services.threads;
  const app = await (await import("../http/app.ts")).buildApp(services, settings);
  return {
    async listen() {
      await quick.warmUp();
      await app.listen({ host, port }).catch((error: Error) => {
        throw new Error(
          `Can't listen on ${host}, port ${port}: ${error.message}. Set another HOST or PORT, or pass --port.`,
        );
      });
      return `http://${host.includes(":") ? `[${host}]` : host}:${(app.server.address() as AddressInfo).port}`;
    },
    async stop() {
      const closed = app.close();
      if (!(await settlesWithin(closed, drainSeconds * 1000))) app.server.closeAllConnections();
      await closed;
      await Promise.all([quick.close(), slow.close()]);
    },
  };
}

export async function startService(settings: Settings, roles: Roles, log: Logger): Promise<RunningService> {
  checkRoles(settings, roles);
  const { kernel, detail } = describeKernel(settings.kernel);
  const level = kernel === "wasm" && settings.kernel === "auto" ? "warn" : "info";
  log[level]({ kernel }, `kernel: ${kernel} (${detail})`);
  const deployment = await openDeployment(settings, log);
  const runner = roles.worker ? new Runner(deployment, settings) : undefined;
  const stopUpkeep = startUpkeep(deployment, settings);
  const couriers = [
    roles.worker ? new Deliveries(deployment, settings) : undefined,
    startWebhooks(deployment, settings),
  ];
  let api: Api | undefined;
  const stop = async (): Promise<void> => {
    await Promise.all([stopUpkeep(), api?.stop(), runner?.stop(settings.drainSeconds)]);
    await Promise.all(couriers.map((courier) => courier?.stop()));
    await closeDeployment(deployment);
  };
  try {
    // The threads load meanwhile. The port opens last, so that the first request finds them warm.
    if (roles.api) api = await prepareApi(deployment, settings);
    await runner?.start();
    const url = await api?.listen();
    const facts = {
      queue: deployment.queue.name,
      dataDir: settings.dataDir,
      store: deployment.store.directory.id,
    };
    log.info({ url, threads: runner ? settings.threads : 0, ...facts }, "ready");
    return { url, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

function openLog(level: string): Logger {
  // A log that can't be written, on a full disk or into a closed pipe, must not stop the service.
  const output = destination({ maxLength: 2 ** 24 }).on("error", () => {});
  return pino({ level }, output);
}

function nextStopSignal(): Promise<string> {
  // Repeats are ignored: npm and shells pass on a signal that the process has already had.
  return new Promise((resolve) => process.on("SIGTERM", resolve).on("SIGINT", resolve));
}

/** Runs the service with these settings until SIGTERM or SIGINT, and ends the process. */
export async function runService(roles: Roles, environment = process.env): Promise<never> {
  const stopSignal = nextStopSignal();
  const settings = readSettings(environment);
  // For every file that the process makes, its threads' work files and temporary ones included.
  process.umask(deniedModes(settings.shareWithGroup));
  const log = openLog(settings.logLevel);
  for (const name of settings.unknown) log.warn(`${name} is not a setting of the service, and has no effect`);
  const service = await startService(settings, roles, log);
  // The log is for programs. Someone who has typed the command wants a line to click on.
  if (service.url && (process.stderr.isTTY || environment.npm_lifecycle_event === "start"))
    console.error(
      `\nproxtomo is ready. Open ${settings.publicUrl ?? service.url.replace(/0\.0\.0\.0|\[::\]/, "localhost")} in a browser. Ctrl-C stops it.\n`,
    );
  log.info({ signal: await stopSignal }, "draining");
  await service.stop();
  log.info("stopped");
  // A connection to a Redis that hangs would keep the process alive.
  process.exit(0);
}
