import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

/** From start to exit. `cpu` sums all threads. */
type Seconds = { cpu: number; wall: number };

export const ownCheckout = fileURLToPath(new URL("..", import.meta.url));

/** Runs a checkout's built command. */
export function timeCommand(args: string[], checkout = ownCheckout, env: NodeJS.ProcessEnv = {}): Seconds {
  return timeProgram([process.execPath, `${checkout}/dist/src/cli/main.js`, ...args], env);
}

export function timeProgram(command: string[], env: NodeJS.ProcessEnv): Seconds {
  const { status, stderr } = spawnSync("bash", ["-c", 'time "$@"', "bash", ...command], {
    env: { ...process.env, ...env, LC_ALL: "C", TIMEFORMAT: "%R %U %S" },
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  const [wall, user, system] = stderr.trim().split(/\s/).slice(-3).map(Number);
  return { cpu: user + system, wall };
}

/** The CPU time and the peak memory of a command. It leaves a note in the folder `scratch`. */
export function measureCommand(
  args: string[],
  scratch: string,
  checkout = ownCheckout,
  env: NodeJS.ProcessEnv = {},
): Record<"CPU s" | "Peak, MiB", number> {
  const peak = join(scratch, "peak");
  const noteOfPeak = `import fs from "node:fs"; process.on("exit", () => fs.writeFileSync(${JSON.stringify(peak)}, String(process.resourceUsage().maxRSS)));`;
  const { cpu } = timeCommand(args, checkout, {
    ...env,
    NODE_OPTIONS: `--import=data:text/javascript,${encodeURIComponent(noteOfPeak)}`,
  });
  return { "CPU s": cpu, "Peak, MiB": Math.round(Number(readFileSync(peak, "utf8")) / 1024) };
}
