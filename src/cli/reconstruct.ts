import { type Command, InvalidArgumentError, Option } from "commander";
import type { GreyWindow } from "../contract/arrays.ts";
import { outputFormatNames } from "../contract/output-formats.ts";
import { decimalNumber } from "../contract/text.ts";
import { CommandError, exitCodeHelp } from "./failure.ts";
import { interruption } from "./interrupt.ts";
import { forceFlag } from "./output-checks.ts";
import { kindOf, type OneOptions, reconstructOne } from "./reconstruct-one.ts";
import { reportResult } from "./report.ts";
import { addComputeOptions } from "./run-options.ts";
import { addScanArguments, readScanArguments } from "./scan-arguments.ts";
import { isSeries, reconstructSeries } from "./series.ts";

const examples = `Examples:
  proxtomo reconstruct scan.h5 -o volume.tiff
  proxtomo reconstruct scan/ -o volume.ome.zarr
  proxtomo reconstruct scan/ -o slices/ --format tiff16-series
  proxtomo reconstruct scan2/ --like volume.tiff -o volume2.tiff
  proxtomo reconstruct scans/* -o 'volumes/{name}.nii'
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
    .option(
      "-o, --output <file>",
      "The image: .tiff, .h5, .zarr, .nii, .nrrd or .npy (exact float32), a folder/ of TIFFs, or .png (one slice). With {name} in it, each path is a scan of one series.",
    )
    .addOption(new Option("--format <format>", "Default: by the output's name.").choices(outputFormatNames))
    .option(
      "--window <min:max>",
      "The values that are black and white in 16 bits or a PNG. Default: from the volume.",
      windowEnds,
    )
    .option("--metrics <file>", "Also save the metrics, as JSON.")
    .option(...forceFlag)
    .addHelpText("after", `\n${examples}\n\n${exitCodeHelp}`)
    .action(reconstruct);
  addComputeOptions(command);
  addScanArguments(command);
}

function windowEnds(text: string): Partial<GreyWindow> {
  const ends = text.split(":");
  if (ends.length !== 2 || !ends.every((end) => end === "" || decimalNumber.test(end)))
    throw new InvalidArgumentError("Write MIN:MAX, such as 0:0.04. One of them may be left out.");
  const [min, max] = ends.map((end) => (end === "" ? undefined : Number(end)));
  return { min, max };
}

async function reconstruct(paths: string[], given: Partial<OneOptions>): Promise<void> {
  const options = { output: "", ...given };
  kindOf(options);
  if (isSeries(options)) return reconstructSeries(paths, options, interruption());
  if (!options.output && !("deliver" in given))
    throw new CommandError(
      "usage",
      "usage",
      "The output is missing. Name it with -o, --output <file>.\nAdd --help for the usage.",
    );
  const { json, line } = await reconstructOne(
    await readScanArguments(paths, options),
    options,
    interruption(),
  );
  reportResult(options.json, json, line);
}
