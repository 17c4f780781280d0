import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { type PartName, type Parts, partNames } from "../contract/arrays.ts";
import { Params } from "../contract/params.ts";
import { middleSlice } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import { type CommandResult, type CommandTask, imageFormats } from "./command-task.ts";
import { exitCodeHelp } from "./failure.ts";
import { addFlags, collectFlags, type Flag } from "./flags.ts";
import { checkInput } from "./input-file.ts";
import { interruption } from "./interrupt.ts";
import { noteSlowKernel } from "./kernel.ts";
import { checkOutputs, formatOf, saveJson, writeAtomically } from "./output-file.ts";
import { algorithmFlags, geometryFlags, imageFlags, inputFlags } from "./param-flags.ts";
import { progressBar } from "./progress-bar.ts";
import { printable, reportResult, reportWarnings } from "./report.ts";
import type { ComputeSettings } from "./settings.ts";

interface Options extends Partial<Record<PartName, string>> {
  output: string;
  params?: string;
  metrics?: string;
  json?: boolean;
  server?: string;
  threads?: number;
  kernel?: ComputeSettings["kernel"];
}

const flagGroups: Record<string, Flag[]> = {
  "Reading:": inputFlags,
  "Geometry:": [...geometryFlags, ...imageFlags],
  "Algorithm:": algorithmFlags,
  "On a service:": [{ usage: "--label <text>", key: "label", parse: String }],
};

const examples = `Examples:
  proxtomo reconstruct scan.h5 -o volume.tiff
  proxtomo reconstruct scan.h5 -o slice.png --slices 100 --views ::8 --center 295.8
  proxtomo reconstruct counts.tif --flat flat.tif --dark dark.tif --angles angles.txt -o image.npy
  proxtomo reconstruct scan.npy -o image.tiff --params '{"algorithm": {"viewOrder": "given"}}'
  proxtomo reconstruct scan.h5 -o volume.tiff --server http://127.0.0.1:3000 --json`;

export function addReconstructCommand(program: Command): void {
  const command = program
    .command("reconstruct")
    .description("Reconstruct one scan, here or on a service. What no flag says is taken from the scan.")
    .argument("<file>", "The sinogram or stack: HDF5, TIFF, NPY, NPZ, MAT, PNG or a text table.")
    .requiredOption("-o, --output <file>", "The image: .tiff or .npy (exact float32), or .png (one slice).")
    .option("--params <json|file>", "Any parameters of the API. Flags take precedence.")
    .option("--metrics <file>", "Also save the metrics, as JSON.")
    .option("--json", "Print the result, or the error, as one JSON object.")
    .addOption(
      new Option("--threads <count>", "Default: PROXTOMO_THREADS, or the cores.")
        .argParser(threadCount)
        .conflicts("server"),
    )
    .addOption(
      new Option("--kernel <kernel>", "Default: PROXTOMO_KERNEL, or auto.")
        .choices(["auto", "wasm", "native"])
        .conflicts("server"),
    )
    .optionsGroup("More files:")
    .option("--flat <file>", "Frames of the open beam.")
    .option("--dark <file>", "Frames without the beam.")
    .option("--angles <file>", "One angle per view.", anglesFile)
    .option("--mask <file>", "The support: pixels where it is 0 stay 0.")
    .option("--reference <file>", "The true image, for RMSE, PSNR and SSIM.")
    .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
    .action(reconstruct);
  for (const [heading, flags] of Object.entries(flagGroups)) addFlags(command, heading, Params, flags);
  command
    .optionsGroup("On a service:")
    .option("--server <url>", "Run on this service. Its key is read from PROXTOMO_API_KEY.");
}

function anglesFile(path: string): string {
  if (!/^[-\d.]+([:,][-\d.]+)+$/.test(path)) return path;
  throw new InvalidArgumentError("It takes a file. Give the angles themselves with --angle-range.");
}

function threadCount(text: string): number {
  const count = Number(text);
  if (Number.isInteger(count) && count >= 1 && count <= 1024) return count;
  throw new InvalidArgumentError("Give a whole number from 1 to 1024.");
}

async function reconstruct(sinogram: string, options: Options): Promise<void> {
  const started = performance.now();
  const { output } = options;
  const format = formatOf(output, imageFormats);
  const params = await collectFlags(Params, Object.values(flagGroups).flat(), options);
  const files: Parts<string> = { sinogram };
  for (const part of partNames) if (options[part] !== undefined) files[part] = options[part];
  for (const path of Object.values(files)) await checkInput(path);
  await checkOutputs([output, options.metrics], Object.values(files));

  const bar = progressBar(printable(basename(sinogram)));
  const task = { submission: { files, params }, format, signal: interruption(), onProgress: bar.update };
  const outcome = await writeAtomically(output, (path) => run({ ...task, path }, options)).finally(bar.close);
  if (options.metrics) await saveJson(options.metrics, outcome.metrics);

  const warnings = [...outcome.warnings, ...(format === "png" ? stackWarnings(outcome.imageShape) : [])];
  const seconds = (performance.now() - started) / 1000;
  const shape = format === "png" ? outcome.imageShape.slice(-2) : outcome.imageShape;
  reportWarnings(warnings);
  reportResult(
    options.json,
    { output, ...outcome, warnings, seconds },
    `Wrote ${output}: ${shape.join(" × ")}, ${summarize(outcome)}, in ${seconds.toFixed(1)} s.`,
  );
}

async function run(task: CommandTask, { server, threads, kernel }: Options): Promise<CommandResult> {
  if (server !== undefined) {
    const { reconstructRemotely } = await import("./reconstruct-remotely.ts");
    return reconstructRemotely(task, server);
  }
  const { reconstructLocally } = await import("./reconstruct-locally.ts");
  const { readComputeSettings } = await import("./settings.ts");
  const settings = readComputeSettings(process.env);
  noteSlowKernel(kernel ?? settings.kernel);
  return reconstructLocally(task, {
    ...settings,
    threads: threads ?? settings.threads,
    kernel: kernel ?? settings.kernel,
  });
}

function stackWarnings(imageShape: number[]): Warning[] {
  if (imageShape.length < 3) return [];
  const [slices] = imageShape;
  const detail = `A PNG holds one slice: this is slice ${middleSlice(slices)} of the ${slices} selected, counted from 0. Choose another with --slices, or write .tiff or .npy for all.`;
  return [{ code: "png-of-a-stack", detail }];
}

function summarize({ resolved, metrics }: CommandResult): string {
  const center = resolved.geometry?.center;
  const errors = metrics.slices.flatMap((slice) => slice.rmse ?? []);
  const rmse = Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
  return [
    resolved.algorithm?.method,
    typeof center === "number" && `centre ${Number(center.toFixed(2))}`,
    errors.length > 0 && `RMSE ${rmse.toPrecision(3)}`,
  ]
    .filter(Boolean)
    .join(", ");
}
