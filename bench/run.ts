/** Runs the benchmarks that are named, or all, each in a process of its own. `--quick` makes them small. */
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const all = [
  "kernels",
  "command",
  "inspect",
  "job",
  "service-latency",
  "service-scaling",
  "volume",
  "views",
  "frames",
  "cone",
  "size",
  "orbits",
  "service-cone",
  "service-capacity",
  "service-idle",
  "service-faults",
  "service-s3",
  "viewer",
  "auto",
  "detail",
  "alignment",
  "doubts",
  "real-scans",
];
const words = process.argv.slice(2);
const flags = words.filter((word) => word.startsWith("--"));
const named = words.filter((word) => !flags.includes(word));
const unknown = named.find((name) => !all.includes(name));
if (unknown) {
  console.error(`There is no benchmark "${unknown}". Choose from: ${all.join(", ")}.`);
  process.exit(2);
}

console.log(`${cpus().length} × ${cpus()[0].model}, Node ${process.version}\n`);
for (const name of named.length > 0 ? named : all) {
  const script = fileURLToPath(new URL(`${name}.ts`, import.meta.url));
  const { status } = spawnSync(process.execPath, [...process.execArgv, script, ...flags], {
    stdio: "inherit",
  });
  if (status !== 0) process.exitCode = 1;
}
