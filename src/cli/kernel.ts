import { spawnSync } from "node:child_process";
import { join } from "node:path";
import type { Command } from "commander";
import { builtFolder } from "../kernels/backends.ts";
import { describeKernel, type KernelChoice } from "../kernels/index.ts";
import { CommandError } from "./failure.ts";
import { printable } from "./report.ts";

const help = `
The install script does the same, but npm 12, pnpm and bun do not run it. It needs c++, or the compiler
that CXX names, and the right to write to the package's folder.`;

export function addBuildKernelCommand(program: Command): void {
  program
    .command("build-kernel")
    .description("build the native kernel for this machine")
    .addHelpText("after", help)
    .action(buildKernel);
}

function buildKernel(): void {
  const script = join(builtFolder, "..", "scripts", "build-native.js");
  const { status, stderr } = spawnSync(process.execPath, [script, "--strict"], { encoding: "utf8" });
  if (status !== 0)
    throw new CommandError("failed", "kernel-not-built", `The native kernel was not built: ${stderr.trim()}`);
  console.log(`The kernel is ${describeKernel("native").detail}.`);
}

/** Says so if WebAssembly is about to run, though nobody asked for it. */
export function noteSlowKernel(choice: KernelChoice): void {
  if (choice !== "auto") return;
  const { kernel, detail } = describeKernel(choice);
  if (kernel === "wasm")
    console.error(
      `note: The slower kernel runs: ${printable(detail)}. PROXTOMO_KERNEL=wasm hides this note.`,
    );
}
