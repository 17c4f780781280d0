import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { run } from "./commands.ts";
import { freePort, makeTempDir, removeDir, startProcess } from "./processes.ts";

/** A real Redis on a free port, with the persistence that docker-compose.yml gives it and any further settings. */
export async function startRedis(settings: string[] = [], { sentinel = false } = {}) {
  const [port, dir] = await Promise.all([freePort(), makeTempDir()]);
  const own = sentinel ? [] : ["appendonly yes", "maxmemory-policy noeviction", "repl-diskless-sync-delay 0"];
  const launch = async () => {
    const file = join(dir, "redis.conf");
    await mkdir(dir, { recursive: true });
    await writeFile(
      file,
      ["bind 127.0.0.1", `port ${port}`, `dir ${dir}`, ...own, ...settings, ""].join("\n"),
    );
    const child = startProcess(["redis-server", file, ...(sentinel ? ["--sentinel"] : [])]);
    await child.line(sentinel ? "+monitor" : "Ready to accept connections");
    return child;
  };
  let server = await launch();
  return {
    port,
    url: `redis://127.0.0.1:${port}`,
    get pid() {
      return server.pid;
    },
    /** Runs a command, whose words are separated by spaces, and gives the answer as text. */
    async ask(command: string) {
      return (await run(["redis-cli", "-p", String(port), ...command.split(" ")], ".")).stdout.trim();
    },
    signal: (name: NodeJS.Signals) => server.signal(name),
    kill: () => server.stop("SIGKILL"),
    /** Starts it again after `kill`, on the same port. */
    async revive({ empty = false } = {}) {
      if (empty) await removeDir(dir);
      server = await launch();
    },
    async stop() {
      await server.stop("SIGKILL");
      await removeDir(dir);
    },
  };
}
export type TestRedis = Awaited<ReturnType<typeof startRedis>>;
