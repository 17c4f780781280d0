import { pino } from "pino";
import { startService } from "../../src/cli/serve-process.ts";
import { readSettings } from "../../src/cli/settings.ts";
import type { Environment } from "./processes.ts";
import { makeSite, type QueueKind } from "./site.ts";

interface Options {
  queue?: QueueKind;
  /** Settings, as in the environment. */
  env?: Environment;
  /** Another entry point for the compute threads. */
  file?: string;
}

/** The whole service in this process, on a free port and an empty data directory. Its threads run dist/. */
export async function startTestService({ queue, env, file }: Options = {}) {
  const site = await makeSite(queue);
  const settings = { ...readSettings({ PORT: "0", PROXTOMO_THREADS: "2", ...site.env, ...env }), file };
  const logLines: string[] = [];
  const log = pino({ level: "debug" }, { write: (line) => logLines.push(line) });
  const service = await startService(settings, { api: true, worker: true }, log).catch(async (error) => {
    await site.remove();
    throw error;
  });
  return {
    url: service.url as string,
    dataDir: site.dataDir,
    redis: site.redis,
    logLines,
    async stop() {
      settings.drainSeconds = 0;
      await service.stop();
      await site.remove();
    },
  };
}
export type TestService = Awaited<ReturnType<typeof startTestService>>;
