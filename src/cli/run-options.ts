// What `reconstruct` and `sweep` share: where they compute, and the files that they must not overwrite.
import { existsSync, statSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { fileOf } from "./input-file.ts";
import { noteSlowKernel } from "./kernel.ts";
import { checkOutputs } from "./output-checks.ts";
import type { NamedScan, ScanOptions } from "./scan-arguments.ts";
import type { ComputeSettings } from "./settings.ts";

export interface RunOptions extends ScanOptions {
  output: string;
  force?: boolean;
  threads?: number;
  kernel?: ComputeSettings["kernel"];
}

export function addComputeOptions(command: Command): void {
  command
    .addOption(
      new Option("--threads <count>", "Default: PROXTOMO_THREADS, or the cores.")
        .argParser(threadCount)
        .conflicts("server"),
    )
    .addOption(
      new Option("--kernel <kernel>", "Default: PROXTOMO_KERNEL, or auto.")
        .choices(["auto", "wasm", "native"])
        .conflicts("server"),
    );
}

function threadCount(text: string): number {
  const count = Number(text);
  if (Number.isInteger(count) && count >= 1 && count <= 1024) return count;
  throw new InvalidArgumentError("Give a whole number from 1 to 1024.");
}

export async function computeSettingsOf({ threads, kernel }: RunOptions): Promise<ComputeSettings> {
  const settings = (await import("./settings.ts")).readComputeSettings(process.env);
  noteSlowKernel(kernel ?? settings.kernel);
  return { ...settings, threads: threads ?? settings.threads, kernel: kernel ?? settings.kernel };
}

/** Checks the files that a run writes. Only if one of them exists is the scan opened, to see what it reads. */
export async function checkRunOutputs(
  scan: NamedScan,
  outputs: (string | undefined)[],
  { params, force }: RunOptions,
): Promise<void> {
  const present = outputs
    .filter((path) => path !== undefined)
    .filter((path) => existsSync(path) && statSync(path).isFile());
  const read = present.length > 0 ? await (await import("./scan-files.ts")).filesOfScan(scan, present) : [];
  await checkOutputs(outputs, { inputs: [fileOf(params), ...Object.values(scan.paths), read].flat(), force });
}
