import { existsSync, realpathSync } from "node:fs";
import { basename } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import { graded } from "../contract/grades.ts";
import { middleSlice } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import { percent } from "../contract/review.ts";
import { isWithin } from "../formats/tree/confine.ts";
import { locationOf } from "../formats/tree/location.ts";
import { type CommandResult, imageFormats, type Target } from "./command-task.ts";
import { exitCodeHelp } from "./failure.ts";
import { isInlineJson } from "./input-file.ts";
import { interruption } from "./interrupt.ts";
import { noteSlowKernel } from "./kernel.ts";
import { filesBehind, withLocalScan } from "./local-scan.ts";
import { checkOutputs, formatOf, saveJson, writeAtomically } from "./output-file.ts";
import { progressBar } from "./progress-bar.ts";
import { printable, reportResult, reportWarnings } from "./report.ts";
import { addScanArguments, type NamedScan, readScanArguments, type ScanOptions } from "./scan-arguments.ts";
import type { ComputeSettings } from "./settings.ts";

interface Options extends ScanOptions {
  output: string;
  metrics?: string;
  threads?: number;
  kernel?: ComputeSettings["kernel"];
}

const examples = `Examples:
  proxtomo reconstruct scan.h5 -o volume.tiff
  proxtomo reconstruct scan/ -o volume.tiff
  proxtomo reconstruct proj_*.tif --flat flat_*.tif --dark darks/ -o volume.tiff
  proxtomo reconstruct scan.h5 -o slice.png --slices 100 --views ::8 --center 295.8
  proxtomo reconstruct counts.tif --flat flat.tif --dark dark.tif --angles angles.txt -o image.npy
  proxtomo reconstruct scan.npy -o image.tiff --params '{"algorithm": {"viewOrder": "given"}}'
  proxtomo reconstruct scan.h5 -o volume.tiff --server http://127.0.0.1:3000 --json
  proxtomo reconstruct /data/scans/tooth --in-place --server http://127.0.0.1:3000 -o volume.tiff`;

export function addReconstructCommand(program: Command): void {
  const command = program
    .command("reconstruct")
    .description("Reconstruct one scan, here or on a service. What no flag says is taken from the scan.")
    .requiredOption("-o, --output <file>", "The image: .tiff or .npy (exact float32), or .png (one slice).")
    .option("--metrics <file>", "Also save the metrics, as JSON.")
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
    .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
    .action(reconstruct);
  addScanArguments(command);
}

function threadCount(text: string): number {
  const count = Number(text);
  if (Number.isInteger(count) && count >= 1 && count <= 1024) return count;
  throw new InvalidArgumentError("Give a whole number from 1 to 1024.");
}

async function reconstruct(paths: string[], options: Options): Promise<void> {
  const started = performance.now();
  const { output } = options;
  const format = formatOf(output, imageFormats);
  const scan = await readScanArguments(paths, options);
  await checkOutputs([output, options.metrics], await inputsAtRisk(scan, options));

  const bar = progressBar(printable(basename(scan.paths.sinogram[0])));
  const target = { format, signal: interruption(), onProgress: bar.update };
  const outcome = await writeAtomically(output, (path) => run(scan, { ...target, path }, options)).finally(
    bar.close,
  );
  if (options.metrics) await saveJson(options.metrics, outcome.metrics);

  const own = format === "png" ? stackWarnings(outcome.imageShape) : [];
  const warnings = reportWarnings(graded([...outcome.warnings, ...own]));
  const seconds = (performance.now() - started) / 1000;
  const shape = format === "png" ? outcome.imageShape.slice(-2) : outcome.imageShape;
  reportResult(
    options.json,
    { output, ...outcome, warnings, seconds },
    `Wrote ${output}: ${shape.join(" × ")}, ${summarize(outcome)}, in ${seconds.toFixed(1)} s.`,
  );
}

/** The inputs that an output could replace. Only if one exists among them is the scan opened to see what it reads. */
async function inputsAtRisk(scan: NamedScan, { output, metrics, params }: Options): Promise<string[]> {
  const inputs = params === undefined || isInlineJson(params) ? [] : [params];
  if (scan.inPlace) return inputs;
  const existing = [output, metrics ?? []].flat().filter((path) => existsSync(path));
  const named = Object.values(scan.paths);
  const roots = named.map((paths) => locationOf(paths).root ?? "");
  const isNear = existing.some((path) => roots.some((root) => isWithin(root, realpathSync(path))));
  const read = isNear ? Object.values(await filesBehind(scan)) : [];
  return [inputs, ...named, ...read.map(({ paths }) => paths)].flat();
}

async function run(
  scan: NamedScan,
  target: Target,
  { server, threads, kernel }: Options,
): Promise<CommandResult> {
  if (server !== undefined) {
    const { reconstructRemotely } = await import("./reconstruct-remotely.ts");
    return reconstructRemotely(scan, target, server);
  }
  const { reconstructLocally } = await import("./reconstruct-locally.ts");
  const { readComputeSettings } = await import("./settings.ts");
  const settings = readComputeSettings(process.env);
  noteSlowKernel(kernel ?? settings.kernel);
  const chosen = { ...settings, threads: threads ?? settings.threads, kernel: kernel ?? settings.kernel };
  return withLocalScan(scan, (submission) => reconstructLocally({ ...target, submission }, chosen));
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
  const [fit] = metrics.slices.flatMap((slice) => slice.fit ?? []).sort((a, b) => b.signal - a.signal);
  return [
    resolved.algorithm?.method,
    typeof center === "number" && `centre ${Number(center.toFixed(2))}`,
    fit && `${percent(fit.unexplained)} of the data unexplained`,
    errors.length > 0 && `RMSE ${rmse.toPrecision(3)}`,
  ]
    .filter(Boolean)
    .join(", ");
}
