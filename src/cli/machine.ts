// What the machine, or the container, lets this process use.
import { readFileSync } from "node:fs";
import { availableParallelism, totalmem } from "node:os";
import { join } from "node:path";

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8").trim();
  } catch {
    return "";
  }
}

/** In cores. A control group of version 2 has both times in one file. Without a quota it says `max` or −1. */
function quotaOf(group: string): number {
  const [quota, period] = textOf(join(group, "cpu.max")).split(" ");
  const cores =
    Number(quota || textOf(join(group, "cpu.cfs_quota_us"))) /
    Number(period || textOf(join(group, "cpu.cfs_period_us")));
  return cores > 0 ? cores : Number.POSITIVE_INFINITY;
}

/** The least CPU quota of this process's control group and those above it. A container sees its own at the top. */
export function cpuQuota(root = "/"): number {
  const quotas = textOf(join(root, "proc/self/cgroup"))
    .split("\n")
    .flatMap((line) => {
      const [, controllers, path] = /^\d+:([^:]*):(.*)$/.exec(line) ?? [];
      if (controllers !== "" && !controllers?.split(",").includes("cpu")) return [];
      const top = join(root, "sys/fs/cgroup", controllers && "cpu");
      const steps = path.split("/");
      return steps.map((_, depth) => quotaOf(join(top, ...steps.slice(0, depth + 1))));
    });
  return Math.min(...quotas);
}

/** Node 20 counts the cores that the process may run on, and overlooks for how long it may. */
export function usableCores(): number {
  return Math.max(1, Math.min(availableParallelism(), Math.floor(cpuQuota())));
}

export function usableMemoryBytes(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
}
