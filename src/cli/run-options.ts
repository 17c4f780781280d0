// What `reconstruct` and `sweep` share: where they compute, and the files that they must not overwrite.
import { existsSync, realpathSync } from "node:fs";
import { type Command, InvalidArgumentError, Option } from "commander";
import { isWithin } from "../formats/tree/confine.ts";
import { locationOf } from "../formats/tree/location.ts";
import { isInlineJson } from "./input-file.ts";
import { noteSlowKernel } from "./kernel.ts";
import { filesBehind } from "./local-scan.ts";
import type { NamedScan, ScanOptions } from "./scan-arguments.ts";
import type { ComputeSettings } from "./settings.ts";

export interface RunOptions extends ScanOptions {
  output: string;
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

/** The inputs that an output could replace. Only if one exists among them is the scan opened to see what it reads. */
export async function inputsAtRisk(
  scan: NamedScan,
  outputs: (string | undefined)[],
  params?: string,
): Promise<string[]> {
  const inputs = params === undefined || isInlineJson(params) ? [] : [params];
  if (scan.inPlace) return inputs;
  const existing = outputs.filter((path) => path !== undefined).filter((path) => existsSync(path));
  const named = Object.values(scan.paths);
  const roots = named.map((paths) => locationOf(paths).root ?? "");
  const isNear = existing.some((path) => roots.some((root) => isWithin(root, realpathSync(path))));
  const read = isNear ? Object.values(await filesBehind(scan)) : [];
  return [inputs, ...named, ...read.map(({ paths }) => paths)].flat();
}
