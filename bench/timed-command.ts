import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const ownCheckout = fileURLToPath(new URL("..", import.meta.url));

/** Runs a checkout's built command, and gives its seconds from start to exit. `cpu` sums all its threads. */
export function timeCommand(args: string[], checkout = ownCheckout): { cpu: number; wall: number } {
  const command = [process.execPath, `${checkout}/dist/src/cli/main.js`, ...args];
  const { status, stderr } = spawnSync("bash", ["-c", 'time "$@"', "bash", ...command], {
    env: { ...process.env, LC_ALL: "C", TIMEFORMAT: "%R %U %S" },
    stdio: ["ignore", "ignore", "pipe"],
    encoding: "utf8",
  });
  if (status !== 0) throw new Error(stderr);
  const [wall, user, system] = stderr.trim().split(/\s/).slice(-3).map(Number);
  return { cpu: user + system, wall };
}
