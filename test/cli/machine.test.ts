import { mkdir, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { cpuQuota } from "../../src/cli/machine.ts";
import { makeTempDir, removeDir } from "../support/processes.ts";

const version1 = "5:cpuset:/other\n4:cpu,cpuacct:/docker/a\n0::/";
const period = { "cpu/cpu.cfs_period_us": "100000" };

it.each([
  ["a container", "0::/", { "cpu.max": "250000 100000\n" }, 2.5],
  ["a container without a quota", "0::/", { "cpu.max": "max 100000\n" }, Number.POSITIVE_INFINITY],
  [
    "a unit in a narrower slice",
    "0::/a/b",
    { "a/cpu.max": "50000 50000", "a/b/cpu.max": "400000 100000" },
    1,
  ],
  ["a container on version 1", version1, { ...period, "cpu/cpu.cfs_quota_us": "300000\n" }, 3],
  [
    "version 1 without a quota",
    version1,
    { ...period, "cpu/cpu.cfs_quota_us": "-1" },
    Number.POSITIVE_INFINITY,
  ],
  ["a system without control groups", "", {}, Number.POSITIVE_INFINITY],
])("finds the CPU quota of %s", async (_, groups, files, cores) => {
  const root = await makeTempDir();
  onTestFinished(() => removeDir(root));
  for (const [name, text] of Object.entries({ ...files, "../../../proc/self/cgroup": groups })) {
    const path = join(root, "sys/fs/cgroup", name);
    await mkdir(dirname(path), { recursive: true });
    await writeFile(path, text);
  }
  expect(cpuQuota(root)).toBe(cores);
});
