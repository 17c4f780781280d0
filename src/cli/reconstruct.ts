import { basename, dirname, resolve } from "node:path";
import { type Command, Option } from "commander";
import { mapParts } from "../contract/arrays.ts";
import { imageFactsOf, type OutputFormat, outputFormatNames } from "../contract/outputs.ts";
import { middleSlice } from "../contract/plan.ts";
import type { Warning } from "../contract/problem.ts";
import { graded, warning } from "../contract/warnings/index.ts";
import { percent } from "../contract/warnings/kind.ts";
import type { CommandResult, CommandTask, Target } from "./command-task.ts";
import { exitCodeHelp } from "./failure.ts";
import { interruption } from "./interrupt.ts";
import { withLocalScan } from "./local-scan.ts";
import { checkOutputFolder, forceFlag } from "./output-checks.ts";
import { saveJson, Unplaced, withDraft, writeAtomically } from "./output-file.ts";
import { type OutputKind, outputKindOf } from "./output-kind.ts";
import { progressBar } from "./progress-bar.ts";
import { printable, reportResult, reportWarnings } from "./report.ts";
import { addComputeOptions, checkRunOutputs, computeSettingsOf, type RunOptions } from "./run-options.ts";
import { addScanArguments, type NamedScan, readScanArguments, titleOf } from "./scan-arguments.ts";

interface Options extends RunOptions {
  format?: OutputFormat;
  metrics?: string;
}

const examples = `Examples:
  proxtomo reconstruct scan.h5 -o volume.tiff
  proxtomo reconstruct scan/ -o volume.ome.zarr
  proxtomo reconstruct scan/ -o slices/ --format tiff16-series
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
    .requiredOption(
      "-o, --output <file>",
      "The image: .tiff, .h5, .zarr or .npy (exact float32), a folder/ of TIFFs, or .png (one slice).",
    )
    .addOption(new Option("--format <format>", "Default: by the output's name.").choices(outputFormatNames))
    .option("--metrics <file>", "Also save the metrics, as JSON.")
    .option(...forceFlag)
    .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
    .action(reconstruct);
  addComputeOptions(command);
  addScanArguments(command);
}

async function reconstruct(paths: string[], options: Options): Promise<void> {
  const started = performance.now();
  const { output } = options;
  const { format, isFolder } = outputKindOf(output, options.format);
  const scan = await readScanArguments(paths, options);
  await checkRunOutputs(scan, [isFolder ? undefined : output, options.metrics], options);
  if (isFolder) await checkOutputFolder(output);

  const bar = progressBar(printable(basename(scan.paths.sinogram[0])));
  const sources = mapParts(scan.paths, (list) => resolve(list.length > 1 ? dirname(list[0]) : list[0]));
  const target = {
    format,
    isFolder,
    name: titleOf(scan),
    sources,
    signal: interruption(),
    onProgress: bar.update,
  };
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

/** Threads write these formats slice by slice. */
const isDirect = (format: OutputFormat): format is CommandTask["format"] =>
  ["npy", "tiff", "h5", "png"].includes(format);

async function run(scan: NamedScan, target: Target & OutputKind, options: Options): Promise<CommandResult> {
  const { format, name, sources } = target;
  if (options.server !== undefined && !target.isFolder) {
    const { reconstructRemotely } = await import("./reconstruct-remotely.ts");
    return reconstructRemotely(scan, target, options.server);
  }
  if (isDirect(format)) {
    const { reconstructLocally } = await import("./reconstruct-locally.ts");
    const settings = await computeSettingsOf(options);
    return withLocalScan(scan, (submission) =>
      reconstructLocally({ ...target, format, submission }, settings),
    );
  }
  const convertFrom = async (path: string): Promise<CommandResult> => {
    const exact = { ...target, path, format: "npy", becomes: format, isFolder: false } as const;
    const result = await run(scan, exact, options);
    const { id, warnings, grid, resolved, imageShape } = result;
    const [height, width] = imageShape.slice(-2);
    const image = imageFactsOf({ id, name, sources, warnings, grid, resolved, height, width });
    await (await import("./convert.ts")).convert(path, image, { ...target, format }).catch((error) => {
      throw target.signal.aborted ? error : new Unplaced(path, error);
    });
    return result;
  };
  return withDraft(options.output, convertFrom, "npy");
}

function stackWarnings(imageShape: number[]): Warning[] {
  if (imageShape.length < 3) return [];
  const [slices] = imageShape;
  return [warning("png-of-a-stack", { slice: middleSlice(slices), slices })];
}

/** In the scan's unit, or in pixels if it has none. */
function lengthOn({ unit, voxelSize }: CommandResult["grid"], length: number): string {
  return unit ? `${length} ${unit}` : `${Number((length / voxelSize.x).toPrecision(2))} px`;
}

function summarize({ resolved, metrics, grid }: CommandResult): string {
  const [{ trust }] = metrics.slices;
  const center = resolved.geometry?.center;
  const errors = metrics.slices.flatMap((slice) => slice.rmse ?? []);
  const rmse = Math.sqrt(errors.reduce((sum, error) => sum + error ** 2, 0) / errors.length);
  const [fit] = metrics.slices.flatMap((slice) => slice.fit ?? []).sort((a, b) => b.signal - a.signal);
  return [
    resolved.algorithm?.method,
    typeof center === "number" && `centre ${Number(center.toFixed(2))}`,
    fit && `${percent(fit.unexplained)} of the data unexplained`,
    trust && `held-out views missed by ${percent(trust.heldOutError)}`,
    trust && `detail down to ${lengthOn(grid, trust.resolution)}`,
    errors.length > 0 && `RMSE ${rmse.toPrecision(3)}`,
  ]
    .filter(Boolean)
    .join(", ");
}
