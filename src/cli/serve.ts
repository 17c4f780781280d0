import type { Command } from "commander";

const help = `
Settings come from the environment. The main ones:
  PORT, HOST          where to listen (3000, 127.0.0.1)
  PROXTOMO_DATA_DIR   jobs and results (./data)
  PROXTOMO_THREADS    compute threads (the cores)
  PROXTOMO_KERNEL     auto, wasm or native (auto)
  PROXTOMO_API_KEYS   name:key pairs, separated by commas (none)
  REDIS_URL           share the work with other processes (none)

Examples:
  proxtomo serve --port 8080
  HOST=0.0.0.0 PROXTOMO_API_KEYS=lab:$(openssl rand -hex 24) proxtomo serve
  REDIS_URL=redis://localhost proxtomo serve --no-worker`;

export function addServeCommand(program: Command): void {
  program
    .command("serve")
    .description("run the API, the dashboard and a worker")
    .option("--port <number>", "where to listen, in place of PORT")
    .option("--no-worker", "run the API alone; needs REDIS_URL")
    .addHelpText("after", help)
    .action(async ({ worker, port = process.env.PORT }: { worker: boolean; port?: string }) => {
      const { runService } = await import("./serve-process.ts");
      await runService({ api: true, worker }, { ...process.env, PORT: port });
    });
}
